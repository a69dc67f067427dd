find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS NB_DOMAIN meniscus ${bindings})
target_link_libraries(_core PRIVATE meniscus_metrics meniscus_reconstruct meniscus_solids
                                    meniscus_warnings)
nanobind_add_stub(_core_stub MODULE _core OUTPUT _core.pyi DEPENDS _core
                  PYTHON_PATH $<TARGET_FILE_DIR:_core>)

install(TARGETS _core LIBRARY DESTINATION meniscus)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_core.pyi DESTINATION meniscus)
