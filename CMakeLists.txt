cmake_minimum_required(VERSION 3.25)
project(meniscus VERSION 0.5.0 LANGUAGES C CXX
        DESCRIPTION "3D reconstruction of liquids from calibrated cameras' masks")

option(MENISCUS_CUDA "Build the CUDA back end if nvcc is found" ON)
option(MENISCUS_TESTS "Build the tests and benchmarks" ON)
option(MENISCUS_ENGINE_ONLY "Build only the engine, which needs nothing but oneTBB" OFF)
option(MENISCUS_OPEN3D "Build `export --format mesh` if Open3D is found" ON)
option(MENISCUS_TORCH "Run TorchScript networks if LibTorch is found" ON)
option(MENISCUS_ONNXRUNTIME "Run ONNX networks with ONNX Runtime if it is found" ON)
option(MENISCUS_WHEEL "Under pip, put the commands into the Python package" OFF)

set(MENISCUS_COMMANDS ON)
if(MENISCUS_ENGINE_ONLY OR (SKBUILD AND NOT MENISCUS_WHEEL))  # SKBUILD: pip is building
  set(MENISCUS_COMMANDS OFF)
endif()

include(cmake/settings.cmake)
include(cmake/targets.cmake)

set(folders src/meniscus/core src/meniscus/compute src/meniscus/fluid src/meniscus/render
            src/meniscus/reconstruct)
if(MENISCUS_ENGINE_ONLY)
  list(APPEND folders tools/self_check tools/gpu_check)
else()
  include(cmake/libraries.cmake)
  list(APPEND folders src/meniscus/text src/meniscus/warnings src/meniscus/geometry
                      src/meniscus/store eval)
endif()
if(MENISCUS_COMMANDS)
  list(APPEND folders src/meniscus/capture src/meniscus/calibrate tools)
endif()
if(SKBUILD)
  list(APPEND folders python)
elseif(MENISCUS_COMMANDS AND MENISCUS_TESTS)
  enable_testing()
  list(APPEND folders src/meniscus/torch tests)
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
