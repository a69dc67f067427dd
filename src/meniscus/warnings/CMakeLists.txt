meniscus_library(warnings PUBLIC meniscus_core PRIVATE fmt::fmt)
