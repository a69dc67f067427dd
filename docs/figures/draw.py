#!/usr/bin/python3
"""Draws the manual's figures: schematics from geometry, and the rest from runs of the program."""

import argparse
import tempfile
from pathlib import Path

from drawing import animation, plots, schematics
from drawing.runs import Runner
from drawing.style import save

HERE = Path(__file__).resolve().parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="such as build/bin/meniscus")
    parser.add_argument(
        "--datasets",
        type=Path,
        default=HERE.parents[1] / "datasets",
        help="the folder with dam.h5, milk.h5 and transfer.h5",
    )
    parser.add_argument("-o", "--output", type=Path, default=HERE, help="the folder to draw into")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(options.program, options.datasets, Path(scratch))
        dam, milk, transfer = map(runner.reconstruct, ["dam", "milk", "transfer"])
        dam_as_stills = runner.reconstruct("dam", "memory=false")

    figures = {
        "terms": plots.terms(transfer),
        "particles": schematics.particles(),
        "basins": schematics.basins(),
        "level": schematics.level(),
        "heap": schematics.heap(),
        "predict": plots.prediction(dam, dam_as_stills),
        "stream": schematics.stream(),
        "volume": plots.volume(milk),
        "outlines": schematics.outlines(),
        "reseed": schematics.reseed(),
    }
    for name, figure in figures.items():
        save(figure, options.output / f"{name}.png")
    animation.save_gif([dam, transfer], options.output / "tracking.gif")


if __name__ == "__main__":
    main()
