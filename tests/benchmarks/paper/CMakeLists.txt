if(MENISCUS_TORCH)
  add_executable(paper_benchmark paper_benchmark.cpp)
  target_link_libraries(paper_benchmark PRIVATE meniscus_torch meniscus_reconstruct fmt::fmt
                                                ${CMAKE_DL_LIBS})
endif()
