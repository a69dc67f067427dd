meniscus_library(core)
set_source_files_properties(version.cpp PROPERTIES
                            COMPILE_DEFINITIONS MENISCUS_VERSION="${PROJECT_VERSION}")
