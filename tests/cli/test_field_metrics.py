"""The metrics of containers, surfaces, scoring cameras and forecasts, and their baselines."""

import json
import shutil

import h5py
import numpy as np
import pytest
from handmade import BOX_FACES, Cup, H, grid, write_run
from test_evaluate import poly6
from test_study import describe, summary_in
from two_cups import TIMES, TwoCups, add_series

CUP = Cup()
EXACT = {k: CUP.lattice(k) for k in range(6)}


@pytest.fixture(scope="module")
def cup(tmp_path_factory):
    return CUP.write(tmp_path_factory.mktemp("field") / "cup.h5")


@pytest.fixture
def copy(cup, tmp_path):
    return shutil.copy(cup, tmp_path)


@pytest.fixture
def evaluate(meniscus, tmp_path):
    def scores(dataset, frames=EXACT, **series):
        run = add_series(write_run(tmp_path / "run.h5", frames), **series)
        return json.loads(meniscus("evaluate", dataset, run, "--json").stdout)

    return scores


def liquid_of(run):
    with h5py.File(run) as file:
        parts = np.split(file["particles/position"][:], file["particles/offsets"][1:-1])
        return [part.tolist() for part in parts]


def test_each_containers_ml_and_flow(evaluate, tmp_path):
    dataset = TwoCups().write(tmp_path / "cups.h5")
    rates, seconds = np.array([8.0, -4]), np.array(TIMES)[:, None] - TIMES[0]
    true = [0, 5] + rates * seconds
    stated = {"container_ml": true + [1, -2], "container_flow_ml_per_s": [rates + [2, -1]] * 6}
    unknown = evaluate(dataset, **stated)
    assert unknown["container_ml_error"] is None and unknown["flow_error"] is None
    with h5py.File(dataset, "r+") as file:
        file["truth/container_ml"] = true = true.clip(0)
    found = evaluate(dataset, **stated)
    assert found["container_ml_error"] == pytest.approx(3 * 5 / true[1:].sum())
    assert found["flow_error"] == pytest.approx(3 / 12)
    assert evaluate(dataset, container_ml=true * 1.5)["flow_error"] == pytest.approx(0.5)
    assert evaluate(dataset)["container_ml_error"] is None


def test_a_sole_containers_flow_is_the_volumes_unless_that_only_drifts(evaluate, copy):
    flow = np.diff(CUP.pool(1), axis=0).prod() * 1e6 * 30
    assert evaluate(copy, flow_ml_per_s=[0.8 * flow] * 6)["flow_error"] == pytest.approx(0.2)
    with h5py.File(copy, "r+") as file:
        file["truth/volume_ml"][:] = [30, 31, 30, 29, 30, 31]
    assert evaluate(copy, flow_ml_per_s=[0.0] * 6)["flow_error"] is None


def test_chamfer_is_the_gap_between_two_spheres(evaluate, copy):
    points = grid(*[np.arange(-12, 12) + 0.5] * 3) * H / 2
    ball, lift = points[np.linalg.norm(points, axis=1) < 0.05], [0, 0, 0.2]  # clear of the cup
    angles = grid(np.linspace(0, np.pi, 41), np.linspace(0, 2 * np.pi, 81)).T
    sphere = np.c_[np.sin(angles[0]) * np.cos(angles[1]), np.sin(angles[0]) * np.sin(angles[1])]
    sphere = np.c_[sphere, np.cos(angles[0])]
    first = grid(np.arange(40) * 81, np.arange(80)).sum(1)[:, None]
    with h5py.File(copy, "r+") as file:
        surface = file.create_group("truth/surface")
        surface["triangles"] = np.r_[first + [0, 81, 82], first + [0, 82, 1]]
        surface["vertices"] = sphere
        surface["vertex_offsets"] = [0] * 6 + [len(sphere)]
        surface["triangle_offsets"] = [0] * 6 + [2 * len(first)]

    def gap(radius):
        with h5py.File(copy, "r+") as file:
            file["truth/surface/vertices"][:] = sphere * radius + lift
        return evaluate(copy, {5: ball + lift})["chamfer_mm"]

    # The ball's surface, where the colour field is a half, along rays spread evenly over it.
    rays = np.random.default_rng(0).normal(size=(200, 3))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    shell = ball[np.linalg.norm(ball, axis=1) > 0.035]
    weights, steps = 1 / poly6(shell, ball).sum(1), np.linspace(0.055, 0.046, 10)
    radii = np.array(
        [np.interp(0.5, poly6(steps[:, None] * ray, shell) @ weights, steps) for ray in rays]
    )
    for radius in 0.04, radii.mean(), 0.06:
        # To the sphere it is radial. Back, the ball's nearest bump may be nearer.
        radial = 1000 * np.abs(radii - radius)
        assert (radial.mean() + radial.min()) / 2 < gap(radius) < radial.mean() + 0.1


