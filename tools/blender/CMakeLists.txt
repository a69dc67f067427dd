meniscus_library(blender PUBLIC meniscus_core)
set(MENISCUS_BPY_PYTHON "" CACHE FILEPATH "A Python with `bpy`, to use in place of `blender`")
target_compile_definitions(meniscus_blender PRIVATE MENISCUS_BPY_PYTHON="${MENISCUS_BPY_PYTHON}")

add_library(late_inittab MODULE late_inittab.c)
target_link_libraries(late_inittab PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(late_inittab PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/meniscus)
install(TARGETS late_inittab DESTINATION libexec/meniscus)
add_dependencies(commands late_inittab)
