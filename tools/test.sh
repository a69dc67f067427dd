#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."

mapfile -t packages < <(grep -Ev '^(#|$)' tools/test_packages.txt)
tools/scripts/install_packages.sh "${packages[@]}"
tools/setup.sh
ctest --test-dir build --output-on-failure --parallel "$(nproc)"
# CTest hides the output of a program that passes, and with it the reasons for its skipped tests.
sed -n '/: Skipped$/{N;s/Skipped\n//;s/^/SKIPPED /p}' build/Testing/Temporary/LastTest.log | uniq
/usr/bin/python3 -m pytest -q --durations=5
