meniscus_library(segmentation PUBLIC meniscus_footage PRIVATE ${CMAKE_DL_LIBS})
