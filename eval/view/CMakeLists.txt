meniscus_library(view PUBLIC meniscus_metrics)

# The page, its scripts and three.js are built into the program.
find_file(THREE_JS three.min.js REQUIRED
          PATH_SUFFIXES ../share/threejs-sage/r122 ../share/javascript/three)
cmake_path(GET THREE_JS PARENT_PATH three_folder)
file(GLOB orbit_controls ${three_folder}/examples/js/controls/OrbitControls.js)  # or it is built in
set(scripts "")
foreach(script ${THREE_JS} ${orbit_controls} unpack.js stage.js cameras.js chart.js player.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script})
  file(READ ${script} text)
  string(APPEND scripts "<script>\n${text}\n</script>\n")
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.html)
file(READ page.html page)
string(REPLACE "<!--scripts-->" "${scripts}" page "${page}")
file(CONFIGURE OUTPUT view_template.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)
target_include_directories(meniscus_view PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
