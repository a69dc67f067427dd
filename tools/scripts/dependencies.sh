# shellcheck shell=bash
# Sourced from the repository's root. Provides what Meniscus needs: Debian's packages on Debian 12
# and 13, and conda-forge's elsewhere. MENISCUS_PACKAGES=conda chooses the latter on Debian too.

conda_home=${MENISCUS_CONDA:-${XDG_DATA_HOME:-$HOME/.local/share}/meniscus}
debian_release=$(
  # shellcheck disable=SC1091
  if . /etc/os-release 2>/dev/null && [[ ${ID:-} == debian ]]; then echo "${VERSION_ID:-}"; fi
)

uses_debian() { [[ ${MENISCUS_PACKAGES:-} != conda && $debian_release == 1[23] ]]; }

# Installs the packages of these lists. A line's second word is the only release that it is for.
install_lists() {
  local packages
  mapfile -t packages < <(awk -v release="$debian_release" \
    'NF && $1 !~ /^#/ && (NF == 1 || $2 == release) { print $1 }' "$@")
  tools/scripts/install_packages.sh "${packages[@]}"
}

# Makes $conda_home/NAME from tools/conda/NAME.yml, unless it was made from the same text.
make_environment() {
  local recipe=tools/conda/$1.yml folder=$conda_home/$1 conda
  cmp --silent "$recipe" "$folder/made_from.yml" && return
  conda=$(type -P micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}" | sed -n 1p || true)
  if [[ $(uname -sm) != "Linux x86_64" || -z $conda ]]; then
    echo "error: Meniscus takes its libraries from Debian 12 or 13, or on any x86-64 Linux from" \
      "conda-forge. For that, install micromamba, mamba or conda (Miniforge has the last two)," \
      "and run this again. To bring your own libraries, install those in $recipe and run" \
      "cmake -S . -B build && cmake --build build" >&2
    exit 1
  fi
  if [[ -d $folder/conda-meta ]]; then rm -rf "$folder"; fi
  # From a copy, since conda writes a file for pip beside it.
  mkdir -p "$conda_home"
  cp "$recipe" "$folder.yml"
  "$conda" env create --yes --quiet --prefix "$folder" --file "$folder.yml"
  mv "$folder.yml" "$folder/made_from.yml"
}

enter_environment() {
  make_environment "$1"
  local folder=$conda_home/$1
  export PATH=$folder/bin:$PATH CMAKE_PREFIX_PATH=$folder CC=$folder/bin/gcc CXX=$folder/bin/g++
  # A sourced ROS workspace, say, must not lend its own Python modules and libraries.
  unset PYTHONPATH LD_LIBRARY_PATH PKG_CONFIG_PATH
}

# Provides the libraries, or on Debian those of the lists given. Sets $python to the Python that
# has the tests' modules, and $cmake_options.
# shellcheck disable=SC2034
provide() {
  if uses_debian; then
    install_lists "$@"
    python=/usr/bin/python3 cmake_options=()
  else
    enter_environment environment
    make_environment blender
    python=$conda_home/environment/bin/python
    cmake_options=("-DMENISCUS_BPY_PYTHON=$conda_home/blender/bin/python")
  fi
}
