# Without OpenCV, so that `info` starts at once.
find_package(yaml-cpp REQUIRED)
find_library(TINYXML2_LIBRARY tinyxml2 REQUIRED)
meniscus_library(calibration PUBLIC meniscus_text PRIVATE yaml-cpp ${TINYXML2_LIBRARY})
