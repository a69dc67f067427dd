"""A world that is fixed by measured points in the picture, in place of a marker."""

import json
import re

import cv2
import h5py
import numpy as np
import pytest
from poured import CAMERAS, PLACE, PROFILE, RADIUS, RIM, WALL, film, looking_at_cup
from staged import pose, write_capture

OUTER = RADIUS + WALL
UPRIGHT = PLACE + [[-OUTER, 0, 0], [OUTER, 0, 0], [-OUTER, 0, RIM], [OUTER, 0, RIM]]
SOLID = PLACE + [[-OUTER, 0, 0], [OUTER, 0, 0], [0, -OUTER, RIM], [0, OUTER, RIM]]
CUP = {**PROFILE, "world_from_container": pose(shift=PLACE).tolist()}


def landmarks(points, camera=CAMERAS[0]):
    seen = points @ camera.cam_from_world[:3, :3].T + camera.cam_from_world[:3, 3]
    pixels = cv2.projectPoints(seen, (0, 0, 0), (0, 0, 0), camera.K, camera.distortion)[0][:, 0]
    return [{"point": p, "pixel": q} for p, q in zip(points.tolist(), pixels.tolist(), strict=True)]


@pytest.fixture
def rig(tmp_path):
    """Two cameras whose poses are known only in some other frame."""
    cameras = film(tmp_path)
    for entry in cameras:
        entry["cam_from_world"] = (entry["cam_from_world"] @ pose((1, 2, 0), (3, 0, 1))).tolist()
    return cameras


@pytest.mark.parametrize("points", [UPRIGHT, SOLID, np.r_[UPRIGHT, SOLID[2:]]])
def test_they_place_the_whole_rig(ingest, rig, points):
    dataset = ingest(cameras=rig, container=CUP, landmarks=landmarks(points))
    assert "warning" not in dataset.stderr
    for view, camera in enumerate(CAMERAS):
        assert dataset.camera(view)["cam_from_world"] == pytest.approx(
            camera.cam_from_world, abs=1e-4
        )
    eye = np.linalg.inv(CAMERAS[0].cam_from_world)[:3, 3]
    assert f"distance from the origin: {np.linalg.norm(eye):.3f} m" in dataset.stdout


def test_track_uses_them(meniscus, rig, tmp_path):
    capture = write_capture(tmp_path, cameras=rig[:1], container=CUP, landmarks=landmarks(UPRIGHT))
    meniscus("track", capture, "-o", tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as run:
        assert run["frames/volume_ml"][-1] == pytest.approx(227, rel=0.1)


def test_info_gives_the_positions_that_ingest_will_use(meniscus, rig, tmp_path):
    capture = write_capture(tmp_path, cameras=rig, container=CUP, landmarks=landmarks(SOLID))
    described = json.loads(meniscus("info", capture, "--json").stdout)
    printed = re.findall(r"position: (.*) m", meniscus("info", capture).stdout)
    assert described["origin"] == "the landmarks' world"
    for camera, entry, position in zip(CAMERAS, described["cameras"], printed, strict=True):
        assert entry["cam_from_world"] == pytest.approx(camera.cam_from_world, abs=1e-4)
        eye = np.linalg.inv(camera.cam_from_world)[:3, 3]
        assert np.array(position.split(), float) == pytest.approx(eye, abs=1e-4)


def test_info_says_when_it_has_not_placed_the_cameras(meniscus, rig, tmp_path):
    marker = {"dictionary": "4X4_50", "id": 7, "length": 0.06}
    for keys in ({}, {"marker": marker}, {"landmarks": landmarks(SOLID)[:3]}):
        result = meniscus("info", write_capture(tmp_path, cameras=rig, **keys))
        assert "origin: the first camera" in result.stdout
        assert ("needs 4 points" in result.stderr) == ("landmarks" in keys)


def test_info_asks_for_the_size_of_footage_that_may_be_scaled(meniscus, rig, tmp_path):
    (tmp_path / "rig.json").write_text(json.dumps({"cameras": rig}))
    doubled = [{**mark, "pixel": [2 * p + 0.5 for p in mark["pixel"]]} for mark in landmarks(SOLID)]
    calibration = {"path": "rig.json", "size": [400, 300]}
    capture = write_capture(tmp_path, calibration=calibration, landmarks=landmarks(SOLID))
    assert "give --size" in meniscus("info", capture).stderr

    write_capture(tmp_path, calibration=calibration, landmarks=doubled)
    first = json.loads(meniscus("info", capture, "--size", "800x600", "--json").stdout)["cameras"][
        0
    ]
    assert first["cam_from_world"] == pytest.approx(CAMERAS[0].cam_from_world, abs=1e-4)


def test_a_mismeasured_point_is_warned_of(ingest, rig):
    marks = landmarks(UPRIGHT)
    marks[3]["point"][2] += 0.015
    assert "the landmarks miss their pixels" in ingest(cameras=rig, landmarks=marks).stderr


def test_a_flat_set_that_faces_the_camera_needs_a_nearer_point(ingest, rig):
    level = looking_at_cup("level", PLACE + [0, -0.4, 0.04])
    flat, deep = landmarks(UPRIGHT, level), landmarks(np.r_[UPRIGHT, SOLID[2:3]], level)
    assert "do not settle the camera's tilt" in ingest(cameras=rig, landmarks=flat).stderr
    assert "landmarks" not in ingest(cameras=rig, landmarks=deep).stderr


def test_bad_ones_are_refused(refusal, rig):
    marks = landmarks(UPRIGHT)
    row = landmarks(PLACE + np.outer(range(4), [0.01, 0, 0]))
    for given, cause in [
        (marks[:3], "needs 4 points"),
        ([*marks[:3], marks[0]], "an earlier landmark's"),
        (row, "lie on one line"),
        ([*marks[:3], {**marks[3], "pixel": [900, 20]}], "outside the 400x300 view"),
    ]:
        assert cause in refusal(cameras=rig, landmarks=given)
    marker = {"dictionary": "4X4_50", "id": 7, "length": 0.06}
    assert "both fix the world" in refusal(cameras=rig, landmarks=marks, marker=marker)
