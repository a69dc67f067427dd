#!/usr/bin/env bash
# Makes one wheel in dist/ with the Python package, the commands and their libraries, for Python 3.10
# or later on x86-64 Linux with glibc 2.35 or later. It needs micromamba, mamba or conda.
set -euo pipefail
cd "$(dirname "$0")/.."

. tools/scripts/dependencies.sh
enter_environment wheel
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

MENISCUS_WHEEL=1 pip wheel . --verbose --no-deps --wheel-dir "$work/plain" -C build-dir=build-wheel
wheel unpack --dest "$work/unpacked" "$work"/plain/*.whl

mkdir "$work/libraries" "$work/prepared"
g++ -std=c++20 -O2 -shared -fPIC tools/wheel/newer_runtime.cpp -o "$work/libraries/libnewer_runtime.so"
patchelf --remove-rpath "$work/libraries/libnewer_runtime.so"
python tools/wheel/prepare.py "$work"/unpacked/* "$work/libraries"
wheel pack --dest-dir "$work/prepared" "$work"/unpacked/*

LD_LIBRARY_PATH=$work/libraries \
  auditwheel repair --plat manylinux_2_35_x86_64 --only-plat \
  --wheel-dir dist "$work"/prepared/*.whl
ls -lh dist/*.whl
