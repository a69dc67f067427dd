"""`meniscus roughen`, and studies that score methods on roughened datasets."""

import json
import re
from xml.etree import ElementTree

import cv2
import h5py
import numpy as np
import pytest
from handmade import CAMERAS, HEIGHT, STEP, WALLS, WIDTH, Cup, K, depth_of, write_run
from scipy.ndimage import distance_transform_edt
from test_study import ROOT, describe, summary_in, table_in

CUP = Cup()
PIXEL = HEIGHT / 480  # the levels' pixel, in those of the cup's cameras


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return CUP.write(tmp_path_factory.mktemp("roughen") / "cup.h5")


@pytest.fixture
def roughen(meniscus, clean, tmp_path):
    def run(kind, level="severe", seed=0, dataset=clean):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.h5"
        meniscus("roughen", dataset, "-o", path, "--kind", kind, "--level", level, "--seed", seed)
        return path

    return run


def masks_of(path):
    """By camera and frame, without the empty first frame."""
    with h5py.File(path) as file:
        packed = np.array([file[f"cameras/{i}/masks"][1:] for i in range(2)])
    return np.unpackbits(packed, axis=-1)[..., :WIDTH].astype(bool)


def geometry_of(path):
    with h5py.File(path) as file:
        camera = file["cameras/0"].attrs
        return (
            file["container"].attrs["world_from_container"],
            camera["cam_from_world"],
            camera["K"],
        )


def degrees_of(pose):
    return np.degrees(np.linalg.norm(cv2.Rodrigues(pose[:3, :3].copy())[0]))


def test_the_seed_fixes_the_faults_and_the_truth_is_left_out(roughen):
    first, again, other = (roughen("all", seed=seed) for seed in (2, 2, 4))
    assert np.array_equal(masks_of(first), masks_of(again))
    assert not np.array_equal(masks_of(first), masks_of(other))
    with h5py.File(first) as file:
        assert "truth" not in file


@pytest.mark.parametrize(
    ("kind", "reach", "gains", "loses"),
    [("wide", 4, True, False), ("narrow", 4, False, True), ("ragged", 8, True, True)],
)
def test_outlines_move_as_far_as_the_level_says(roughen, clean, kind, reach, gains, loses):
    path = roughen(kind)
    before, after = masks_of(clean)[0, -1], masks_of(path)[0, -1]
    assert ((after & ~before).any(), (before & ~after).any()) == (gains, loses)
    depth = distance_transform_edt(before) + distance_transform_edt(~before) - 0.5
    assert depth[after != before].max() < reach * PIXEL
    if kind != "ragged":
        assert np.array_equal(after != before, (depth < reach * PIXEL) & (before == loses))
    assert all(map(np.allclose, geometry_of(path), geometry_of(clean)))


def test_holes_take_their_share(roughen, clean):
    before = masks_of(clean)
    for level, share in {"mild": 0.025, "severe": 0.1}.items():
        after = masks_of(roughen("holes", level))
        assert not (after & ~before).any()
        assert 1 - after.sum() / before.sum() == pytest.approx(share, rel=0.25)


def test_frames_lose_one_mask_or_all(roughen):
    with h5py.File(roughen("drops", dataset=ROOT / "datasets/milk.h5")) as file:
        lost = file["cameras/0/dropped"][:] + file["cameras/1/dropped"][:]
    assert set(lost) == {0, 1, 2} and 0.1 <= np.mean(lost > 0) <= 0.3


def test_a_misplaced_vessel_takes_its_occlusion_along(roughen):
    path = roughen("vessel")
    pose, camera, _ = geometry_of(path)
    centre = np.array([0, 0, 0.01, 1])
    assert np.linalg.norm(pose @ centre - centre) == pytest.approx(0.004, rel=1e-3)
    assert degrees_of(pose) == pytest.approx(2, rel=1e-3) and np.allclose(camera, CAMERAS[0])
    with h5py.File(path) as file:
        steps = np.cumsum(file["cameras/0/occlusion"], axis=-1)
        depth = np.where(steps == 2**30, np.inf, steps * file.attrs["length_step"])
    expected = depth_of(WALLS, camera @ pose)
    expected[:, 70:75] = 0
    assert np.isclose(depth, expected, atol=4 * STEP).mean() > 0.995


