find_package(Ceres REQUIRED)
find_package(OpenCV REQUIRED COMPONENTS core imgproc imgcodecs calib3d aruco)
find_package(PkgConfig REQUIRED)
pkg_check_modules(exif REQUIRED IMPORTED_TARGET GLOBAL libexif)
find_library(HARU_LIBRARY hpdf REQUIRED)
meniscus_library(calibrate PUBLIC meniscus_footage ${OpenCV_LIBS}
                           PRIVATE Ceres::ceres PkgConfig::exif ${HARU_LIBRARY})
