find_package(Threads REQUIRED)
meniscus_library(live_run PUBLIC meniscus_store PRIVATE meniscus_text Threads::Threads)
