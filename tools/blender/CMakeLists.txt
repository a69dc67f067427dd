meniscus_library(blender PUBLIC meniscus_core)
set(MENISCUS_BPY_PYTHON "" CACHE FILEPATH "A Python with `bpy`, to use in place of `blender`")
target_compile_definitions(meniscus_blender PRIVATE MENISCUS_BPY_PYTHON="${MENISCUS_BPY_PYTHON}")
