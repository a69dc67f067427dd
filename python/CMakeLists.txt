find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

# The part of geometry/ that needs no Assimp, OpenVDB or Embree.
set(geometry ${PROJECT_SOURCE_DIR}/src/meniscus/geometry)
add_library(meniscus_voxels STATIC ${geometry}/voxelize.cpp)
target_link_libraries(meniscus_voxels PUBLIC meniscus_core)
add_library(meniscus_solids STATIC ${geometry}/mesh_repair.cpp ${geometry}/sdf.cpp
                                   ${geometry}/surface_band.cpp ${geometry}/vessel.cpp)
target_link_libraries(meniscus_solids PUBLIC meniscus_voxels meniscus_text PRIVATE TBB::tbb)

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS NB_DOMAIN meniscus
                    ${bindings} ${PROJECT_SOURCE_DIR}/tools/cli/doubts.cpp)
target_link_libraries(_core PRIVATE meniscus_reconstruct meniscus_metrics meniscus_solids)
nanobind_add_stub(_core_stub MODULE _core OUTPUT _core.pyi DEPENDS _core
                  PYTHON_PATH $<TARGET_FILE_DIR:_core>)

install(TARGETS _core LIBRARY DESTINATION meniscus)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_core.pyi DESTINATION meniscus)
