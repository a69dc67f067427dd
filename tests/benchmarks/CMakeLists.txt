find_package(benchmark REQUIRED)

file(GLOB benchmark_lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(benchmark_list IN LISTS benchmark_lists)
  cmake_path(GET benchmark_list PARENT_PATH benchmark_folder)
  add_subdirectory(${benchmark_folder})
endforeach()
