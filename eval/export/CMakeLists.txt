find_library(OPENVDB_LIBRARY openvdb REQUIRED)
find_package(Imath QUIET)  # for Debian's OpenVDB; others bring their own half floats
meniscus_library(export PUBLIC meniscus_metrics
                        PRIVATE ${OPENVDB_LIBRARY} TBB::tbb $<TARGET_NAME_IF_EXISTS:Imath::Imath>)
if(MENISCUS_OPEN3D)
  find_package(Eigen3 REQUIRED)
  target_include_directories(meniscus_export SYSTEM PRIVATE ${OPEN3D_HEADERS})
  target_link_libraries(meniscus_export PRIVATE ${OPEN3D_LIBRARY} Eigen3::Eigen)
  set_source_files_properties(poisson.cpp PROPERTIES COMPILE_DEFINITIONS MENISCUS_HAS_OPEN3D)
endif()
# OpenVDB does the work; optimising its templates here would only double the time to compile.
# The warning is one that Debian's Boost, in OpenVDB's headers, raises as an error in clang-tidy.
set_source_files_properties(level_set.cpp PROPERTIES
                            COMPILE_OPTIONS "-O1;-Wno-enum-constexpr-conversion")
