find_library(OPENVDB_LIBRARY openvdb REQUIRED)
find_library(OPEN3D_LIBRARY Open3D REQUIRED)
find_package(Eigen3 REQUIRED)
find_package(TBB REQUIRED)
find_package(Imath REQUIRED)
meniscus_library(export PUBLIC meniscus_metrics
                        PRIVATE ${OPENVDB_LIBRARY} ${OPEN3D_LIBRARY} Eigen3::Eigen TBB::tbb
                                Imath::Imath)
# OpenVDB does the work; optimising its templates here would only double the time to compile.
# The warning is one that Debian's Boost, in OpenVDB's headers, raises as an error in clang-tidy.
set_source_files_properties(level_set.cpp PROPERTIES
                            COMPILE_OPTIONS "-O1;-Wno-enum-constexpr-conversion")
