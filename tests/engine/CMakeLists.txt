meniscus_test(engine pour_cases)
