#!/usr/bin/python3
"""Scores volume and viscosity on simulated thick liquid, live and with hindsight.

Prints a Markdown table, with a row for each seed of thick_scenes.py and each way of tracking.
"""

import argparse
import tempfile
from pathlib import Path

import h5py
import numpy as np
from thick_scenes import Floats, draw_scene, write_capture
from timing import PROGRAM, print_heading, print_row, run_once

COLUMNS = ["Seed", "Scene", "m²/s", "Run", "`ml_error`", "`ml_coverage`"]
COLUMNS += ["Stated ÷ true viscosity", "Seconds", "MB"]
WAYS = {"live": [], "hindsight": ["--hindsight"]}


def scores_of(run: Path, true_ml: Floats, viscosity: float) -> list[float]:
    """The viscosity is the last that was stated, or NaN."""
    with h5py.File(run) as file:
        frames = {name: values[:] for name, values in file["frames"].items()}
    holds = (frames["volume_low_ml"] <= true_ml) & (true_ml <= frames["volume_high_ml"])
    stated = [value for value in frames.get("viscosity", []) if np.isfinite(value)] or [np.nan]
    error = np.abs(frames["volume_ml"] - true_ml).sum() / true_ml.sum()
    return [error, holds.mean(), stated[-1] / viscosity]


def score_seed(seed: int, program: Path, folder: Path) -> list[list[float]]:
    scene, dataset, run = draw_scene(seed), folder / "dataset.h5", folder / "run.h5"
    true_ml = np.array(write_capture(scene, folder))
    run_once([program, "ingest", folder / "capture.json", "-o", dataset])
    labels = [str(seed), "poured" if scene.flow > 0 else "slumping", f"{scene.viscosity:.2g}"]
    rows = []
    for way, flags in WAYS.items():
        cost = run_once([program, "reconstruct", dataset, "-o", run, *flags])
        rows.append([*scores_of(run, true_ml, scene.viscosity), *cost])
        print_row([*labels, way, *(f"{value:.3g}" for value in rows[-1])])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--count", type=int, default=12, help="how many seeds")
    parser.add_argument("--program", type=Path, default=PROGRAM)
    arguments = parser.parse_args()
    if arguments.count < 1:
        parser.error("--count must be 1 or more")
    print_heading(COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        seeds = range(arguments.first, arguments.first + arguments.count)
        rows = [score_seed(seed, arguments.program, Path(folder, str(seed))) for seed in seeds]
    for way, medians in zip(WAYS, np.nanmedian(rows, axis=0), strict=True):
        print_row(["Median", "", "", way, *(f"{value:.3g}" for value in medians)])


if __name__ == "__main__":
    main()
