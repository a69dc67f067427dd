add_subdirectory(calibration)
add_subdirectory(torchscript)

find_package(TBB REQUIRED)
find_package(OpenCV REQUIRED COMPONENTS core imgproc imgcodecs videoio calib3d aruco)
file(GLOB capture_sources CONFIGURE_DEPENDS *.cpp)
add_library(meniscus_capture STATIC ${capture_sources})
target_link_libraries(meniscus_capture PUBLIC meniscus_calibration
                                       PRIVATE meniscus_geometry meniscus_store ${OpenCV_LIBS}
                                               TBB::tbb ${CMAKE_DL_LIBS})

add_subdirectory(setup)
