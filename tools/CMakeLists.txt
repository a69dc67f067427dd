foreach(folder cli blender self_check commands)
  add_subdirectory(${folder})
endforeach()
