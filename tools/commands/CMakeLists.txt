find_package(Threads REQUIRED)

# `meniscus` only hands over to a program for each command, so a command starts without loading
# the libraries that the others need.
add_executable(meniscus main.cpp)
target_link_libraries(meniscus PRIVATE meniscus_cli)
set_target_properties(meniscus PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
install(TARGETS meniscus DESTINATION bin)

add_dependencies(commands meniscus)

meniscus_command(bag meniscus_text)
meniscus_command(calibrate meniscus_calibrate meniscus_store)
meniscus_command(doctor meniscus_blender meniscus_self_check)
meniscus_command(evaluate meniscus_metrics meniscus_pictures)
meniscus_command(export meniscus_export)
meniscus_command(generate meniscus_blender meniscus_study)
meniscus_command(generate-job meniscus_study)
meniscus_command(info meniscus_placement meniscus_store)
meniscus_command(ingest meniscus_ingest)
meniscus_command(reconstruct meniscus_reconstruct meniscus_store meniscus_text Threads::Threads)
meniscus_command(report meniscus_report)
meniscus_command(roughen meniscus_roughen)
meniscus_command(sam meniscus_segmentation meniscus_store)
meniscus_command(setup meniscus_setup_page)
meniscus_command(simulate meniscus_blender)
meniscus_command(study meniscus_study meniscus_report meniscus_reconstruct)
meniscus_command(study-job meniscus_study)
meniscus_command(track meniscus_stream meniscus_reconstruct meniscus_live_run)
meniscus_command(view meniscus_view)
add_dependencies(meniscus-generate meniscus-generate-job meniscus-simulate meniscus-ingest)
add_dependencies(meniscus-study meniscus-study-job meniscus-roughen)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/blender_scripts DESTINATION share/meniscus
        PATTERN __pycache__ EXCLUDE)

# The build folder has the layout of an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/meniscus)
foreach(folder blender_scripts datasets)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/meniscus/${folder}
       SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/tools/python_commands
     ${PROJECT_BINARY_DIR}/share/meniscus/python_commands SYMBOLIC)
install(DIRECTORY ../python_commands DESTINATION share/meniscus PATTERN __pycache__ EXCLUDE)
