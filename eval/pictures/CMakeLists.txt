# Not opencv_imgcodecs, which on Debian takes longer to load than a run takes to score.
pkg_check_modules(picture_writers REQUIRED IMPORTED_TARGET GLOBAL libpng libturbojpeg)
meniscus_library(pictures PUBLIC meniscus_metrics
                          PRIVATE meniscus_voxels opencv_imgproc PkgConfig::picture_writers)
