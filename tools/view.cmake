meniscus_command(view meniscus_view)
