find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED GLOBAL)
meniscus_library(cli PUBLIC meniscus_core fmt::fmt PRIVATE meniscus_text CLI11::CLI11)
