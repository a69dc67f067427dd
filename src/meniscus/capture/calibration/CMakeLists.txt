# Without OpenCV, so that `info` starts at once.
pkg_check_modules(calibration_readers REQUIRED IMPORTED_TARGET GLOBAL minizip tinyxml2 yaml-cpp)
find_library(MATIO_LIBRARY matio REQUIRED)
find_package(tomlplusplus REQUIRED)
meniscus_library(calibration PUBLIC meniscus_text
                             PRIVATE PkgConfig::calibration_readers ${MATIO_LIBRARY}
                                     tomlplusplus::tomlplusplus)
