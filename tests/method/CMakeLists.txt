# The engine once more, for the CPU alone, with every Span checking its bounds.
set(engine ${PROJECT_SOURCE_DIR}/src/meniscus)
file(GLOB_RECURSE checked_sources CONFIGURE_DEPENDS ${engine}/compute/*.cpp ${engine}/fluid/*.cpp
     ${engine}/render/*.cpp ${engine}/reconstruct/*.cpp)
add_library(checked_engine STATIC ${checked_sources})
target_compile_definitions(checked_engine PUBLIC MENISCUS_CHECK_BOUNDS)
target_compile_options(checked_engine PRIVATE -O1)  # quicker to compile
target_link_libraries(checked_engine PUBLIC meniscus_core PRIVATE TBB::tbb)
set_target_properties(checked_engine PROPERTIES EXPORT_COMPILE_COMMANDS OFF)  # lint each file once

meniscus_test(method checked_engine pour_scene)
