#!/usr/bin/python3
"""Times `track` on a capture's video, and on that video looped through a pipe.

Prints a Markdown table. The capture has one video, under "video" and "path".
"""

import argparse
import json
import os
import subprocess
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", type=Path)
    parser.add_argument("--plays", type=int, default=10)
    arguments = parser.parse_args()
    capture = arguments.capture
    video = capture.parent / json.loads(capture.read_text())["video"]["path"]
    print("| Source | Frames | First line, s | × camera rate | With set-up | CPU, s | Peak MB |")
    print("|---|---|---|---|---|---|---|")
    print(row("file", capture, None), flush=True)
    loop = ["-stream_loop", str(arguments.plays - 1), "-i", str(video), "-c", "copy", "-f", "nut"]
    with subprocess.Popen(["ffmpeg", "-v", "error", *loop, "-"], stdout=subprocess.PIPE) as source:
        print(row("pipe", capture, source.stdout))


if __name__ == "__main__":
    main()
