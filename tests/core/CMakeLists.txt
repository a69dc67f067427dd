meniscus_test(core meniscus_core)
