#!/usr/bin/python3
"""Times `meniscus` from start to exit, and prints Markdown tables. Run it on an idle machine.

For a capture: the frames a second and peak memory of `ingest` and of `reconstruct`.
For a dataset: `reconstruct` against the footage's length and against `paper`.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().with_name("benchmarks")))

from timing import PROGRAM, Cost, print_heading, print_row, run_once  # noqa: E402

REPEATS = 5
CAPTURE_COLUMNS = ["Capture", "Frames", "`ingest`, frames/s", "`ingest`, MB"]
CAPTURE_COLUMNS += ["`reconstruct`, frames/s", "`reconstruct`, MB"]
DATASET_COLUMNS = ["Dataset", "Footage, s", "`meniscus`, s", "Times as fast as `paper`"]


def measure(command: list[str | Path], repeats: int) -> Cost:
    """The median time and the highest peak of memory."""
    seconds, megabytes = zip(*(run_once(command) for _ in range(repeats)), strict=True)
    return Cost(statistics.median(seconds), max(megabytes))


class Benchmark(NamedTuple):
    program: Path
    folder: Path
    repeats: int

    def reconstruct(self, dataset: Path, *options: str) -> list[str | Path]:
        run = self.folder / "run.h5"
        return [self.program, "reconstruct", dataset, "-o", run, "--device", "cpu", *options]

    def describe(self, dataset: Path) -> tuple[str, int, float]:
        """Its name, frames and fps."""
        info = json.loads(subprocess.check_output([self.program, "info", dataset, "--json"]))
        return info["name"], info["frames"], info["fps"]

    def capture_row(self, capture: Path) -> list[str]:
        dataset = self.folder / "dataset.h5"
        ingest = measure([self.program, "ingest", capture, "-o", dataset], self.repeats)
        name, frames, _ = self.describe(dataset)
        is_usual = capture.is_dir() or capture.name == "capture.json"
        cells = [name if is_usual else f"{name} ({capture.name})", str(frames)]
        for cost in (ingest, measure(self.reconstruct(dataset), self.repeats)):
            cells += [f"{frames / cost.seconds:.1f}", f"{cost.megabytes:.0f}"]
        return cells

    def dataset_row(self, dataset: Path, paper_frames: str) -> list[str]:
        whole = measure(self.reconstruct(dataset), self.repeats).seconds
        _, frames, fps = self.describe(dataset)
        part = self.reconstruct(dataset, "--frames", paper_frames)
        ours, paper = run_once(part).seconds, run_once([*part, "--method", "paper"]).seconds
        return [dataset.stem, f"{frames / fps:.1f}", f"{whole:.2f}", f"{paper / ours:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("inputs", type=Path, nargs="+", help="CAPTURE.json or DATASET.h5")
    parser.add_argument("--paper-frames", default="0:", help="the frames for the comparison")
    parser.add_argument("--repeats", type=int, default=REPEATS, help="runs to take the median of")
    parser.add_argument("--program", type=Path, default=PROGRAM, help="the `meniscus` to time")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    captures = [p for p in arguments.inputs if p.is_dir() or p.suffix.lower() == ".json"]
    datasets = [p for p in arguments.inputs if p not in captures]
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(arguments.program, Path(folder), arguments.repeats)
        if captures:
            print_heading(CAPTURE_COLUMNS)
        for capture in captures:
            print_row(benchmark.capture_row(capture))
        if captures and datasets:
            print()
        if datasets:
            print_heading(DATASET_COLUMNS)
        for dataset in datasets:
            print_row(benchmark.dataset_row(dataset, arguments.paper_frames))


if __name__ == "__main__":
    main()
