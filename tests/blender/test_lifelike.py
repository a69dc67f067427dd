"""Refraction, occluders, moving and scoring cameras, and colour, on one tiny real bake."""

import json

import cv2
import h5py
import numpy as np
import pytest
from blender_support import iou, project, read_ply, silhouette
from test_moving_scenes import SCENE, bake

INDEX, PANE = 1.5, 0.03
FRONT = SCENE["cameras"][0] | {"size": [96, 72]}
RISE = [{"frame": 0}, {"frame": 8, "offset": [0, 0, 0.016]}]


def box(position, size):
    return {"shape": "box", "position": position, "size": size}


@pytest.fixture(scope="module")
def made(meniscus, tmp_path_factory):
    """An opaque cup with thin walls rises. The camera above it sees it through a slanted pane."""
    cup = {
        "name": "cup",
        "solids": [box([0, 0, 0.025], [0.044, 0.044, 0.03])],
        "thickened": [box([0, 0, 0.02], [0.064, 0.064, 0.04])],
        "hollows": [box([0, 0, 0.042], [0.04, 0.04, 0.06])],
        "sdf_resolution": 0.002,
        "motion": RISE,
    }
    pane = {
        "name": "pane",
        "solids": [box([0, 0, 1.5], [0.1, 0.1, PANE]) | {"rotation": [0, 45, 0]}],
        "sdf_resolution": 0.01,
        "opaque": False,
        "refractive_index": INDEX,
    }
    above = FRONT | {"name": "above", "position": [0, 0, 3], "focal_length": 3000}
    swing = [{"frame": 0}, {"frame": 2, "rotation": [0, 0, 90]}]
    arm = FRONT | {"name": "arm", "position": [0, -0.1, 0.3], "motion": swing}
    passes = [{"frame": 0, "offset": [0, 1, 0]}, {"frame": 1}, {"frame": 2, "offset": [0, 1, 0]}]
    hand = {"solids": [box([0.02, -0.02, 0.1], [0.02, 0.04, 0.01])], "motion": passes}
    return bake(
        meniscus,
        tmp_path_factory.mktemp("lifelike"),
        frames=3,
        containers=[cup, pane],
        cameras=[above, arm],
        scoring_cameras=[arm | {"name": "judge", "motion": []}],
        occluders=[hand | {"colour": [0, 0.8, 0]}],
        colour={"liquid": [0.8, 0, 0], "samples": 1},
        keep_surface=True,
    )[0]


def placed(camera, frame):
    return camera | {"cam_from_world": np.linalg.inv(camera["poses"][frame])}


def read(made, pattern, frame):
    return cv2.imread(str(made.folder / (pattern % frame))).astype(int)


def test_a_pane_shifts_the_mask_by_snells_law(made):
    slant = np.radians(45)
    bent = np.arcsin(np.sin(slant) / INDEX)
    shift = PANE * np.sin(slant - bent) / np.cos(bent)
    vertices, triangles = made.truth(0)
    above = made.cameras[0]
    expected = silhouette(above, vertices + [shift, 0, 0], triangles)
    assert iou(made.mask(above, 0), expected) > 0.95
    assert iou(made.mask(above, 0), silhouette(above, vertices, triangles)) < 0.7


def test_the_liquid_stays_behind_a_wall_that_only_the_bake_thickens(made):
    cup = read_ply(made.folder / made.manifest["containers"][0]["mesh"])[0]
    assert np.abs(cup[:, :2]).max() == pytest.approx(0.022)
    assert np.abs(made.truth(2)[0][:, :2]).max() == pytest.approx(0.02, abs=2e-4)
    assert made.volumes_ml == pytest.approx([made.volumes_ml[0]] * 3, rel=0.02)


def test_a_camera_goes_round_what_it_looks_at(made):
    arm, (judge,) = made.cameras[1], made.manifest["scoring_cameras"]
    assert np.array(arm["poses"][2])[:3, 3] == pytest.approx([0.1, 0, 0.3], abs=1e-6)
    assert project(placed(arm, 2), np.array([FRONT["look_at"]]))[0] == pytest.approx([47.5, 35.5])
    assert np.array_equal(made.mask(arm, 0), made.mask(judge, 0))
    halfway = placed(arm, 1)
    seen = made.mask(arm, 1) | (read(made, arm["ignore"], 1)[..., 0] > 0)
    whole = silhouette(halfway, *made.truth(1))
    assert (seen & whole).sum() > 0.8 * whole.sum() and not (made.mask(arm, 1) & ~whole).any()


def test_an_occluder_hides_liquid_and_colour_agrees_with_the_masks(made):
    (judge,) = made.manifest["scoring_cameras"]
    hidden = [read(made, judge["ignore"], frame)[..., 0] > 0 for frame in range(3)]
    assert [mask.any() for mask in hidden] == [False, True, False]
    assert (hidden[1] & made.mask(judge, 0)).any() and not (hidden[1] & made.mask(judge, 1)).any()
    for camera in *made.cameras, judge:
        blue, green, red = np.moveaxis(read(made, camera["video"], 1), -1, 0)
        assert iou(red > green + 80, made.mask(camera, 1)) > 0.9
    assert iou(green > red + 80, hidden[1]) > 0.9


def test_ingest_keeps_it_all(meniscus, made, tmp_path):
    meniscus("ingest", made.folder, "-o", tmp_path / "d.h5")
    info = json.loads(meniscus("info", tmp_path / "d.h5", "--json").stdout)
    assert info["cameras_with_colour"] == info["cameras_with_ignore"] == ["above", "arm"]
    assert (info["moving_cameras"], info["scoring_cameras"]) == (["arm"], ["judge"])
    assert info["truth_surface"]
    with h5py.File(tmp_path / "d.h5") as dataset:
        assert dataset["truth/container_ml"][:, 0] == pytest.approx(made.volumes_ml, rel=0.02)