def test_chamfer_from_voxels_is_near_that_from_the_surface(evaluate, cup, copy):
    with h5py.File(copy, "r+") as file:
        surface = file.create_group("truth/surface")
        surface["vertices"], surface["triangles"] = grid(*CUP.pool(5).T), BOX_FACES
        surface["vertex_offsets"], surface["triangle_offsets"] = [0] * 6 + [8], [0] * 6 + [12]
    low = {5: CUP.lattice(3)}
    exact, coarse = (evaluate(dataset, low)["chamfer_mm"] for dataset in (copy, cup))
    assert exact > 2 and coarse == pytest.approx(exact, abs=0.3)
    with h5py.File(copy, "r+") as file:  # into the walls and the floor, and facing inwards
        file["truth/surface/vertices"][:] = grid(
            *(CUP.pool(5) + [[-0.004] * 3, [0.004, 0.004, 0]]).T
        )
        file["truth/surface/triangles"][:] = np.flip(BOX_FACES, 1)
    assert evaluate(copy, {5: CUP.lattice(5)})["chamfer_mm"] < 0.5
    assert evaluate(cup)["chamfer_mm"] < 1
    assert evaluate(cup, EXACT | {4: []})["chamfer_mm"] is None


def test_a_scoring_camera_counts_only_as_held_out(evaluate, cup, copy):
    both = evaluate(cup)
    with h5py.File(copy, "r+") as file:
        file.create_group("scoring_cameras")
        file.move("cameras/1", "scoring_cameras/0")
        file.attrs["depth_hint"] = 0.2
    apart = evaluate(copy)
    assert both["iou2d_held_out"] is None and apart["iou2d"] != apart["iou2d_held_out"]
    assert (apart["iou2d"] + apart["iou2d_held_out"]) / 2 == pytest.approx(both["iou2d"])


def test_the_last_frames_without_masks_are_a_forecast(evaluate, cup, tmp_path):
    unseen = CUP.write(tmp_path / "unseen.h5", dropped=[(2, 0), (2, 1), (4, 0), (5, 0), (5, 1)])
    frames = EXACT | {5: CUP.lattice(3)}
    assert evaluate(unseen, frames)["forecast_iou3d"] == 0.5
    assert evaluate(cup, frames)["forecast_iou3d"] is None


@pytest.mark.parametrize("options", [["--hindsight"], ["--method", "hull"]])
def test_a_forecast_never_sees_its_masks(meniscus, cup, copy, tmp_path, options):
    with h5py.File(copy, "r+") as file:
        file["cameras/0/masks"][4:] = file["cameras/1/masks"][4:] = 255
    runs = [tmp_path / "a.h5", tmp_path / "b.h5"]
    for dataset, run in zip((cup, copy), runs, strict=True):
        meniscus("reconstruct", dataset, "-o", run, "--forecast", 2, *options)
    assert liquid_of(runs[0]) == liquid_of(runs[1]) and len(liquid_of(runs[0])) == 6
    whole, last = (
        json.loads(meniscus("evaluate", cup, runs[0], "--json", "--frames", frames).stdout)
        for frames in (":", "4:")
    )
    assert whole["forecast_iou3d"] == last["iou3d"] > 0
    command = "reconstruct", cup, "-o", runs[0], *options
    assert "--forecast" in meniscus(*command, "--resume", status=2).stderr
    assert "leaves none" in meniscus(*command, "--forecast", 6, status=2).stderr


def test_first_frame_repeats_ours_and_single_frame_has_no_memory(meniscus, cup, tmp_path):
    def run(name, *options, frames="2:"):
        meniscus("reconstruct", cup, "-o", tmp_path / name, "--frames", frames, *options)
        return liquid_of(tmp_path / name)

    ours = run("ours.h5")
    run("first.h5", "--method", "first-frame", frames="2:4")
    assert run("first.h5", "--method", "first-frame", "--resume") == [ours[0]] * 4 and ours[0]
    assert run("single.h5", "--method", "single-frame") == run("b.h5", "--set", "memory=0") != ours


def test_a_study_forecasts_in_a_second_run_and_hindsight_is_no_rival(meniscus, copy, tmp_path):
    write_run(tmp_path / "all.h5", {k: CUP.lattice(1) for k in range(6)})
    write_run(tmp_path / "last.h5", {5: CUP.lattice(3)})
    methods = ["first-frame", {"method": "meniscus", "hindsight": True}]
    methods.append({"name": "theirs", "runs": {"cup": "all.h5", "cup/forecast": "last.h5"}})
    out = tmp_path / "out"
    printed = meniscus("study", describe(tmp_path, methods=methods, forecast=1), "-o", out).stdout
    rows = summary_in(out)
    assert rows["theirs", 0]["forecast_iou3d"] == 0.5
    ours = rows["meniscus-hindsight", 0]
    assert ours["iou3d"] > rows["theirs", 0]["iou3d"] and "meniscus-hindsight" not in printed
    for name, key in {"run.h5": "iou3d", "forecast.h5": "forecast_iou3d"}.items():
        run = out / ours["folder"] / name
        assert json.loads(meniscus("evaluate", copy, run, "--json").stdout)[key] == ours[key]
        with h5py.File(run) as file:
            assert "hindsight" in file.attrs["settings"]

    study = describe(
        tmp_path, methods=[{"method": "hull", "forecast": False}], forecast=2, published="out"
    )
    meniscus("study", study, "-o", tmp_path / "later")
    assert [row["forecast_iou3d"] for row in summary_in(tmp_path / "later").values()] == [None] * 4
