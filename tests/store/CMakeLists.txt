meniscus_test(store meniscus_store)
