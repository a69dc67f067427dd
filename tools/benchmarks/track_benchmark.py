#!/usr/bin/python3
"""Times `track` on a capture's video, and on that video looped through a pipe.

Prints a Markdown table. The capture has one video. Without a capture, it draws a hand-held one.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import IO

PROGRAM = Path(__file__).resolve().parents[2] / "build/bin/meniscus"


def row(name: str, capture: Path, pipe: IO[bytes] | None) -> str:
    flags = ["--source", "-", "--all-frames"] if pipe else []
    start = time.perf_counter()
    process = subprocess.Popen(
        [PROGRAM, "track", capture, "--json", *flags], stdin=pipe, stdout=subprocess.PIPE
    )
    lines = [(json.loads(line)["time"], time.perf_counter()) for line in process.stdout or []]
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0 or len(lines) < 2:
        raise SystemExit("meniscus track failed")
    (filmed, last), first = lines[-1], lines[0][1]
    cells = [
        name,
        str(len(lines)),
        f"{first - start:.1f}",
        f"{filmed / (last - first):.2f}",
        f"{filmed / (last - start):.2f}",
        f"{usage.ru_utime + usage.ru_stime:.1f}",
        str(usage.ru_maxrss // 1024),
    ]
    return f"| {' | '.join(cells)} |"


def print_table(capture: Path, plays: int) -> None:
    described = json.loads(capture.read_text())
    footage = described.get("video") or described["cameras"][0]["video"]
    video = capture.parent / (footage if isinstance(footage, str) else footage["path"])
    print("| Source | Frames | First line, s | × camera rate | With set-up | CPU, s | Peak MB |")
    print("|---|---|---|---|---|---|---|")
    print(row("file", capture, None), flush=True)
    loop = ["-stream_loop", str(plays - 1), "-i", str(video), "-c", "copy", "-f", "nut"]
    with subprocess.Popen(["ffmpeg", "-v", "error", *loop, "-"], stdout=subprocess.PIPE) as source:
        print(row("pipe", capture, source.stdout))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", type=Path, nargs="?")
    parser.add_argument("--plays", type=int, default=10)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if not arguments.capture:  # in a process of its own, or its memory would count as track's
            drawer = Path(__file__).with_name("handheld_pour.py")
            subprocess.run([sys.executable, drawer, folder], check=True)
        print_table(arguments.capture or Path(folder, "capture.json"), arguments.plays)


if __name__ == "__main__":
    main()
