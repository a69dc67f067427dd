#!/usr/bin/env bash
# Builds only the engine, checks its CUDA back end against the CPU, and prints a table of times.
# It needs a C++20 compiler, CMake, nvcc and oneTBB, and installs nothing. Please send us its output.
set -euo pipefail
cd "$(dirname "$0")/.."

for program in cmake nvcc; do
  type -P "$program" >/dev/null || { echo "error: $program is not on the PATH" >&2 && exit 1; }
done
cmake -S . -B build-gpu -DMENISCUS_ENGINE_ONLY=ON >&2
cmake --build build-gpu --parallel "$(nproc)" --target gpu_check >&2
nvcc --version | tail -n 1
build-gpu/benchmarks/gpu_check
