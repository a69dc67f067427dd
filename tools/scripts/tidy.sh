#!/usr/bin/env bash
# Runs clang-tidy on C++ files. Most of its time goes to system headers, so each folder is first
# tried as one translation unit. If that fails, as when two files use one name, each is run alone.
set -euo pipefail

tidy() {
  clang-tidy-19 -p build --quiet --extra-arg=-Wno-unknown-warning-option \
    --extra-arg=-Wno-enum-constexpr-conversion "$@" 2>&1 | sed '/warnings\? generated\.$/d'
}

is_program() { grep -qE '\bmain\(' "$1"; }

# The file that is compiled with the most options, which are likely to serve the others too.
with_most_options() {
  for file in "$@"; do
    echo "$({ grep -m 1 -F -- "-c $PWD/$file\"" build/compile_commands.json || true; } | wc -w) $file"
  done | sort -nr | sed -n '1s/^[0-9]* //p'
}

# C++ that includes the files. Programs all have a main(), so each goes into a namespace of its own,
# after its headers.
joined() {
  local count=0
  for file in "$@"; do
    if is_program "$file"; then
      grep '^#include' "$file"
      echo "namespace program_$((++count)) { namespace meniscus { using namespace ::meniscus; }"
      printf '#include "%s"\n}\n' "$PWD/$file"
    else
      echo "#include \"$PWD/$file\""
    fi
  done
}

check_group() {
  local group first others status=0
  read -ra group <<<"$1"
  if ((${#group[@]} > 1)); then
    first=$(with_most_options "${group[@]}")
    mapfile -t others < <(printf '%s\n' "${group[@]}" | grep -vxF "$first")
    joined "${others[@]}" >"$scratch/$$.hpp"
    tidy --checks=-bugprone-suspicious-include "--extra-arg=--include=$scratch/$$.hpp" "$first" \
      >/dev/null && return
    echo "Checking the files of $(dirname "$first") one by one"
  fi
  for file in "${group[@]}"; do tidy "$file" || status=1; done
  return "$status"
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export scratch
export -f tidy is_program with_most_options joined check_group

declare -A groups=()
for file in "$@"; do
  # Only one of the ONNX runners has its headers on any one system.
  if [[ $file == */networks/onnx_* ]] && ! grep -qF "$file" build/compile_commands.json; then continue; fi
  key=$(dirname "$file")
  if is_program "$file"; then key+=" programs"; fi
  if grep -qE 'LLVMFuzzerTestOneInput\(|include <torch/' "$file"; then key=$file; fi
  groups[$key]+="$file "
done
[[ -n ${groups[*]} ]] || exit 0
printf '%s\n' "${groups[@]}" | sort |
  xargs --delimiter '\n' --max-procs "$(nproc)" --max-args 1 \
    bash -o pipefail -c "check_group \"\$1\"" check_group
