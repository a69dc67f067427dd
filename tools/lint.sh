#!/usr/bin/env bash
# Runs the formatters' checks, the linters and the type checker. Needs a configured build/.
# With file arguments it checks only those files.
set -euo pipefail
cd "$(dirname "$0")/.."

. tools/scripts/dependencies.sh
uses_debian || { echo "error: the linters run on Debian 12 and 13 only" >&2 && exit 1; }
tools/scripts/install_packages.sh clang-format-19 clang-tidy-19 python3-dev python3-venv shellcheck
venv=build/lint-venv
if [[ ! -x $venv/bin/mypy || -z $(compgen -G "$venv/lib/*/site-packages/nanobind") ]]; then
  /usr/bin/python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet ruff==0.8.4 mypy==1.14.0 nanobind==3.1.0
fi

files=("$@")
((${#files[@]})) || mapfile -t files < <(git ls-files --cached --others --exclude-standard)
matching() { printf '%s\n' "${files[@]}" | { grep -E "$1" || true; }; }
each() { xargs --no-run-if-empty --delimiter '\n' "$@"; }

matching '\.(cpp|hpp|cu|cuh)$' | each clang-format-19 --dry-run --Werror
matching '\.py$' | each "$venv/bin/ruff" check --quiet
matching '\.py$' | each "$venv/bin/ruff" format --check --quiet
matching '\.py$' | sed '/^tests\//d' | each "$venv/bin/mypy" --cache-dir build/mypy
matching '\.sh$|^\.ci/run$' | each shellcheck --external-sources
matching '\.cpp$' | each tools/scripts/tidy.sh
echo "Lint passed."
