"""Cameras that move: by their poses, by the world's marker, or by landmarks in each picture."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from poured import CAMERAS, FLOOR, PLACE, RADIUS, RIM, looking_at_cup, through_cylinder
from scipy.spatial.transform import Rotation
from staged import (
    LEFT,
    MARKER,
    RED,
    RIGHT,
    Dataset,
    box,
    pose,
    write_capture,
    write_obj,
    write_video,
)
from test_landmarks import CUP, SOLID, UPRIGHT, landmarks

LEVEL = 0.055
ML = 1e6 * np.pi * RADIUS**2 * (LEVEL - FLOOR)
ORBIT = [
    looking_at_cup("arm", PLACE + [0.16 * np.sin(angle), -0.16 * np.cos(angle), 0.3 - angle / 20])
    for angle in np.arange(5) * 0.25
]
PATH = np.array([np.linalg.inv(camera.cam_from_world) for camera in ORBIT])
TIPPED = replace(LEFT, cam_from_world=pose((0.03, 0.02, 0)) @ LEFT.cam_from_world)


@pytest.fixture
def arm(tmp_path):
    """The entry of a camera that goes round an opaque cup, without its place."""
    for frame, camera in enumerate(ORBIT):
        eye, rays = camera.rays()
        wet = through_cylinder(eye, rays, PLACE, RADIUS, FLOOR, LEVEL)
        wet &= through_cylinder(eye, rays, PLACE, RADIUS, RIM, RIM)
        cv2.imwrite(str(tmp_path / f"arm{frame}.png"), wet * np.uint8(255))
    return ORBIT[0].entry(masks="arm%d.png", cam_from_world=None)


@pytest.fixture
def filmed(ingest, tmp_path):
    def run(pictures, cameras=(LEFT,), **keys):
        write_video(tmp_path / "v.avi", pictures)
        video = {"path": "v.avi", "layout": "side-by-side" if len(cameras) > 1 else "separate"}
        entries = [camera.entry() for camera in cameras]
        keys = {"segmentation": RED, "marker": MARKER, "depth_hint": 0.3, **keys}
        return ingest(cameras=entries, video=video, **keys)

    return run


def test_poses_reach_every_command(meniscus, ingest, arm, tmp_path):
    dataset = ingest(cameras=[{**arm, "poses": PATH.tolist()}], container=CUP)
    assert "warning" not in dataset.stderr
    assert dataset.attrs["format_version"] == 3
    assert dataset.checks["pool_explained"] > 0.9
    assert dataset.arrays["cameras/0/frame_poses"] == pytest.approx(PATH)
    stored, run = tmp_path / "d.h5", tmp_path / "run.h5"
    assert json.loads(meniscus("info", stored, "--json").stdout)["moving_cameras"] == ["arm"]
    lines = meniscus("track", tmp_path / "capture.json", "--json").stdout.splitlines()
    assert [json.loads(line)["volume_ml"] for line in lines] == pytest.approx([ML] * 5, rel=0.04)
    meniscus("reconstruct", stored, "-o", run)
    assert json.loads(meniscus("evaluate", stored, run, "--json").stdout)["iou2d"] > 0.9


def test_poses_are_matched_by_time(ingest, arm, tmp_path):
    times = np.arange(-7, 30) / 110
    turns = Rotation.from_rotvec(np.outer(times, [0, 0, 2])) * Rotation.from_matrix(PATH[0, :3, :3])
    rows = np.c_[1000 * times, np.outer(times, [1, 0, 0]), turns.as_quat()]
    heading = "time (ms),x,y,z,qx,qy,qz,qw"
    keys = {"cameras": [{**arm, "poses": "log.csv"}], "depth_hint": 0.3}
    np.savetxt(tmp_path / "log.csv", rows, delimiter=",", header=heading)
    dataset = ingest(**keys)
    assert "poses" not in dataset.stderr
    for frame, found in enumerate(dataset.arrays["cameras/0/frame_poses"]):
        true = pose((0, 0, frame / 10)) @ PATH[0]
        true[:3, 3] = frame / 20, 0, 0
        assert found == pytest.approx(true, abs=1e-6)
    np.savetxt(tmp_path / "log.csv", rows[:20], delimiter=",", header=heading)
    assert "no row near the time of frame 4" in ingest(**keys).stderr
    np.savetxt(tmp_path / "log.csv", rows + np.eye(8)[0] * 1e6, delimiter=",", header=heading)
    assert "by another clock" in ingest(**keys).stderr


def test_bad_poses(refusal, arm):
    short = {**arm, "poses": PATH[:3].tolist()}
    assert "leaves none for frame 3" in refusal(cameras=[short], container=CUP)
    both = {**short, "cam_from_world": np.eye(4).tolist()}
    assert "cam_from_world" in refusal(cameras=[both], container=CUP)


def test_landmarks_place_each_photograph(ingest, refusal, arm):
    picked = [
        {**landmark, "frame": frame}
        for frame, camera in enumerate(ORBIT)
        for landmark in landmarks(np.r_[UPRIGHT, SOLID[2:]], camera)
    ]
    dataset = ingest(cameras=[arm], container=CUP, landmarks=picked)
    assert dataset.arrays["cameras/0/frame_poses"] == pytest.approx(PATH, abs=1e-4)
    assert "in frame 0 needs 4" in refusal(cameras=[arm], container=CUP, landmarks=picked[3:])


def test_landmarks_place_each_camera(ingest, cameras):
    placed = [
        camera.entry(masks=entry["masks"], cam_from_world=None, landmarks=landmarks(SOLID, camera))
        for camera, entry in zip(CAMERAS, cameras, strict=True)
    ]
    dataset = ingest(cameras=placed)
    assert dataset.attrs["format_version"] == 2
    for view, camera in enumerate(CAMERAS):
        found = dataset.camera(view)["cam_from_world"]
        assert found == pytest.approx(camera.cam_from_world, abs=1e-4)


def test_the_marker_follows_a_bumped_camera(filmed):
    dataset = filmed([LEFT.picture()] * 3 + [TIPPED.picture()] * 12)
    assert "warning" not in dataset.stderr
    found = np.linalg.inv(dataset.arrays["cameras/0/frame_poses"])
    true = [LEFT.cam_from_world] * 3 + [TIPPED.cam_from_world] * 12
    assert found == pytest.approx(np.array(true), abs=0.006)


def test_the_marker_follows_a_camera_that_never_rests(filmed):
    dataset = filmed([LEFT.picture(), TIPPED.picture()] * 40)
    found = np.linalg.inv(dataset.arrays["cameras/0/frame_poses"])
    assert found[-2:] == pytest.approx(found[:2], abs=1e-4)


def test_one_of_two_cameras_is_bumped(filmed):
    right = RIGHT.picture()
    before, after = (np.hstack([left.picture(), right]) for left in (LEFT, TIPPED))
    dataset = filmed([before] * 2 + [after] * 2, (LEFT, RIGHT))
    assert "cameras/1/frame_poses" not in dataset.arrays
    found = np.linalg.inv(dataset.arrays["cameras/0/frame_poses"][-1])
    assert found == pytest.approx(TIPPED.cam_from_world, abs=0.006)


def test_a_marker_that_jitters_or_is_hidden_moves_nothing(filmed):
    still = LEFT.picture()
    dataset = filmed([still, np.roll(still, 1, axis=1), LEFT.picture(markers=()), still])
    assert "warning" not in dataset.stderr
    assert dataset.attrs["format_version"] == 2


def test_a_moving_camera_that_loses_the_marker(filmed):
    pictures = [LEFT.picture(), TIPPED.picture(), TIPPED.picture(markers=()), LEFT.picture()]
    dataset = filmed(pictures)
    assert "does not see the marker in frame 2" in dataset.stderr
    assert dataset.arrays["cameras/0/dropped"].tolist() == [0, 0, 1, 0]


def test_a_marked_container_stays_while_the_camera_moves(filmed, tmp_path):
    write_obj(tmp_path / "block.obj", box((-0.01, -0.01, 0), (0.01, 0.01, 0.01)))
    place = pose(shift=(-0.08, 0, 0))
    pictures = [camera.picture([(7, None), (8, place)]) for camera in (LEFT, TIPPED)]
    dataset = filmed(pictures, container={"mesh": "block.obj", "marker": {"id": 8}})
    found = dataset.arrays["container/frame_poses"][:, :3, 3]
    assert found == pytest.approx(np.array([place[:3, 3]] * 2), abs=0.002)


def test_a_wrong_calibration_goes_with_the_camera(meniscus, arm, tmp_path):
    cameras = [{**arm, "poses": PATH.tolist()}]
    capture = write_capture(tmp_path, cameras=cameras, container=CUP)
    meniscus("ingest", capture, "-o", tmp_path / "d.h5")
    meniscus("roughen", tmp_path / "d.h5", "-o", tmp_path / "rough.h5")
    rough = Dataset(tmp_path / "rough.h5")
    error = rough.camera(0)["cam_from_world"] @ PATH[0]
    assert error != pytest.approx(np.eye(4), abs=1e-4)
    assert rough.arrays["cameras/0/frame_poses"] @ error == pytest.approx(PATH)
