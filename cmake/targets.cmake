# The three kinds of target: a library a source folder, a program a command, a test a test folder.

# `commands` is all that `cmake --install` copies, so it is the program without the tests.
add_custom_target(commands)

# meniscus_library(NAME [PUBLIC libs...] [PRIVATE libs...]) builds the current folder's sources.
function(meniscus_library name)
  cmake_parse_arguments(arg "" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  if(MENISCUS_HAS_CUDA)
    file(GLOB_RECURSE cuda_sources CONFIGURE_DEPENDS *.cu)
  endif()
  add_library(meniscus_${name} STATIC ${sources} ${cuda_sources})
  target_include_directories(meniscus_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>
                                                     $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(meniscus_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()

# meniscus_command(NAME libs...) builds NAME.cpp as the program behind `meniscus NAME`.
function(meniscus_command name)
  add_executable(meniscus-${name} ${name}.cpp)
  target_link_libraries(meniscus-${name} PRIVATE meniscus_cli ${ARGN})
  set_target_properties(meniscus-${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/meniscus)
  install(TARGETS meniscus-${name} DESTINATION libexec/meniscus)
  add_dependencies(commands meniscus-${name})
endfunction()

# meniscus_test(NAME libs...) builds the current folder's sources as the GoogleTest program NAME_test.
function(meniscus_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_test ${sources})
  target_link_libraries(${name}_test PRIVATE GTest::gmock GTest::gtest_main ${ARGN})
  target_compile_options(${name}_test PRIVATE -O0)  # halves the time to compile them
  add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1")
endfunction()
