add_subdirectory(cli)

# `meniscus` only hands over to a program for each command, so a command starts without loading
# the libraries that the others need.
add_executable(meniscus main.cpp)
target_link_libraries(meniscus PRIVATE meniscus_cli)
set_target_properties(meniscus PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
install(TARGETS meniscus DESTINATION bin)

# The build folder has the layout of an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/meniscus)
foreach(folder blender_scripts datasets)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/meniscus/${folder}
       SYMBOLIC)
endforeach()

add_custom_target(commands DEPENDS meniscus)
file(GLOB command_targets CONFIGURE_DEPENDS *.cmake)
foreach(command_target IN LISTS command_targets)
  include(${command_target})
endforeach()
