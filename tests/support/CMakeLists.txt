add_library(pour_scene STATIC pour_scene.cpp)
target_link_libraries(pour_scene PUBLIC meniscus_core)

add_library(drawn_pours STATIC drawn_pour.cpp drawn_scores.cpp)
target_link_libraries(drawn_pours PUBLIC meniscus_reconstruct meniscus_warnings)

add_library(pour_cases STATIC pour_cases.cpp)
target_link_libraries(pour_cases PUBLIC pour_scene meniscus_reconstruct)
