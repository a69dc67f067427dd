# What Meniscus and its tests need, from conda-forge. Blender is in blender.yml.
channels:
  - conda-forge
  - nodefaults
dependencies:
  # Build
  - binutils
  - ccache
  - cmake
  - conda-gcc-specs  # the compiler finds the environment's libraries without being activated
  - gxx=14
  - make
  - ninja
  - pkg-config
  - sysroot_linux-64=2.28

  # Engine and command line
  - cli11
  - fmt
  - tbb-devel

  # Files
  - assimp
  - hdf5
  - libmatio
  - minizip
  - nlohmann_json
  - tinyxml2
  - tomlplusplus
  - xxhash
  - yaml-cpp
  - zlib

  # Geometry
  - eigen
  - embree
  - libboost-headers
  - open3d
  - openvdb

  # Images
  - ffmpeg
  - font-ttf-dejavu-sans-mono  # despite its name, it holds DejaVu Sans
  - freetype
  - libexif
  - libjpeg-turbo
  - libopencv=4
  - libpng
  - libtiff

  # Calibration
  - ceres-solver=*=cpu*
  - libharu

  # Pages
  - threejs-sage

  # Dense reference, and users' networks
  - libtorch=*=cpu*
  - onnxruntime-cpp=*=*cpu

  # Tests and benchmarks
  - benchmark
  - gmock
  - gtest
  - h5py
  - matplotlib-base
  - pillow
  - pip
  - poppler
  - py-opencv
  - pytest
  - rapidcheck
  - scipy
  - time
  - vtk-base
