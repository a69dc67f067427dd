find_library(TORCH_CPU_LIBRARY torch_cpu REQUIRED)
find_library(C10_LIBRARY c10 REQUIRED)
meniscus_library(torch PUBLIC meniscus_core PRIVATE ${TORCH_CPU_LIBRARY} ${C10_LIBRARY})
target_compile_options(meniscus_torch PRIVATE -O0)  # the work is all inside LibTorch
