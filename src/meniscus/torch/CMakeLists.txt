find_library(TORCH_CPU_LIBRARY torch_cpu REQUIRED)
find_library(C10_LIBRARY c10 REQUIRED)
meniscus_library(torch PUBLIC meniscus_core PRIVATE ${TORCH_CPU_LIBRARY} ${C10_LIBRARY})
target_compile_options(meniscus_torch PRIVATE -O0)  # the work is all inside LibTorch
# Clang, and so clang-tidy, cannot read the headers of LibTorch 1.13 as C++20.
set_target_properties(meniscus_torch PROPERTIES CXX_STANDARD 17)
