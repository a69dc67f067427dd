meniscus_library(fluid PUBLIC meniscus_compute)
