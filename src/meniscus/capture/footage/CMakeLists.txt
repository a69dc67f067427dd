pkg_check_modules(footage_readers REQUIRED IMPORTED_TARGET GLOBAL
                  libavcodec libavformat libavutil libswscale libexif libpng libtiff-4)
meniscus_library(footage PUBLIC meniscus_description opencv_core opencv_imgproc opencv_imgcodecs
                         PRIVATE PkgConfig::footage_readers ${CMAKE_DL_LIBS})
