# The libraries whose names differ between systems, and those that a build can do without.

find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)
if(fmt_VERSION VERSION_GREATER_EQUAL 11)  # or its core.h may lack fmt::format
  target_compile_definitions(fmt::fmt INTERFACE FMT_DEPRECATED_HEAVY_CORE)
endif()
find_path(HDF5_HEADERS hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)
find_library(HDF5_LIBRARY NAMES hdf5_serial hdf5 NAMES_PER_DIR REQUIRED)
if(NOT MENISCUS_COMMANDS)
  return()
endif()

find_package(OpenCV REQUIRED COMPONENTS core imgproc imgcodecs calib3d)
if(OpenCV_VERSION VERSION_LESS 4.7)
  set(ARUCO_LIBRARY opencv_aruco)
else()
  set(ARUCO_LIBRARY opencv_objdetect)
endif()

# meniscus_optional(OPTION TEXT variables...) turns OPTION off unless all the variables were found.
# TEXT says what the build then lacks.
function(meniscus_optional option text)
  foreach(found IN ITEMS ${option} ${ARGN})
    if(NOT ${found})
      message(STATUS "Building without ${text}")
      set(${option} OFF PARENT_SCOPE)
      return()
    endif()
  endforeach()
endfunction()

find_library(OPEN3D_LIBRARY Open3D)
find_path(OPEN3D_HEADERS open3d/geometry/PointCloud.h)
meniscus_optional(MENISCUS_OPEN3D "Open3D: no `export --format mesh`" OPEN3D_LIBRARY OPEN3D_HEADERS)

find_library(TORCH_CPU_LIBRARY torch_cpu)
find_library(C10_LIBRARY c10)
find_path(TORCH_HEADERS torch/csrc/jit/serialization/import.h)
meniscus_optional(MENISCUS_TORCH "LibTorch: no TorchScript networks"
                  TORCH_CPU_LIBRARY C10_LIBRARY TORCH_HEADERS)
if(MENISCUS_TORCH)
  add_library(libtorch INTERFACE IMPORTED)
  target_include_directories(libtorch INTERFACE ${TORCH_HEADERS})
  target_link_libraries(libtorch INTERFACE ${TORCH_CPU_LIBRARY} ${C10_LIBRARY})
  target_compile_options(libtorch INTERFACE -O0)  # the work is all inside LibTorch
  # Clang, and so clang-tidy, cannot read the headers of LibTorch 1 as C++20.
  set(TORCH_CXX_STANDARD 17)
  if(EXISTS ${TORCH_HEADERS}/torch/headeronly)  # from 2.8
    set(TORCH_CXX_STANDARD 20)
  endif()
endif()

find_library(ONNXRUNTIME_LIBRARY onnxruntime)
find_path(ONNXRUNTIME_HEADERS onnxruntime_cxx_api.h
          PATH_SUFFIXES onnxruntime onnxruntime/core/session)
meniscus_optional(MENISCUS_ONNXRUNTIME "ONNX Runtime: OpenCV runs ONNX networks"
                  ONNXRUNTIME_LIBRARY ONNXRUNTIME_HEADERS)
