"""The sample cases of calibrations, meshes and markers."""

import json

import cv2
import numpy as np
import pytest
from staged import Dataset, iou


@pytest.fixture
def read(meniscus, samples):
    def run(name, *flags):
        result = meniscus("info", samples / "cases" / name, *flags, "--json")
        return json.loads(result.stdout)["cameras"]

    return run


@pytest.fixture
def ingested(meniscus, samples, tmp_path):
    def run(name):
        meniscus("ingest", samples / "cases" / name, "-o", tmp_path / "d.h5")
        return Dataset(tmp_path / "d.h5")

    return run


@pytest.mark.parametrize(
    "name",
    ["matlab.json", "transforms.json", "calibration.toml", "oak.json", "orb2.yaml", "stereo.npz"]
    + ["colmap", "ost.txt"],
)
def test_calibration_formats(read, name):
    flags = ["--size", "640x360"] if name == "stereo.npz" else []  # which states none
    cameras = read(f"calibration_formats/{name}", *flags)
    assert len(cameras) == (1 if name == "ost.txt" else 2)
    for camera, true in zip(cameras, read("glb_mesh/capture.json"), strict=False):
        assert camera["size"] == [640, 360]
        assert camera["K"] == [[520, 0, 322], [0, 520, 178], [0, 0, 1]]
        assert np.allclose(camera["cam_from_world"], true["cam_from_world"], atol=1e-6)


def test_zed(read):
    assert read("zed_4k/SN1.conf", "--size", "3840x2160")[0]["K"][0] == [2000, 0, 1920]
    for camera in read("zed_fisheye/c.json"):
        assert camera["distortion_model"] == "fisheye"
        assert camera["distortion"] == [0.05, 0.01, -0.003, 0.001]


def test_ros_roi_binning(read):
    (cropped,) = read("ros_roi_binning/roi.yaml", "--size", "320x240")
    assert cropped["K"][:2] == [[500, 0, 279.5], [0, 500, 209.5]]
    (binned,) = read("ros_roi_binning/bin.yaml", "--size", "320x240")
    assert binned["K"][:2] == [[250, 0, 159.5], [0, 250, 119.5]]


def test_oak_tilt_terms(read, ingested):
    assert read("oak_tilt_terms/capture.json")[0]["distortion"][12:] == [0.002, -0.003]
    assert ingested("oak_tilt_terms/capture.json").checks["marker_error_px"] < 1.5


def test_official_apriltag(ingested):
    tag, aruco = (ingested(f"official_apriltag/{name}.json") for name in ("capture", "aruco"))
    assert np.allclose(
        tag.camera(0)["cam_from_world"], aruco.camera(0)["cam_from_world"], atol=0.01
    )


def test_glb_mesh(ingested):
    scanned, control = (ingested(f"{name}/capture.json") for name in ("glb_mesh", "control_masks"))
    for point in ([0, 0, 0.001], [0, 0, 0.02], [0.041, 0, 0.04], [0, 0.035, 0.07]):
        assert scanned.distance(point) == pytest.approx(control.distance(point), abs=1e-4)


def test_newer_calibration_files(read):
    assert read("colmap_both/model")[0]["K"][0][0] == 520
    assert read("colmap_fisheye/model")[0]["distortion_model"] == "fisheye"
    assert read("opencv5_bool/out_camera_data.yml")[0]["distortion"][:2] == [0.05, -0.02]
    assert read("zed_x_one/SN300001_mono.conf", "--size", "1920x1200")[0]["K"][1][2] == 601.4


def test_onnx_channels_last(ingested, samples):
    true = cv2.imread(str(samples / "cases/onnx_channels_last/pytorch_mask.png"), 0) > 0
    assert iou(ingested("onnx_channels_last").masks(0)[0], true) > 0.99
