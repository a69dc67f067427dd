# The Python package gives the same warnings as the commands, but has no command line.
add_library(meniscus_doubts STATIC doubts.cpp)
target_link_libraries(meniscus_doubts PUBLIC meniscus_core PRIVATE fmt::fmt)
if(SKBUILD)
  return()
endif()

find_package(CLI11 REQUIRED)
add_library(meniscus_cli STATIC command.cpp install_layout.cpp progress.cpp)
target_link_libraries(meniscus_cli PUBLIC meniscus_core meniscus_doubts fmt::fmt
                                   PRIVATE meniscus_text CLI11::CLI11)
