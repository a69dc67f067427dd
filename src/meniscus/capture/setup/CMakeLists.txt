file(GLOB setup_sources CONFIGURE_DEPENDS *.cpp)
target_sources(meniscus_capture PRIVATE ${setup_sources})
