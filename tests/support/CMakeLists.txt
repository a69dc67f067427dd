add_library(pour_scene STATIC pour_scene.cpp)
target_link_libraries(pour_scene PUBLIC meniscus_core)
