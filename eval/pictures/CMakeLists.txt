# Not opencv_imgcodecs, which on Debian takes longer to load than a run takes to score.
pkg_check_modules(picture_writers REQUIRED IMPORTED_TARGET GLOBAL libpng libturbojpeg)
find_package(Freetype REQUIRED)
meniscus_library(pictures PUBLIC meniscus_metrics
                          PRIVATE meniscus_voxels Freetype::Freetype PkgConfig::picture_writers)

# The font's file holds its own licence.
find_file(DEJAVU_SANS DejaVuSans.ttf REQUIRED PATH_SUFFIXES ../fonts ../share/fonts/truetype/dejavu)
target_compile_definitions(meniscus_pictures PRIVATE MENISCUS_FONT="${DEJAVU_SANS}")
