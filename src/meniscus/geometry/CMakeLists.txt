add_subdirectory(../text ${PROJECT_BINARY_DIR}/src/meniscus/text)

# Voxels and mesh files are targets of their own, since they need no heavy library.
add_library(meniscus_voxels STATIC voxelize.cpp)
target_link_libraries(meniscus_voxels PUBLIC meniscus_core)

find_library(ASSIMP_LIBRARY assimp REQUIRED)
file(GLOB mesh_formats CONFIGURE_DEPENDS formats/*.cpp)
add_library(meniscus_mesh_file STATIC mesh_file.cpp ${mesh_formats})
target_link_libraries(meniscus_mesh_file PUBLIC meniscus_text PRIVATE ${ASSIMP_LIBRARY})

find_library(OPENVDB_LIBRARY openvdb REQUIRED)
find_library(EMBREE_LIBRARY embree3 REQUIRED)
find_package(TBB REQUIRED)
add_library(meniscus_geometry STATIC hollow.cpp level_set.cpp mesh_repair.cpp ray_caster.cpp
                                     sdf.cpp surface_band.cpp vessel.cpp)
target_link_libraries(meniscus_geometry PUBLIC meniscus_voxels meniscus_mesh_file
                                        PRIVATE ${OPENVDB_LIBRARY} ${EMBREE_LIBRARY} TBB::tbb)
