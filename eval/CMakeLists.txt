foreach(folder metrics pictures export roughen study report view)
  add_subdirectory(${folder})
endforeach()
