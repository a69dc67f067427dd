find_package(OpenCV REQUIRED COMPONENTS core imgproc imgcodecs calib3d aruco dnn ml)
find_package(PkgConfig REQUIRED)

foreach(folder calibration description footage networks segmentation placement pool_fit checks
               stream ingest)
  add_subdirectory(${folder})
endforeach()
