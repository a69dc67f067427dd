if(MENISCUS_TORCH)
  meniscus_test(torch meniscus_torch meniscus_reconstruct)
endif()