def test_a_wrong_calibration_leaves_the_masks(roughen, clean):
    path = roughen("calibration")
    pose, camera, intrinsics = geometry_of(path)
    error = camera @ np.linalg.inv(CAMERAS[0])
    assert degrees_of(error) == pytest.approx(0.2, rel=1e-3)
    assert np.linalg.norm(error[:3, 3]) == pytest.approx(0.01 * 0.09, rel=1e-3)
    assert abs(intrinsics[0, 0] / K[0, 0] - 1) == pytest.approx(0.01, rel=1e-3)
    assert np.allclose(pose, np.eye(4)) and np.array_equal(masks_of(path), masks_of(clean))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_mesh_that_is_not_finite_is_refused(meniscus, tmp_path, value):
    dataset, rough = CUP.write(tmp_path / "cup.h5"), tmp_path / "rough.h5"
    with h5py.File(dataset, "r+") as file:
        file["container/vertices"][3, 0] = value
    assert "NaN" in meniscus("roughen", dataset, "-o", rough, status=2).stderr
    assert not rough.exists()
    run = write_run(tmp_path / "run.h5", {5: CUP.lattice(5)})
    assert "NaN" in meniscus("evaluate", dataset, run, status=2).stderr


def test_the_input_is_not_written_over(meniscus, clean):
    before = clean.read_bytes()
    meniscus("roughen", clean, "-o", clean, status=2)
    assert clean.read_bytes() == before


@pytest.fixture(scope="module")
def studied(meniscus, clean):
    methods = ["meniscus", {"name": "fixed", "method": "meniscus", "random": False}]
    methods.append({"name": "once", "method": "meniscus", "repeat_on": []})
    block = {"methods": ["meniscus", "fixed"], "levels": ["mild", "severe"]}
    study = describe(clean.parent, methods=methods, seeds=[0, 1], roughen=block)
    meniscus("study", study, "-o", clean.parent / "out", "--jobs", 2)
    return clean.parent / "out"


def test_seeds_are_spent_only_where_they_matter(meniscus, studied):
    assert list(summary_in(studied)) == [
        ("meniscus", 0),
        ("meniscus", 1),
        ("fixed", 0),
        ("once", 0),
    ]
    assert len(json.loads((studied / "roughened.json").read_text())) == 2 * 2 * 2
    note = (studied / "tables/iou3d.md").read_text()
    assert "over 2 seeds" in note and "No seed changes fixed" in note and "one run" in note
    assert (
        "0 of 12 runs" in meniscus("study", studied.with_name("study.json"), "-o", studied).stderr
    )


def test_a_method_sees_the_faults_and_is_scored_on_the_clean_truth(
    meniscus, clean, studied, roughen
):
    rows = json.loads((studied / "roughened.json").read_text())
    row = next(r for r in rows if (r["method"], r["level"], r["seed"]) == ("meniscus", "severe", 1))
    run = clean.with_name("by_hand.h5")
    meniscus("reconstruct", roughen("all", seed=1), "-o", run, "--seed", 1)
    scores = json.loads(meniscus("evaluate", clean, run, "--json").stdout)
    assert all(row[key] == scores[key] for key in ("iou3d", "ml_error", "iou2d"))
    assert row["iou3d"] < summary_in(studied)["meniscus", 1]["iou3d"]


def test_the_chart_and_the_table_give_the_score_at_each_level(studied):
    rows = json.loads((studied / "roughened.json").read_text())
    rows += [row | {"level": "clean"} for row in summary_in(studied).values()]
    means = [
        np.mean([r["iou3d"] for r in rows if (r["method"], r["level"]) == ("meniscus", level)])
        for level in ("clean", "mild", "severe")
    ]
    cells = table_in(studied, "roughened_iou3d")["meniscus on cup, all faults"]
    assert np.allclose([float(cells[i]) for i in (0, 3, 9)], means) and cells[8] == "not given"
    chart = studied / "figures/cup-roughened-all-iou3d.svg"
    series = ElementTree.parse(chart).findall("{*}g")
    assert [each.findtext("{*}title") for each in series] == ["meniscus", "fixed"]
    bottom, *_, top = map(float, re.findall(r' ([\d.]+)h\d+" stroke="#ddd"', chart.read_text()))
    heights = [
        (bottom - float(dot.get("cy"))) / (bottom - top) for dot in series[0].findall("{*}circle")
    ]
    assert np.allclose(heights, means, atol=0.001)
    assert chart.read_text() in (studied / "report.html").read_text()


def test_another_programs_runs_join_but_not_those_of_the_clean_dataset(meniscus, tmp_path):
    meniscus("reconstruct", CUP.write(tmp_path / "cup.h5"), "-o", tmp_path / "clean.h5")
    write_run(tmp_path / "exact.h5", {k: CUP.lattice(k) for k in range(6)})
    runs = {"cup/all-mild-seed0": "exact.h5", "cup/all-severe-seed0": "clean.h5"}
    study = describe(tmp_path, methods=[{"name": "mine", "runs": runs}], roughen={})
    meniscus("study", study, "-o", tmp_path / "out", status=1)
    mild, severe = json.loads((tmp_path / "out/roughened.json").read_text())
    assert mild["iou3d"] == 1 and "made from the clean dataset" in severe["status"]
