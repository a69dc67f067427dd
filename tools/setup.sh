#!/usr/bin/env bash
# Installs the Debian packages that are missing and builds Meniscus into build/.
# Arguments are the targets to build; without any, it builds everything.
set -euo pipefail
cd "$(dirname "$0")/.."

mapfile -t packages < <(grep -Ev '^(#|$)' tools/packages.txt)
tools/scripts/install_packages.sh "${packages[@]}"
cmake -S . -B build -G Ninja
cmake --build build --parallel "$(nproc)" --target "${@:-all}"
