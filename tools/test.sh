#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."

. tools/scripts/dependencies.sh
provide tools/test_packages.txt
tools/setup.sh
ctest --test-dir build --output-on-failure --parallel "$(nproc)"
# CTest hides the output of a program that passes, and with it the reasons for its skipped tests.
sed -n '/: Skipped$/{N;s/Skipped\n//;s/^/SKIPPED /p}' build/Testing/Temporary/LastTest.log | uniq
"$python" -m pytest -q --durations=5
