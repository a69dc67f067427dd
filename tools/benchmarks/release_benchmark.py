#!/usr/bin/python3
"""Builds an earlier release, and times its `reconstruct` and this build's in turn.

Prints a Markdown table of their times from start to exit, and their scores. Run it on an idle
Debian 12, whose packages 0.3.0 needs.
An input is a dataset, or CAPTURE.json@MM for a capture with an h of so many millimetres.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

from timing import PROGRAM, ROOT, print_heading, print_row, run_once

RELEASE_0_3_0 = "e535fe0"
DATASETS = [f"{ROOT}/datasets/{name}.h5" for name in ("milk", "fountain", "dam", "transfer")]
METRICS = ["iou3d", "ml_error"]
COLUMNS = ["Scene", "Release, s", "Now, s", "Times as fast"]
COLUMNS += [f"`{metric}`, release and now" for metric in METRICS]


def build_release(commit: str, folder: Path) -> Path:
    """Without CUDA, and only the commands that are needed. A second call finds them built."""
    source, build = folder / commit, folder / commit / "build"
    if not source.is_dir():
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
        source.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    packages = re.findall(r"^[\w.+-]+$", (source / "tools/packages.txt").read_text(), re.MULTILINE)
    subprocess.run([ROOT / "tools/scripts/install_packages.sh", *packages], check=True)
    run_once(["cmake", "-S", source, "-B", build, "-G", "Ninja", "-DMENISCUS_CUDA=OFF"])
    targets = ["meniscus", "meniscus-reconstruct", "meniscus-ingest"]
    run_once(["cmake", "--build", build, "--parallel", str(os.cpu_count()), "--target", *targets])
    return build / "bin/meniscus"


def ingested(capture: Path, millimetres: float, release: Path, folder: Path) -> Path:
    """By the release, so that both programs can read it. The capture's paths must be within its
    own folder."""
    folder.mkdir()
    for entry in capture.resolve().parent.iterdir():
        (folder / entry.name).symlink_to(entry)
    changed = folder / f"{capture.resolve().parent.name} at {millimetres:g} mm.json"
    described = json.loads(capture.read_text()) | {"interaction_radius": millimetres / 1000}
    changed.write_text(json.dumps(described))
    run_once([release, "ingest", changed, "-o", changed.with_suffix(".h5")])
    return changed.with_suffix(".h5")


def compare(dataset: Path, programs: list[Path], repeats: int, folder: Path) -> list[str]:
    runs = [folder / "release.h5", folder / "now.h5"]
    commands: list[list[str | Path]] = [
        [program, "reconstruct", dataset, "-o", run, "--device", "cpu", "--threads", "2"]
        for program, run in zip(programs, runs, strict=True)
    ]
    rounds = [[run_once(command).seconds for command in commands] for _ in range(repeats)]
    before, now = map(statistics.median, zip(*rounds, strict=True))
    scores = [
        json.loads(subprocess.check_output([programs[1], "evaluate", dataset, run, "--json"]))
        for run in runs
    ]
    if any(each.get(key) is None for each in scores for key in METRICS):
        raise SystemExit(f"{dataset} has no truth to score the runs against")
    pairs = [", ".join(f"{each[key]:.3f}" for each in scores) for key in METRICS]
    return [dataset.stem, f"{before:.2f}", f"{now:.2f}", f"{before / now:.1f}", *pairs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", default=DATASETS, help="each needs truth")
    parser.add_argument("--commit", default=RELEASE_0_3_0, help="by default that of 0.3.0")
    parser.add_argument("--folder", type=Path, default=ROOT / "build-releases")
    parser.add_argument("--repeats", type=int, default=5, help="runs to take the median of")
    parser.add_argument("--program", type=Path, default=PROGRAM)
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    programs = [build_release(arguments.commit, arguments.folder), arguments.program]
    print_heading(COLUMNS)
    for given in arguments.inputs:
        with tempfile.TemporaryDirectory() as folder:
            capture, mark, size = given.rpartition(".json@")
            dataset = Path(given)
            if mark:
                copy = Path(folder, "capture")
                dataset = ingested(Path(f"{capture}.json"), float(size), programs[0], copy)
            print_row(compare(dataset, programs, arguments.repeats, Path(folder)))


if __name__ == "__main__":
    main()
