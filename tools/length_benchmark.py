#!/usr/bin/python3
"""Times ingest, reconstruct and evaluate on a capture played 10 and 100 times, to and fro.

Prints a Markdown table. The capture is one that `meniscus simulate` wrote.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

PROGRAM = Path(__file__).resolve().parent.parent / "build/bin/meniscus"


def lengthen(capture: Path, folder: Path, plays: int) -> int:
    """Writes folder/capture.json with links to the capture's files, and counts its frames."""
    manifest = json.loads(capture.read_text())
    source = capture.resolve().parent
    manifest["container"]["mesh"] = str(source / manifest["container"]["mesh"])
    for pattern in [manifest["truth"]["meshes"], *(one["masks"] for one in manifest["cameras"])]:
        files = sorted((source / pattern).parent.glob("*" + Path(pattern).suffix))
        (folder / pattern).parent.mkdir(parents=True)
        for frame, file in enumerate((files + files[::-1]) * (plays // 2)):
            (folder / (pattern % frame)).symlink_to(file)
    (folder / "capture.json").write_text(json.dumps(manifest))
    return len(files) * plays


def measure(folder: Path, *arguments: str) -> str:
    start = time.perf_counter()
    process = subprocess.Popen(
        [PROGRAM, *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"meniscus {arguments[0]} failed")
    return f"{time.perf_counter() - start:.1f} s, {usage.ru_maxrss // 1024} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", type=Path)
    capture = parser.parse_args().capture
    print("| Frames | `ingest` | `reconstruct` | `evaluate` |\n|---|---|---|---|")
    for plays in (10, 100):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            cells = [
                str(lengthen(capture, folder, plays)),
                measure(folder, "ingest", "capture.json", "-o", "dataset.h5"),
                measure(folder, "reconstruct", "dataset.h5", "-o", "run.h5"),
                measure(folder, "evaluate", "dataset.h5", "run.h5"),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
