find_package(Threads REQUIRED)
meniscus_library(metrics PUBLIC meniscus_store meniscus_text PRIVATE meniscus_voxels Threads::Threads)
