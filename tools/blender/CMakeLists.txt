meniscus_library(blender PUBLIC meniscus_core)
