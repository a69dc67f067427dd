#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."

. tools/scripts/dependencies.sh
provide tools/test_packages.txt
tools/setup.sh

test_libraries() {
  local status=0
  ctest --test-dir build --output-on-failure || status=1
  # CTest hides the output of a program that passes, and with it the reasons for its skipped tests.
  sed -n '/: Skipped$/{N;s/Skipped\n//;s/^/SKIPPED /p}' build/Testing/Temporary/LastTest.log | uniq
  # Python would set a locale where there is none, and ccache would then compile the engine again.
  PYTHONCOERCECLOCALE=0 "$python" -m pytest -q tests/python || status=1
  return "$status"
}

# Most tests use one core, so the libraries' run beside the commands'.
test_libraries >build/library_tests.log 2>&1 &
libraries=$!
status=0
"$python" -m pytest -q --durations=5 --ignore tests/python || status=1
wait "$libraries" || status=1
cat build/library_tests.log
exit "$status"
