find_package(PkgConfig REQUIRED)
pkg_check_modules(stb REQUIRED IMPORTED_TARGET GLOBAL stb)
meniscus_library(pictures PUBLIC meniscus_metrics PRIVATE meniscus_voxels PkgConfig::stb)
