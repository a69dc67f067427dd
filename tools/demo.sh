#!/usr/bin/env bash
# Installs what is missing, builds, bakes a small pour in Blender, reconstructs it with the paper's
# method and with ours, scores both and writes a report. Everything is left in demo/.
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh commands
PATH=$PWD/build/bin:$PATH
SECONDS=0
mkdir -p demo

meniscus simulate datasets/demo.json -o demo/capture
meniscus ingest demo/capture/capture.json -o demo/pour.h5
for method in paper meniscus; do
  meniscus reconstruct demo/pour.h5 -o "demo/$method.h5" --method "$method"
  meniscus evaluate demo/pour.h5 "demo/$method.h5" --picture "demo/$method.png"
done

cp datasets/demo_study.json demo/study.json
meniscus study demo/study.json -o demo/study

echo "The demo took $SECONDS s after the build."
echo "The particles over the masks: demo/meniscus.png and demo/paper.png"
echo "The report: demo/study/report.html"
