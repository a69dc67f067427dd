meniscus_library(stream PUBLIC meniscus_checks meniscus_segmentation PRIVATE TBB::tbb)
