find_library(TORCH_CPU_LIBRARY torch_cpu REQUIRED)
find_library(C10_LIBRARY c10 REQUIRED)
add_library(meniscus_torchscript MODULE model.cpp)
target_include_directories(meniscus_torchscript PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(meniscus_torchscript PRIVATE ${TORCH_CPU_LIBRARY} ${C10_LIBRARY})
target_compile_options(meniscus_torchscript PRIVATE -O0)  # the work is all inside LibTorch
set_target_properties(meniscus_torchscript PROPERTIES PREFIX "" OUTPUT_NAME torchscript
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/meniscus)
install(TARGETS meniscus_torchscript DESTINATION libexec/meniscus)

# Clang, and so clang-tidy, cannot read LibTorch 1.13's headers as C++20.
set_target_properties(meniscus_torchscript PROPERTIES CXX_STANDARD 17)
