pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET GLOBAL libxxhash)
meniscus_library(store PUBLIC meniscus_core PRIVATE ${HDF5_LIBRARY} PkgConfig::xxhash fmt::fmt)
target_include_directories(meniscus_store SYSTEM PRIVATE ${HDF5_HEADERS})
