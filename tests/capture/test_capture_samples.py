"""Files that other projects made."""

import json

import cv2
import numpy as np
import pytest
from staged import RED, Dataset, iou


@pytest.mark.parametrize(
    ("pattern", "size", "fx", "baseline", "warning"),
    [
        ("calib/zed/SN1267.conf", "1920x1080", 1400.71, 0.12, ""),
        ("calib/zed/*1010.conf", "672x376", 350.4475, 0.12, ""),
        ("calib/ros/zed/*", None, 696.262741, 0.51619, "unusual"),
        ("calib/ros/dvrk_vision/*", None, 796.633502, 0.012656, "flipped"),
        ("calib/opencv/qtcalibrate/*", "640x480", 533.9245, 0.0033429, "chessboard squares"),
        ("calib/kalibr/*/*", None, 458.654, 0.11008, ""),
        ("calib/colmap/arkit/*", None, 2567.9902, 0.04197, "no unit"),
        ("calib/other/*/*", None, 827.8918, None, "no image size"),
        ("aruco/*charuco.yml", None, 452.5107, None, ""),
        ("liquid_real/*/*/*camK.txt", None, 606.0253, None, "no distortion"),
        ("endoscope/ucsd_thread/*", "1920x1080", 1643.5516, 0.0053161, "ignored"),
    ],
)
def test_calibrations(meniscus, samples, pattern, size, fx, baseline, warning):
    flags = ["--size", size] if size else []
    result = meniscus("info", *(samples / "samples").glob(pattern), *flags, "--json")
    cameras = json.loads(result.stdout)["cameras"]
    assert cameras[0]["K"][0][0] == pytest.approx(fx)
    assert warning in result.stderr if warning else not result.stderr
    if baseline:
        shift = np.array(cameras[1]["cam_from_world"])[:3, 3]
        assert np.linalg.norm(shift) == pytest.approx(baseline, rel=1e-3)


def test_the_endoscope_chessboard_is_on_its_epipolar_lines(meniscus, samples):
    folder = samples / "samples/endoscope/ucl_chessboard"
    result = meniscus("info", *folder.glob("*.xml"), "--size", "1920x540", "--json")
    cameras, rays = json.loads(result.stdout)["cameras"], []
    for camera in cameras:
        image = cv2.imread(str(folder / f"{camera['name']}Image.png"), cv2.IMREAD_GRAYSCALE)
        corners = cv2.findChessboardCorners(image, (13, 10))[1]
        corners = cv2.cornerSubPix(image, corners, (5, 5), (-1, -1), (3, 30, 0.01))
        flat = cv2.undistortPoints(
            corners, np.array(camera["K"], float), np.array(camera["distortion"])
        )
        rays.append(np.c_[flat[:, 0], np.ones(130)])
    right_from_left = np.array(cameras[1]["cam_from_world"])
    lines = np.cross(right_from_left[:3, 3], rays[0] @ right_from_left[:3, :3].T)
    in_pixels = lines @ np.linalg.inv(cameras[1]["K"])
    error = np.mean(np.abs((lines * rays[1]).sum(1)) / np.linalg.norm(in_pixels[:, :2], axis=1))
    print(f"epipolar error {error:.2f} px")
    assert error < 1


def test_a_photographed_marker_and_a_scanned_mug(ingest, samples):
    folder = samples / "samples"
    dataset = ingest(
        calibration=str(folder / "aruco/tutorial_camera_params.yml"),
        video=str(folder / "aruco/singlemarkersoriginal.jpg"),
        marker={"dictionary": "DICT_6X6_250", "id": 23, "length": 0.05},
        segmentation=RED,
        container={"mesh": str(folder / "meshes/ycb/mug/textured.obj"), "sdf_resolution": 0.002},
    )
    assert dataset.checks["marker_error_px"] < 0.5
    assert np.linalg.inv(dataset.camera(0)["cam_from_world"])[2, 3] > 0.2  # above the paper
    assert "hole" not in dataset.stderr  # its split vertices were joined


def test_the_recorded_pour_agrees_with_its_masks(meniscus, samples, tmp_path):
    datasets = []
    for name in ("capture", "recording"):
        capture = samples / f"captures/mug_pour/{name}.json"
        assert "warning" not in meniscus("ingest", capture, "-o", tmp_path / "d.h5").stderr
        datasets.append(Dataset(tmp_path / "d.h5"))
    exact, filmed = datasets
    for index in range(2):
        overlap = np.mean(list(map(iou, exact.masks(index), filmed.masks(index))))
        change = exact.camera(index)["cam_from_world"] - filmed.camera(index)["cam_from_world"]
        error = np.linalg.norm(change @ [0.11, 0.03, 0.04, 1])
        print(f"camera {index}: mask IoU {overlap:.3f}, {1000 * error:.2f} mm at the mug")
        assert overlap >= 0.97
        assert error < 0.001
