meniscus_library(placement PUBLIC meniscus_footage meniscus_geometry meniscus_warnings
                           PRIVATE opencv_calib3d ${ARUCO_LIBRARY} TBB::tbb)
