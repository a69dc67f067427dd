foreach(folder calibration description footage networks segmentation placement pool_fit checks
               stream ingest)
  add_subdirectory(${folder})
endforeach()
