"""`meniscus evaluate` against the metrics' definitions, worked out the slow way."""

import csv
import json
import subprocess
import sys

import cv2
import h5py
import numpy as np
import pytest
from handmade import CAMERAS, REST_DENSITY, Cup, H, distance_to, grid, rays, voxels_in, write_run
from scipy.spatial.distance import cdist
from two_cups import add_series

CUP = Cup()


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    return CUP.write(tmp_path_factory.mktemp("evaluate") / "cup.h5")


@pytest.fixture
def scores(meniscus, dataset, tmp_path):
    def of(frames, on=dataset):
        run = write_run(tmp_path / "run.h5", frames)
        return json.loads(meniscus("evaluate", on, run, "--json").stdout)

    return of


def poly6(a, b):
    return 315 / (64 * np.pi * H**3) * (1 - cdist(a, b, "sqeuclidean") / H**2).clip(0) ** 3


def iou(a, b):
    return len(a & b) / len(a | b)


def sphere_depth(points, pose):
    eye, directions = rays(pose)
    a, b = (directions**2).sum(-1)[..., None], directions @ (points - eye).T
    root = b * b - a * (((points - eye) ** 2).sum(1) - (0.4 * H) ** 2)
    return np.where(root >= 0, (b - np.sqrt(root.clip(0))) / a, np.inf).min(-1)


