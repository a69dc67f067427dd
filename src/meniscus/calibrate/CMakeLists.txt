find_package(Ceres REQUIRED)
pkg_check_modules(exif REQUIRED IMPORTED_TARGET GLOBAL libexif)
find_library(HARU_LIBRARY hpdf REQUIRED)
meniscus_library(calibrate PUBLIC meniscus_footage opencv_calib3d
                           PRIVATE ${ARUCO_LIBRARY} Ceres::ceres PkgConfig::exif ${HARU_LIBRARY})
