# Without OpenCV, so that `info` starts at once.
meniscus_library(calibration PUBLIC meniscus_text)
