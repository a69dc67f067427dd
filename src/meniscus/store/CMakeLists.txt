pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET GLOBAL libxxhash)
find_package(fmt REQUIRED GLOBAL)
meniscus_library(store PUBLIC meniscus_core PRIVATE ${HDF5_LIBRARY} PkgConfig::xxhash fmt::fmt)
target_include_directories(meniscus_store SYSTEM PRIVATE ${HDF5_HEADERS})
