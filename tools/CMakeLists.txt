foreach(folder cli blender live_run self_check commands)
  add_subdirectory(${folder})
endforeach()
