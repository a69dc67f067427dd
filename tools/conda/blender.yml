# Blender as a Python module. It is built for one version of Python and brings its own oneTBB,
# Embree and OpenVDB, so it has an environment to itself.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.13
  - pip
  # It links these, though it opens no window.
  - libgl
  - libxkbcommon
  - xorg-libsm
  - xorg-libxfixes
  - xorg-libxi
  - xorg-libxrender
  - xorg-libxxf86vm
  - pip:
      - bpy~=5.3.1
