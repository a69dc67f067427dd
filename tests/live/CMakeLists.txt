meniscus_test(live meniscus_core)
