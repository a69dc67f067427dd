foreach(folder cli blender live_run self_check gpu_check setup_page commands)
  add_subdirectory(${folder})
endforeach()
