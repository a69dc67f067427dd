meniscus_library(pool_fit PUBLIC meniscus_placement PRIVATE TBB::tbb)
