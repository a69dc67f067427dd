add_subdirectory(../text ${PROJECT_BINARY_DIR}/src/meniscus/text)

# Voxels and mesh files are targets of their own, since they need no heavy library.
add_library(meniscus_voxels STATIC voxelize.cpp)
target_link_libraries(meniscus_voxels PUBLIC meniscus_core)

add_library(meniscus_mesh_file STATIC mesh_file.cpp formats/obj.cpp formats/ply.cpp formats/stl.cpp)
target_link_libraries(meniscus_mesh_file PUBLIC meniscus_text)
