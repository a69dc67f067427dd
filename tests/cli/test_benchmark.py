"""The frozen datasets are the ones that were published, and the default method holds its scores."""

import hashlib
import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SUMS = dict(line.split()[::-1] for line in (ROOT / "datasets/SHA256SUMS").read_text().splitlines())
STUDY = json.loads((ROOT / "datasets/study.json").read_text())
GROUPS = {entry["file"]: entry["group"] for entry in STUDY["datasets"]}


def test_the_study_uses_all_frozen_datasets_and_the_ablation_no_blind_one():
    assert set(GROUPS) == set(SUMS)
    tuned_on = [entry for entry in STUDY["datasets"] if entry["group"] != "blind"]
    assert json.loads((ROOT / "datasets/ablation.json").read_text())["datasets"] == tuned_on


@pytest.mark.parametrize("file", GROUPS)
def test_the_default_method_scores_what_results_say(meniscus, tmp_path, file):
    dataset, run = ROOT / "datasets" / file, tmp_path / "run.h5"
    assert hashlib.sha256(dataset.read_bytes()).hexdigest() == SUMS[file]
    meniscus("reconstruct", dataset, "-o", run, "--device", "cpu", "--seed", 0)
    scores = json.loads(meniscus("evaluate", dataset, run, "--json").stdout)

    summary = json.loads((ROOT / "results/summary.json").read_text())
    published = {
        row["method"]: row for row in summary if (row["dataset"], row["seed"]) == (dataset.stem, 0)
    }
    for key in ("iou3d", "iou3d_coarse", "volume_error", "ml_error", "velocity_error", "iou2d"):
        assert scores[key] == pytest.approx(published["meniscus"][key], abs=0.005), key
    if GROUPS[file] == "blind":
        return  # a target on these would make them scenes to tune on
    assert scores["iou3d"] > published["paper"]["iou3d"]
    assert scores["iou2d"] >= 0.92
    assert scores["penetration"] < 0.001
    if GROUPS[file] == "quiet":
        assert scores["compression"] < 0.01
        assert scores["volume_error"] < published["paper"]["volume_error"]
