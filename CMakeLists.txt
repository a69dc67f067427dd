cmake_minimum_required(VERSION 3.25)
project(meniscus VERSION 0.4.0 LANGUAGES C CXX
        DESCRIPTION "3D reconstruction of liquids from calibrated cameras' masks")

option(MENISCUS_CUDA "Build the CUDA back end if nvcc is found" ON)
option(MENISCUS_TESTS "Build the tests and benchmarks" ON)
option(MENISCUS_ENGINE_ONLY "Build only the engine, which needs nothing but oneTBB" OFF)

include(cmake/settings.cmake)
include(cmake/targets.cmake)

set(folders src/meniscus/core src/meniscus/compute src/meniscus/fluid src/meniscus/render
            src/meniscus/reconstruct)
if(NOT MENISCUS_ENGINE_ONLY)
  list(APPEND folders src/meniscus/text src/meniscus/warnings src/meniscus/geometry
                      src/meniscus/store)
endif()
if(SKBUILD)  # pip is building the Python package
  list(APPEND folders eval/metrics python)
elseif(NOT MENISCUS_ENGINE_ONLY)
  list(APPEND folders src/meniscus/capture src/meniscus/calibrate src/meniscus/torch eval tools)
  if(MENISCUS_TESTS)
    enable_testing()
    list(APPEND folders tests)
  endif()
endif()
foreach(folder IN LISTS folders)
  add_subdirectory(${folder})
endforeach()

if(SKBUILD)
  return()
endif()
include(cmake/engine_package.cmake)
if(NOT MENISCUS_ENGINE_ONLY)
  include(cmake/debian_package.cmake)
endif()
