meniscus_library(view PUBLIC meniscus_metrics)

# The page, its scripts and three.js are built into the program.
find_path(THREE_JS_FOLDER three.min.js PATHS /usr/share/javascript/three REQUIRED)
set(scripts "")
foreach(script ${THREE_JS_FOLDER}/three.min.js
               ${THREE_JS_FOLDER}/examples/js/controls/OrbitControls.js
               unpack.js stage.js cameras.js chart.js player.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script})
  file(READ ${script} text)
  string(APPEND scripts "<script>\n${text}\n</script>\n")
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.html)
file(READ page.html page)
string(REPLACE "<!--scripts-->" "${scripts}" page "${page}")
file(CONFIGURE OUTPUT view_template.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)
target_include_directories(meniscus_view PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
