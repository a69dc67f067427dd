foreach(folder metrics pictures export study report)
  add_subdirectory(${folder})
endforeach()
