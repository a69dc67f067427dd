# What the program needs beside itself, and the .deb that `cpack` makes of it all.

install(DIRECTORY datasets DESTINATION share/meniscus)
install(DIRECTORY docs examples results DESTINATION share/doc/meniscus)
install(FILES README.md DESTINATION share/doc/meniscus)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Meniscus maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(REGEX MATCH "^[0-9]+" avdevice_release ${footage_readers_libavformat_VERSION})
set(CPACK_DEBIAN_PACKAGE_DEPENDS "blender, libavdevice${avdevice_release}, python3-numpy")
include(CPack)
