#!/usr/bin/env bash
# Runs clang-tidy on C++ files. Most of its time goes to system headers, so each folder is first
# tried as one translation unit. If that fails, as when two files use one name, each is run alone.
set -euo pipefail

tidy() {
  clang-tidy-19 -p build --quiet --extra-arg=-Wno-unknown-warning-option \
    --extra-arg=-Wno-enum-constexpr-conversion "$@" 2>&1 | sed '/warnings\? generated\.$/d'
}

check_group() {
  local group included=() status=0
  read -ra group <<<"$1"
  for file in "${group[@]:1}"; do included+=("--extra-arg=--include=$PWD/$file"); done
  if ((${#included[@]})); then
    tidy --checks=-bugprone-suspicious-include "${included[@]}" "${group[0]}" >/dev/null && return
    echo "Checking the files of $(dirname "${group[0]}") one by one"
  fi
  for file in "${group[@]}"; do tidy "$file" || status=1; done
  return "$status"
}
export -f tidy check_group

declare -A groups=()
for file in "$@"; do
  # Only one of the ONNX runners has its headers on any one system.
  if [[ $file == */networks/onnx_* ]] && ! grep -qF "$file" build/compile_commands.json; then continue; fi
  key=$(dirname "$file")
  if grep -qE '\b(main|LLVMFuzzerTestOneInput)\(' "$file"; then key=$file; fi
  groups[$key]+="$file "
done
[[ -n ${groups[*]} ]] || exit 0
printf '%s\n' "${groups[@]}" | sort |
  xargs --delimiter '\n' --max-procs "$(nproc)" --max-args 1 \
    bash -o pipefail -c "check_group \"\$1\"" check_group
