meniscus_command(study meniscus_study meniscus_report meniscus_reconstruct)
meniscus_command(study-job meniscus_study)
add_dependencies(meniscus-study meniscus-study-job)
