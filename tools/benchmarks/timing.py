"""Times a command from start to exit, and prints Markdown tables."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build/bin/meniscus"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run_once(command: Sequence[str | Path]) -> Cost:
    """Ends the benchmark with the program's own message if it fails."""
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read()}")
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_heading(columns: list[str]) -> None:
    print_row(columns)
    print("|---" * len(columns) + "|")
