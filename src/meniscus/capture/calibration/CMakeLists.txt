# Without OpenCV, so that `info` starts at once.
find_package(yaml-cpp REQUIRED)
pkg_check_modules(calibration_readers REQUIRED IMPORTED_TARGET GLOBAL matio minizip tinyxml2 tomlplusplus)
meniscus_library(calibration PUBLIC meniscus_text PRIVATE yaml-cpp PkgConfig::calibration_readers)
