find_package(OpenCV REQUIRED COMPONENTS core imgproc)
meniscus_library(roughen PUBLIC meniscus_metrics PRIVATE opencv_core opencv_imgproc)
