find_package(CLI11 REQUIRED)
meniscus_library(cli PUBLIC meniscus_warnings fmt::fmt PRIVATE meniscus_text CLI11::CLI11)
