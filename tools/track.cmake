find_package(Threads REQUIRED)
meniscus_command(track meniscus_capture meniscus_reconstruct meniscus_store Threads::Threads)