def by_definition(cup, frames, dropped):
    fine, coarse, counts, image, constraint, inside = [], [], [], [], [], []
    index = grid(*[np.arange(-10, 10)] * 3)
    for k, points in frames.items():
        density = poly6(points, points).sum(1)
        colour = poly6((index + 0.5) * H / 2, points) @ (1 / density)
        solid = set(map(tuple, voxels_in(cup.walls(k))))
        wet = set(map(tuple, index[colour >= 0.5])) - solid
        true = set(map(tuple, voxels_in([cup.pool(k)]))) - solid
        fine.append(iou(wet, true))
        coarse.append(iou(*({tuple(i // 6 for i in v) for v in s} for s in (wet, true))))
        counts.append((abs(len(wet) - len(true)), len(true)))
        constraint.extend(density / REST_DENSITY - 1)
        inside.extend(distance_to(cup.walls(k), points) < -H / 4)
        for i, pose in enumerate(CAMERAS):
            hidden_at = cup.occlusion(k, pose)
            drawn, mask = (
                sphere_depth(points, pose) < hidden_at,
                cup.mask(k, pose) & (hidden_at > 0),
            )
            if (k, i) not in dropped:
                image.append((drawn & mask).sum() / (drawn | mask).sum())
    return {
        "iou3d": np.mean(fine),
        "iou3d_coarse": np.mean(coarse),
        "volume_error": np.divide(*np.sum(counts, 0)),
        "iou2d": np.mean(image),
        "iou2d_std": np.std(image),
        "density_mean": np.mean(constraint),
        "density_std": np.std(constraint),
        "compression": np.mean(np.clip(constraint, 0, None)),
        "penetration": np.mean(inside),
        "particles_max": max(map(len, frames.values())),
    }


@pytest.mark.parametrize("seed", range(4))
def test_random_particles_score_as_defined(scores, tmp_path, seed):
    random, cup, dropped = np.random.default_rng(seed), Cup(moving=seed % 2 == 1), {(3, 1)}
    frames = {
        k: np.float32(random.normal(0.005, 0.01, (random.integers(50, 200), 3))).clip(-0.04, 0.04)
        for k in (0, 3, 5)
    }
    found = scores(frames, cup.write(tmp_path / "cup.h5", dropped=dropped))
    expected = by_definition(cup, {k: p.astype(float) for k, p in frames.items()}, dropped)
    # A particle or a pixel can change sides, since distances and depths are stored rounded.
    slack = {"penetration": 0.005, "iou2d": 5e-4, "iou2d_std": 5e-4}
    for key, value in expected.items():
        assert found[key] == pytest.approx(value, abs=slack.get(key, 1e-9)), key


def test_a_lattice_in_the_truth_is_perfect_and_empty_frames_are_skipped(scores):
    found = scores({k: CUP.lattice(k) for k in (0, 3, 5)})
    assert (found["iou3d"], found["volume_error"], found["penetration"]) == (1, 0, 0)
    assert found["seconds_per_frame"] is None


@pytest.mark.parametrize(
    ("frames", "status"),
    [(":", "incomplete: 3 of 6 frames"), ("2:", "incomplete: 3 of 4 frames"), ("3:99", "ok")],
)
def test_a_run_that_lacks_frames_is_not_ok(meniscus, dataset, tmp_path, frames, status):
    run = write_run(tmp_path / "run.h5", {k: CUP.lattice(k) for k in (3, 4, 5)})
    printed = meniscus("evaluate", dataset, run, "--json", "--frames", frames)
    assert json.loads(printed.stdout)["status"] == status
    assert (status in printed.stderr) == (status != "ok")
    assert "3 of 6 frames, incomplete" in meniscus("evaluate", dataset, run).stdout


def test_what_cannot_be_computed_is_null(scores, tmp_path):
    nothing = scores({0: []})
    assert {key for key, value in nothing.items() if value is not None} == {
        "particles_max",
        "frames",
        "status",
    }
    missed = scores({5: []})
    assert (missed["iou3d"], missed["iou2d"], missed["volume_error"]) == (0, 0, 1)
    blind = scores({5: CUP.lattice(5)}, CUP.write(tmp_path / "blind.h5", truth=False))
    assert blind["iou3d"] is None and blind["volume_error"] is None and blind["iou2d"] > 0.9


def test_particles_that_flew_away_still_count_against_a_run(scores):
    found = scores({5: np.r_[CUP.lattice(5), CUP.lattice(5) + [0, 0, -5e3], [[1e30, 0, 0]]]})
    assert 0.4 < found["iou3d"] < 0.6


def test_table_csv_and_picture(meniscus, dataset, tmp_path):
    run = write_run(tmp_path / "run.h5", {5: CUP.lattice(3), 3: CUP.lattice(3), 0: []})
    table, picture = tmp_path / "frames.csv", tmp_path / "new" / "sheet.png"
    printed = meniscus("evaluate", dataset, run, "--csv", table, "--picture", picture).stdout
    assert "iou3d 0.7500" in " ".join(printed.split())
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["frame"], row["iou3d"]) for row in rows] == [("0", ""), ("3", "1"), ("5", "0.5")]
    missing = (cv2.imread(str(picture))[40:] == (30, 150, 240)).all(-1)
    first, _, last = np.array_split(missing, 3)
    assert first.sum() == 0 and last.sum() > 2000


@pytest.mark.parametrize(
    ("frames", "attributes", "words"),
    [
        ({6: []}, {}, "frame 6"),
        ({-1: []}, {}, "frames/index"),
        ({2: [[0, np.nan, 0]]}, {}, "frame 2"),
        ({1: []}, {"interaction_radius": 0.02}, "interaction_radius"),
        ({1: []}, {"rest_density": 0}, "rest_density"),
        ({1: []}, {"format_version": 2}, "meniscus-run format_version 2"),
    ],
)
def test_a_run_that_does_not_fit_is_refused(meniscus, dataset, tmp_path, frames, attributes, words):
    run = write_run(tmp_path / "run.h5", frames, **attributes)
    refusal = meniscus("evaluate", dataset, run, "--csv", tmp_path / "a.csv", status=2).stderr
    assert words in refusal and "run.h5" in refusal
    assert not (tmp_path / "a.csv").exists()


def test_wrong_files_are_refused(meniscus, dataset, tmp_path):
    run = write_run(tmp_path / "run.h5", {1: CUP.lattice(1)})
    assert "meniscus-dataset file is needed" in meniscus("evaluate", run, dataset, status=2).stderr
    assert "would replace" in meniscus("evaluate", dataset, run, "--csv", run, status=2).stderr
    with h5py.File(run, "r+") as file:
        file["particles/offsets"][1] += 1
    assert "particles/position" in meniscus("evaluate", dataset, run, status=2).stderr


def test_it_agrees_with_the_independent_scorer(meniscus, samples, tmp_path):
    capture = samples / "captures/mug_pour/capture.json"
    dataset, run = tmp_path / "mug.h5", tmp_path / "run.h5"
    meniscus("ingest", capture, "-o", dataset)
    random, frames = np.random.default_rng(0), {}
    with h5py.File(dataset) as file:
        h, ends = file.attrs["interaction_radius"], file["truth/offsets"][:]
        for k in (10, 30, 50):
            runs = file["truth/runs"][ends[k] : ends[k + 1]]
            index = np.array([(x, y, z + i) for x, y, z, count in runs for i in range(count)])[::2]
            frames[k] = (index + random.normal(0.5, 0.6, index.shape)) * h / 2
    write_run(run, frames, interaction_radius=h, rest_density=REST_DENSITY * (H / h) ** 3)
    ours = json.loads(meniscus("evaluate", dataset, run, "--json").stdout)
    theirs = subprocess.check_output([sys.executable, samples / "tools/score.py", capture, run])
    for key, value in json.loads(theirs).items():
        assert ours[key] == pytest.approx(value, abs=0.005), key


@pytest.mark.parametrize("name", ["slosh_tank", "decant"])
def test_it_agrees_with_the_independent_scorer_on_moving_liquid(meniscus, samples, tmp_path, name):
    capture = samples / "captures" / name / "capture.json"
    dataset, run = tmp_path / "moving.h5", tmp_path / "run.h5"
    assert "warning" not in meniscus("ingest", capture, "-o", dataset).stderr
    chosen = [10, 30, 50]
    with h5py.File(dataset) as file:
        h, ends = file.attrs["interaction_radius"], file["truth/samples/offsets"][:]
        frames = {k: file["truth/samples/position"][ends[k - 2] : ends[k + 1]] for k in chosen}
        true_ml = file["truth/volume_ml"][chosen]
    write_run(run, frames, interaction_radius=h, rest_density=REST_DENSITY * (H / h) ** 3)
    stated = true_ml * [1.03, 0.8, 1]
    add_series(run, volume_ml=stated, volume_low_ml=stated * 0.9, volume_high_ml=stated * 1.1)
    ours = json.loads(meniscus("evaluate", dataset, run, "--json").stdout)
    theirs = subprocess.check_output([sys.executable, samples / "tools/score.py", capture, run])
    assert {"ml_error", "ml_coverage", "ml_width", "velocity_error"} < json.loads(theirs).keys()
    for key, value in json.loads(theirs).items():
        assert ours[key] == pytest.approx(value, abs=0.005 if "ml_" in key else 1e-4), key
