"""Several containers, frames' own times, velocities and stated ml, from dataset to report."""

import csv
import json
import re
from pathlib import Path

import cv2
import h5py
import numpy as np
import pytest
from handmade import Cup, write_run
from scipy.spatial.distance import cdist
from test_evaluate import by_definition
from two_cups import TIMES, TwoCups, add_series

STORE = Path(__file__).resolve().parents[1] / "store"
CUPS = TwoCups()
TRUE_ML = np.array([np.diff(CUPS.pool(k), axis=0).prod() * 1e6 for k in range(6)])
NEW_METRICS = ("ml_error", "ml_coverage", "ml_width", "velocity_error")


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    return CUPS.write(tmp_path_factory.mktemp("cups") / "cups.h5")


@pytest.fixture
def evaluate(meniscus, dataset):
    return lambda run, on=dataset: json.loads(meniscus("evaluate", on, run, "--json").stdout)


@pytest.fixture
def stated(tmp_path):
    """A run whose range misses the truth in one of the five frames that have liquid."""
    return add_series(
        write_run(tmp_path / "run.h5", {k: CUPS.lattice(k) for k in range(6)}, fps=30),
        time=TIMES,
        volume_ml=TRUE_ML + [0, 1, -2, 0, 3, 0],
        volume_low_ml=TRUE_ML + [0, -1, -1, -1, 1, -1],
        volume_high_ml=TRUE_ML + [0, 2, 2, 2, 4, 2],
        container_ml=np.c_[TRUE_ML, np.arange(6)],
    )


def cloud(seed):
    random = np.random.default_rng(seed)
    return {
        k: np.float32(random.normal(0.008, 0.01, (200, 3))).clip(-0.03, 0.04) for k in (0, 3, 5)
    }


@pytest.mark.parametrize("opaque", [True, False])
def test_every_container_is_a_solid_and_an_opaque_one_hides(evaluate, tmp_path, opaque):
    cups, frames = TwoCups(opaque), cloud(1)
    found = evaluate(write_run(tmp_path / "run.h5", frames), cups.write(tmp_path / "cups.h5"))
    frames = {k: points.astype(float) for k, points in frames.items()}
    expected, alone = by_definition(cups, frames, ()), by_definition(Cup(), frames, ())
    slack = {"penetration": 0.005, "iou2d": 5e-4, "iou2d_std": 5e-4}
    for key, value in expected.items():
        assert found[key] == pytest.approx(value, abs=slack.get(key, 1e-9)), key
    assert expected["penetration"] > alone["penetration"] + 0.02
    assert (abs(expected["iou2d"] - alone["iou2d"]) > 0.005) == opaque


def test_velocity_error_is_that_of_the_nearest_particle(evaluate, tmp_path):
    frames = {**cloud(2), 2: np.empty((0, 3)), 4: np.float32([[5, 5, 5], [0, 0, 3]]) / 100}
    missed = moving = 0
    for k, points in frames.items():
        position, velocity = (part.astype(float) for part in CUPS.samples(k))
        ours = 2 * points[cdist(position, points).argmin(1)] if len(points) else 0
        missed, moving = missed + ((ours - velocity) ** 2).sum(), moving + (velocity**2).sum()
    run = write_run(tmp_path / "run.h5", frames)
    assert evaluate(run)["velocity_error"] == pytest.approx(np.sqrt(missed / moving), rel=1e-6)
    for speed, score in ((0, 1), (np.nan, None)):
        with h5py.File(run, "r+") as file:
            file["particles/velocity"][:] = speed
        assert evaluate(run)["velocity_error"] == score


def test_the_stated_ml_are_scored(evaluate, stated):
    found = evaluate(stated)
    assert found["ml_error"] == pytest.approx(6 / TRUE_ML.sum())
    assert found["ml_coverage"] == pytest.approx(4 / 5)
    assert found["ml_width"] == pytest.approx(15 / TRUE_ML.sum())


def test_what_is_not_stated_or_not_known_is_null(evaluate, stated, tmp_path):
    blind = evaluate(stated, Cup().write(tmp_path / "blind.h5", truth=False))
    assert [blind[key] for key in NEW_METRICS] == [None] * 4
    with h5py.File(stated, "r+") as file:
        file["frames/volume_low_ml"][3] = np.nan
    gapped = evaluate(stated, Cup().write(tmp_path / "unsampled.h5"))
    assert [key for key in NEW_METRICS if gapped[key] is not None] == ["ml_error"]
    with h5py.File(stated, "r+") as file:
        del file["frames/volume_ml"]
    assert evaluate(stated)["ml_error"] is None


def test_the_table_and_the_csv(meniscus, dataset, stated, tmp_path):
    printed = meniscus("evaluate", dataset, stated, "--csv", tmp_path / "frames.csv").stdout
    assert "ml_coverage 0.8000" in " ".join(printed.split())
    rows = list(csv.DictReader((tmp_path / "frames.csv").read_text().splitlines()))
    assert [float(row["time"]) for row in rows] == TIMES
    assert [row["container1_ml"] for row in rows] == list("012345")
    last = [float(rows[5][key]) for key in ("container0_ml", "volume_low_ml", "volume_high_ml")]
    assert last == pytest.approx(TRUE_ML[5] + np.array([0, -1, 2]))
    assert rows[0]["velocity_error"] == "" and float(rows[5]["velocity_error"]) > 1


