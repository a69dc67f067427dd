find_package(nlohmann_json REQUIRED GLOBAL)
meniscus_library(text PUBLIC meniscus_core fmt::fmt PRIVATE nlohmann_json::nlohmann_json)
