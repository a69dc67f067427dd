#!/usr/bin/env bash
# Installs the packages that are missing and builds Meniscus into build/.
# Arguments are the targets to build; without any, it builds everything.
set -euo pipefail
cd "$(dirname "$0")/.."

. tools/scripts/dependencies.sh
provide tools/packages.txt
cmake -S . -B build -G Ninja "${cmake_options[@]}"
cmake --build build --parallel "$(nproc)" --target "${@:-all}"
