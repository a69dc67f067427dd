meniscus_library(segmentation PUBLIC meniscus_footage PRIVATE opencv_ml ${CMAKE_DL_LIBS})
