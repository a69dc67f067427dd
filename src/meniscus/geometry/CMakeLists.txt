# Voxels, solids and mesh files are targets of their own, since they need no heavy library.
add_library(meniscus_voxels STATIC voxelize.cpp)
target_link_libraries(meniscus_voxels PUBLIC meniscus_core)

add_library(meniscus_solids STATIC container_shape.cpp mesh_repair.cpp sdf.cpp surface_band.cpp
                                   vessel.cpp)
target_link_libraries(meniscus_solids PUBLIC meniscus_voxels meniscus_text PRIVATE TBB::tbb)

if(NOT MENISCUS_COMMANDS)  # the Python package takes meshes as arrays
  return()
endif()

find_library(ASSIMP_LIBRARY assimp REQUIRED)
file(GLOB mesh_formats CONFIGURE_DEPENDS formats/*.cpp)
add_library(meniscus_mesh_file STATIC mesh_file.cpp ${mesh_formats})
target_link_libraries(meniscus_mesh_file PUBLIC meniscus_text PRIVATE ${ASSIMP_LIBRARY})

find_library(OPENVDB_LIBRARY openvdb REQUIRED)
find_library(EMBREE_LIBRARY NAMES embree4 embree3 NAMES_PER_DIR REQUIRED)
string(REGEX REPLACE ".*embree([34]).*" "\\1" embree_release ${EMBREE_LIBRARY})
set_source_files_properties(ray_caster.cpp PROPERTIES
                            COMPILE_DEFINITIONS MENISCUS_EMBREE=${embree_release})
add_library(meniscus_geometry STATIC hollow.cpp level_set.cpp ray_caster.cpp)
target_link_libraries(meniscus_geometry PUBLIC meniscus_solids meniscus_mesh_file
                                        PRIVATE ${OPENVDB_LIBRARY} ${EMBREE_LIBRARY} TBB::tbb)
