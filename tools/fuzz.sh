#!/usr/bin/env bash
# Fuzzes the project's own parsers under the address and undefined-behaviour sanitizers.
# usage: tools/fuzz.sh [SECONDS [TARGET...]]    300 s for each of tests/fuzz/*.cpp by default
# An input that fails is left in build/fuzz; `build/fuzz/TARGET FILE` runs it again.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-300}
targets=("${@:2}")
((${#targets[@]})) || mapfile -t targets < <(basename --suffix .cpp tests/fuzz/*.cpp)
tools/scripts/install_packages.sh ccache clang-19 libclang-rt-19-dev libassimp-dev libfmt-dev libmatio-dev \
  libminizip-dev libtinyxml2-dev libtomlplusplus-dev libyaml-cpp-dev nlohmann-json3-dev

out=build/fuzz
flags=(-std=c++20 -O1 -gline-tables-only -I. -Isrc -D_GLIBCXX_ASSERTIONS
  "-fsanitize=address,undefined" -fno-sanitize-recover=all)
flags+=(-DTOML_HEADER_ONLY=0 -DTOML_SHARED_LIB=1) # the shared toml++, as in the program
sources=(src/meniscus/{core/math,geometry/{mesh_file,mesh_repair,vessel,voxelize}}.cpp
  src/meniscus/{text,geometry/formats,capture/{description,calibration,calibration/formats}}/*.cpp)

mkdir -p "$out/objects"
objects=()
for source in "${sources[@]}"; do
  objects+=("$out/objects/${source//\//_}.o")
  ccache clang++-19 "${flags[@]}" -fsanitize=fuzzer-no-link -c "$source" -o "${objects[-1]}"
done

for target in "${targets[@]}"; do
  clang++-19 "${flags[@]}" -fsanitize=fuzzer "tests/fuzz/$target.cpp" "${objects[@]}" \
    -lassimp -lfmt -lmatio -lminizip -ltinyxml2 -ltomlplusplus -lyaml-cpp -o "$out/$target"
  mkdir -p "$out/corpus/$target"
  echo "Fuzzing $target for $seconds s"
  "$out/$target" -max_total_time="$seconds" -max_len=4096 -timeout=10 -verbosity=0 \
    -print_funcs=0 -print_final_stats=1 -artifact_prefix="$out/$target-" \
    "$out/corpus/$target" "tests/fuzz/seeds/$target"
done
