"""A folder in the format of Dynamic 3D Gaussians, made here as that project's loader reads it."""

import json

import cv2
import numpy as np
import pytest
from staged import HEIGHT, LEFT, RIGHT, WIDTH, Camera, pose, write_capture

POSES = {
    "1": LEFT.cam_from_world,
    "2": RIGHT.cam_from_world,
    "10": pose((1.9, 0.9, -0.6), (-0.04, 0.0, 0.3)),
}
FRAMES = 2


@pytest.fixture(scope="module")
def masks():
    cameras = (Camera(name, placed, distortion=(0, 0, 0, 0, 0)) for name, placed in POSES.items())
    return {camera.name: np.uint8(camera.mask()) * 255 for camera in cameras}


@pytest.fixture
def folder(tmp_path, masks):
    """In centimetres, with camera 10 for testing."""
    folder = tmp_path / "bowl 1"
    for name, mask in masks.items():
        for series, ending in ("seg", "png"), ("ims", "jpg"):
            (folder / series / name).mkdir(parents=True)
            for frame in range(FRAMES):
                cv2.imwrite(str(folder / series / name / f"{frame:06}.{ending}"), mask)
    in_cm = np.ones((4, 4))
    in_cm[:3, 3] = 100
    for file, names in ("train_meta.json", ["1", "2"]), ("test_meta.json", ["10"]):
        meta = {
            "w": WIDTH,
            "h": HEIGHT,
            "k": [[(LEFT.K + [[0, 0, 0.5], [0, 0, 0.5], [0, 0, 0]]).tolist()] * len(names)]
            * FRAMES,
            "w2c": [[(POSES[name] * in_cm).tolist() for name in names]] * FRAMES,
            "fn": [[f"{name}/{frame:06}.jpg" for name in names] for frame in range(FRAMES)],
            "cam_id": [list(map(int, names))] * FRAMES,
        }
        (folder / file).write_text(json.dumps(meta))
    return folder


KEY = {"dynamic_3d_gaussians": {"path": "bowl 1", "scale": 0.01}}


def edit(path, key, change):
    meta = json.loads(path.read_text())
    change(meta[key])
    path.write_text(json.dumps(meta))


def test_test_cameras_only_score(ingest, meniscus, folder, tmp_path):
    dataset = ingest(**KEY, keep_colour=True)
    assert "warning" not in dataset.stderr
    assert [dataset.camera(i)["name"] for i in range(2)] == ["1", "2"]
    assert "cameras/2" not in dataset.groups
    assert dataset.ball_iou(0) == dataset.ball_iou(1, frame=1) == 1
    scoring = dataset.groups["scoring_cameras/0"]
    assert scoring["cam_from_world"] == pytest.approx(POSES["10"])
    assert scoring["K"] == pytest.approx(LEFT.K)
    assert len(dataset.arrays["scoring_cameras/0/colour/jpeg"]) > 0
    info = json.loads(meniscus("info", tmp_path / "capture.json", "--json").stdout)
    assert [camera["name"] for camera in info["cameras"]] == ["1", "2"]


def test_a_camera_may_move(ingest, folder):
    edit(folder / "train_meta.json", "w2c", lambda w2c: w2c[1][0][2].__setitem__(3, 31))
    arrays = ingest(**KEY).arrays
    assert np.linalg.inv(arrays["cameras/0/frame_poses"])[:, 2, 3] == pytest.approx([0.3, 0.31])
    assert "cameras/1/frame_poses" not in arrays


@pytest.mark.parametrize(
    "key, change, cause",
    [
        ("k", lambda k: k[1][0][0].__setitem__(0, 500), "k[1][0] differs from the first frame's"),
        ("fn", lambda fn: fn[1].reverse(), "fn[1][0] is of another camera"),
        ("fn", lambda fn: fn.reverse(), "fn[0][0] is '1/000001.jpg', but"),
        ("w2c", lambda w2c: w2c.pop(), "w2c needs as many frames"),
        ("w2c", lambda w2c: w2c[1].pop(), "w2c[1] needs as many cameras"),
    ],
)
def test_what_would_be_misread_is_refused(refusal, folder, key, change, cause):
    edit(folder / "train_meta.json", key, change)
    assert f"train_meta.json: {cause}" in refusal(**KEY)


def test_the_bare_folder_says_what_it_lacks(meniscus, folder):
    output = folder / "d.h5"
    assert (
        '"dynamic_3d_gaussians": "."' in meniscus("ingest", folder, "-o", output, status=2).stderr
    )
    write_capture(folder, dynamic_3d_gaussians={"path": ".", "scale": 0.01})
    assert "2 frames" in meniscus("ingest", folder, "-o", output).stdout
