foreach(folder metrics pictures export study report view)
  add_subdirectory(${folder})
endforeach()
