# tools/fuzz.sh links these with libFuzzer. Here they are only compiled, so that they keep up.
file(GLOB fuzzers CONFIGURE_DEPENDS *.cpp)
add_library(fuzzers OBJECT ${fuzzers})
target_link_libraries(fuzzers PRIVATE meniscus_text)
target_compile_options(fuzzers PRIVATE -O0)
