meniscus_test(engine pour_cases drawn_pours)
