meniscus_library(setup_page PUBLIC meniscus_footage PRIVATE meniscus_store)

# The page and its scripts are built into the program.
set(scripts "")
foreach(script lens.js fit.js profile.js paint.js capture.js picture.js steps.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script})
  file(READ ${script} text)
  string(APPEND scripts "<script>\n${text}\n</script>\n")
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.html)
file(READ page.html page)
string(REPLACE "<!--scripts-->" "${scripts}" page "${page}")
file(CONFIGURE OUTPUT setup_template.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)
target_include_directories(meniscus_setup_page PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
