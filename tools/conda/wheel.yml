# What tools/wheel.sh builds against and bundles: environment.yml without LibTorch, Open3D and the
# tests' packages, in variants that are small and not under the GPL.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - auditwheel>=6
  - binutils
  - ccache
  - cmake
  - conda-gcc-specs
  - gxx=14
  - ninja
  - patchelf
  - pip
  - pkg-config
  - sysroot_linux-64=2.28
  - wheel

  - assimp
  - ceres-solver=*=cpulgpl*
  - cli11
  - eigen
  - embree
  - ffmpeg=*=lgpl*
  - fmt
  - font-ttf-dejavu-sans-mono
  - freetype
  - hdf5=*=nompi*
  - libblas=*=*netlib
  - libboost-headers
  - libexif
  - libharu
  - libjpeg-turbo
  - libmatio
  - libopencv=4
  - libpng
  - libtiff
  - minizip
  - nlohmann_json
  - onnxruntime-cpp=*=*cpu
  - openvdb
  - tbb-devel
  - threejs-sage
  - tinyxml2
  - tomlplusplus
  - xxhash
  - yaml-cpp
  - zlib
