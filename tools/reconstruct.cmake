find_package(Threads REQUIRED)
meniscus_command(reconstruct meniscus_reconstruct meniscus_store meniscus_text Threads::Threads)