def test_the_picture_shows_the_second_container_where_it_has_moved(
    meniscus, dataset, stated, tmp_path
):
    meniscus("evaluate", dataset, stated, "--picture", tmp_path / "sheet.png")
    from_above = cv2.imread(str(tmp_path / "sheet.png"))[28:-6, -366:-6]
    panels = [row[28:] for row in np.array_split(from_above, 4)]
    right_edges = [np.nonzero((panel < 250).any(-1))[1].max() for panel in panels]
    assert right_edges == sorted(right_edges, reverse=True)
    assert right_edges[0] > right_edges[-1] + 20


def test_info_names_each_container(meniscus, dataset, stated):
    data, run = json.loads(meniscus("info", dataset, stated, "--json").stdout)
    assert [(c["name"], c["moves"]) for c in data["containers"]] == [("cup", False), ("jug", True)]
    assert (data["container"], data["truth_samples"], data["duration"]) == (None, True, 1.25)
    assert run["last_container_ml"] == pytest.approx([TRUE_ML[5], 5])
    assert re.findall(r"^  name: (.*)", meniscus("info", dataset).stdout, re.M) == ["cup", "jug"]


def test_the_vtk_series_has_the_frames_own_times(meniscus, stated, tmp_path):
    meniscus("export", stated, "-o", tmp_path / "vtk", "--format", "vtk")
    series = json.loads((tmp_path / "vtk/particles.vtk.series").read_text())
    assert [entry["time"] for entry in series["files"]] == TIMES


def test_a_study_carries_the_metrics_and_charts_seconds(meniscus, evaluate, dataset, stated):
    study, folder = stated.with_name("study.json"), stated.with_name("study")
    methods = [{"name": "theirs", "runs": {"cup": str(stated)}}]
    study.write_text(json.dumps({"datasets": [str(dataset)], "methods": methods, "pictures": 0}))
    meniscus("study", study, "-o", folder)
    (row,), scores = json.loads((folder / "summary.json").read_text()), evaluate(stated)
    for key in NEW_METRICS:
        assert row[key] == scores[key] > 0
        assert f"{scores[key]:.3f}" in (folder / f"tables/{key}.md").read_text()
    beside = f"| {scores['ml_coverage']:.3f} | {scores['ml_width']:.3f} |"
    assert beside in (folder / "tables/overview.md").read_text()
    (chart,) = (figure.read_text() for figure in folder.glob("figures/*particles.svg"))
    curve = re.search(r'<path d="([^"]*)"[^>]*><title>theirs', chart)[1]
    across = np.array(re.findall(r"[ML]([\d.]+) ", curve), float)
    assert "time, s" in chart
    assert np.interp(across, across[[0, -1]], (TIMES[0], TIMES[-1])) == pytest.approx(
        TIMES, abs=1e-3
    )

    (chart,) = (figure.read_text() for figure in folder.glob("figures/*volume.svg"))
    band, curve, truth = (
        np.array(re.findall(r"[ML][\d.]+ ([\d.]+)", re.search(pattern, chart)[1]), float)
        for pattern in ('"range" d="(.*?)"', 'd="(.*?)".*<title>theirs', 'd="(.*?)".*<title>truth')
    )
    in_ml = np.poly1d(np.polyfit(truth, TRUE_ML, 1))
    assert in_ml(curve) - TRUE_ML == pytest.approx([0, 1, -2, 0, 3, 0], abs=0.05)
    assert in_ml(band[:6]) - TRUE_ML == pytest.approx([0, 2, 2, 2, 4, 2], abs=0.05)
    assert in_ml(band[:5:-1]) - TRUE_ML == pytest.approx([0, -1, -1, -1, 1, -1], abs=0.05)


def test_reconstruct_reports_the_ml_in_each_container(meniscus, dataset, tmp_path):
    printed = meniscus("reconstruct", dataset, "-o", tmp_path / "run.h5").stdout
    with h5py.File(tmp_path / "run.h5") as run:
        cup, jug = run["frames/container_ml"][-1]
        assert list(run["frames/time"]) == TIMES
    assert f"({cup:.1f} in cup, {jug:.1f} in jug)" in printed


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("frames/time", TIMES[::-1], "frame 1 has 3 s"),
        ("frames/time", TIMES[1:], "shape"),
        ("truth/samples/offsets", [0, 0, 40, 20, 120, 160, 200], "truth/samples/offsets"),
        ("truth/samples/velocity", np.full((200, 3), np.nan), "frame 1"),
    ],
)
def test_a_bad_dataset_is_refused(meniscus, stated, tmp_path, name, values, words):
    with h5py.File(dataset := CUPS.write(tmp_path / "bad.h5"), "r+") as file:
        del file[name]
        file[name] = values
    assert words in meniscus("evaluate", dataset, stated, status=2).stderr


def test_container_ml_of_a_wrong_shape_are_refused(meniscus, dataset, tmp_path):
    run = add_series(write_run(tmp_path / "run.h5", {1: []}), container_ml=[[1, 2], [3, 4]])
    assert "frames/container_ml" in meniscus("evaluate", dataset, run, status=2).stderr


def test_files_of_version_2_still_open(evaluate):
    scores = evaluate(STORE / "run-of-v2.h5", STORE / "dataset-v2.h5")
    stored = json.loads((STORE / "scores-v2.json").read_text())
    for key, value in (stored | {"status": "incomplete: 3 of 6 frames"}).items():
        assert scores[key] == pytest.approx(value), key
