add_subdirectory(calibration)
add_subdirectory(onnx)
add_subdirectory(torchscript)

find_package(TBB REQUIRED)
find_package(OpenCV REQUIRED COMPONENTS core imgproc imgcodecs calib3d aruco ml)
find_package(PkgConfig REQUIRED)
pkg_check_modules(footage_readers REQUIRED IMPORTED_TARGET GLOBAL
                  libavcodec libavformat libavutil libswscale libexif libpng)
file(GLOB capture_sources CONFIGURE_DEPENDS *.cpp examples/*.cpp footage/*.cpp live/*.cpp masks/*.cpp)
add_library(meniscus_capture STATIC ${capture_sources})
target_link_libraries(meniscus_capture PUBLIC meniscus_calibration
                                       PRIVATE meniscus_geometry meniscus_store ${OpenCV_LIBS}
                                               PkgConfig::footage_readers TBB::tbb ${CMAKE_DL_LIBS})

add_subdirectory(setup)
