# The engine as one shared library, for `find_package(meniscus)`. Its users need only these headers.

include(CMakePackageConfigHelpers)

add_library(engine SHARED $<TARGET_OBJECTS:meniscus_core> $<TARGET_OBJECTS:meniscus_reconstruct>)
target_link_libraries(engine PRIVATE meniscus_fluid meniscus_render)
target_compile_features(engine INTERFACE cxx_std_20)
target_include_directories(engine INTERFACE $<INSTALL_INTERFACE:include>)
set_target_properties(engine PROPERTIES OUTPUT_NAME meniscus LINKER_LANGUAGE CXX
                                        VERSION ${PROJECT_VERSION} SOVERSION 0)
add_dependencies(commands engine)

install(TARGETS engine EXPORT meniscus DESTINATION lib)
install(FILES src/meniscus/core/error.hpp src/meniscus/core/math.hpp src/meniscus/core/scene.hpp
        DESTINATION include/meniscus/core)
install(FILES src/meniscus/reconstruct/tracker.hpp DESTINATION include/meniscus/reconstruct)
install(EXPORT meniscus NAMESPACE meniscus:: FILE meniscus-config.cmake
        DESTINATION lib/cmake/meniscus)
write_basic_package_version_file(meniscus-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/meniscus-config-version.cmake DESTINATION lib/cmake/meniscus)
