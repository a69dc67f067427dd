meniscus_library(report PUBLIC meniscus_study)

# The page's template is built into the program.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.html)
file(READ page.html page)
file(CONFIGURE OUTPUT page_template.inc CONTENT "R\"page(@page@)page\"\n" @ONLY)
target_include_directories(meniscus_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
