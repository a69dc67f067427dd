#!/usr/bin/python3
"""Times `meniscus reconstruct` from start to exit against the footage's length and `paper`.

Prints a Markdown table. Run it on an idle machine.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import h5py

PROGRAM = Path(__file__).resolve().parent.parent / "build/bin/meniscus"
REPEATS = 5


def seconds_to_reconstruct(dataset: Path, run: Path, *options: str) -> float:
    start = time.perf_counter()
    command = [str(PROGRAM), "reconstruct", str(dataset), "-o", str(run), "--device", "cpu"]
    subprocess.run([*command, *options], check=True, capture_output=True)
    return time.perf_counter() - start


def row(dataset: Path, run: Path, paper_frames: str) -> str:
    whole = statistics.median(seconds_to_reconstruct(dataset, run) for _ in range(REPEATS))
    with h5py.File(dataset) as source, h5py.File(run) as result:
        footage = len(result["frames/index"]) / float(source.attrs["fps"])
    ours = seconds_to_reconstruct(dataset, run, "--frames", paper_frames)
    paper = seconds_to_reconstruct(dataset, run, "--frames", paper_frames, "--method", "paper")
    return f"| {dataset.stem} | {footage:.1f} | {whole:.2f} | {paper / ours:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, nargs="+")
    parser.add_argument("--paper-frames", default="0:", help="the frames for the comparison")
    arguments = parser.parse_args()
    print("| Dataset | Footage, s | `meniscus`, s | Times as fast as `paper` |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for dataset in arguments.datasets:
            print(row(dataset, Path(folder) / "run.h5", arguments.paper_frames), flush=True)


if __name__ == "__main__":
    main()
