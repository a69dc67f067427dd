"""`meniscus simulate SCENE.json`, with tiny real bakes."""

import json

import cv2
import numpy as np
import pytest
from blender_support import Capture, contents, iou, project, silhouette
from opencv_markers import detect_markers

CUP = np.array([0.08, 0, 0])
SIZE = [320, 240]
SCENE = {
    "name": "tiny",
    "fps": 30,
    "frames": 7,
    "interaction_radius": 0.006,
    "container": {
        "solids": [{"shape": "box", "position": [0.08, 0, 0.02], "size": [0.064, 0.064, 0.04]}],
        "hollows": [{"shape": "box", "position": [0.08, 0, 0.032], "size": [0.04, 0.04, 0.04]}],
        "sdf_resolution": 0.002,
    },
    "domain": {"min": [0.048, -0.032, 0], "max": [0.112, 0.032, 0.064], "resolution": 16},
    "inflows": [
        {"position": [0.08, 0, 0.052], "radius": 0.006, "velocity": [0, 0, -0.2], "start": 1},
    ],
    "landmarks": [{"label": "floor", "min": [0, -1, 0], "max": [1, 1, 0.02]}],
    "cameras": [
        {"name": "above", "size": SIZE, "focal_length": 380, "principal_point": [150, 130],
         "position": [0.08, 0, 0.3], "look_at": [0.05, 0, 0]},
        {"name": "low", "size": SIZE, "focal_length": 380,
         "position": [0.04, -0.2, 0.17], "look_at": [0.04, 0, 0.01]},
    ],
}  # fmt: skip
FOOTAGE = {
    "marker_length": 0.05,
    "liquid_colour": [0.3, 0.12, 0.05],
    "segmentation": {"hsv_min": [3, 70, 40], "hsv_max": [22, 255, 220]},
}


def save(folder, **changes):
    path = folder / "scene.json"
    path.write_text(json.dumps(SCENE | changes))
    return path


@pytest.fixture(scope="module")
def capture(meniscus, tmp_path_factory):
    """Baked from a file as Windows editors save it, in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("thé au lait #1")
    text = "// a comment\r\n" + json.dumps(SCENE | {"footage": FOOTAGE, "description": "a // b"})
    (folder / "scene.json").write_bytes(text.encode("utf-16"))
    result = meniscus("simulate", folder / "scene.json", "-o", folder / "out", "--threads", 1)
    assert result.stdout == f"{folder}/out/capture.json\n"
    assert sorted(path.name for path in folder.iterdir()) == ["out", "scene.json"]
    return Capture(folder / "out")


def test_the_manifest_describes_the_scene(capture):
    manifest = capture.manifest
    assert (manifest["name"], manifest["description"], manifest["fps"]) == ("tiny", "a // b", 30)
    assert manifest["gravity"] == [0, 0, -9.81]
    assert manifest["simulated"] is True
    assert project(capture.cameras[0], np.array([[0.05, 0, 0]]))[0] == pytest.approx([150, 130])
    assert len(list(capture.folder.glob("masks/*/*.png"))) == 2 * SCENE["frames"]


def test_truth_is_empty_until_the_tap_opens_then_closed_and_growing(capture):
    assert len(capture.truth(0)[0]) == 0
    assert not capture.mask(capture.cameras[0], 0).any()
    assert (np.diff(capture.volumes_ml) > 0).all()
    vertices, triangles = capture.truth(6)
    edges = {(a, b) for t in triangles.tolist() for a, b in zip(t, t[1:] + t[:1], strict=True)}
    assert edges == {(b, a) for a, b in edges}
    enclosed_ml = np.linalg.det(vertices[triangles] - CUP).sum() / 6 * 1e6
    assert 0.6 * enclosed_ml < capture.volumes_ml[6] < enclosed_ml  # some is inside the solid


def test_the_event_is_when_the_liquid_lands(capture):
    (event,) = capture.manifest["events"]
    assert event["label"] == "floor"
    assert capture.truth(event["frame"])[0][:, 2].min() < 0.02
    assert capture.truth(event["frame"] - 1)[0][:, 2].min() > 0.015


def test_a_mask_shows_the_truth_of_the_same_frame(capture):
    camera = capture.cameras[1]
    assert iou(capture.mask(camera, 1), silhouette(camera, *capture.truth(1))) > 0.99


def test_the_container_hides_the_liquid(capture):
    camera = capture.cameras[1]
    mask, unhidden = capture.mask(camera, 6), silhouette(camera, *capture.truth(6))
    near_rim = project(camera, np.array([[0.08, -0.02, 0.04]]))[0, 1]
    assert (mask & ~unhidden).sum() <= 2
    assert np.nonzero(mask)[0].max() == pytest.approx(near_rim, abs=1)
    assert np.nonzero(unhidden)[0].max() > near_rim + 10


def test_the_footage_shows_the_marker_and_the_liquid(capture):
    recording = json.loads((capture.folder / "recording.json").read_text())
    video = cv2.VideoCapture(str(capture.folder / recording["video"]["path"]))
    pictures = [video.read()[1] for _ in range(SCENE["frames"])]
    assert not video.read()[0]
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_6X6_250)
    corners = 0.025 * np.array([[-1, 1, 0], [1, 1, 0], [1, -1, 0], [-1, -1, 0]])
    colours = [np.array(recording["segmentation"][key]) for key in ("hsv_min", "hsv_max")]
    for camera, view in zip(capture.cameras, np.hsplit(pictures[-1], 2), strict=True):
        found, ids = detect_markers(view, dictionary)
        assert ids.tolist() == [[recording["marker"]["id"]]]
        assert np.abs(found[0][0] - project(camera, corners)).max() < 2
        liquid = cv2.inRange(cv2.cvtColor(view, cv2.COLOR_BGR2HSV), *colours) > 0
        assert iou(liquid, capture.mask(camera, 6)) > 0.85


def test_a_range_is_numbered_from_zero_and_replaces_an_earlier_capture(meniscus, capture, tmp_path):
    scene, out = save(tmp_path, landmarks=[]), tmp_path / "out"
    meniscus("simulate", scene, "-o", out, "--frames", "1:3", "--threads", 1)
    assert Capture(out).volumes_ml == pytest.approx(capture.volumes_ml[1:3], rel=0.1)
    before = contents(out)
    result = meniscus("simulate", scene, "-o", out, "--frames", "0:1", status=1)
    assert "the bake is empty" in result.stderr
    assert contents(out) == before


def test_a_container_from_a_cad_file_holds_a_pool(meniscus, capture, tmp_path):
    vertices, triangles = capture.container()
    facets = np.zeros(len(triangles), [("normal", "3<f4"), ("corners", "(3,3)<f4"), ("_", "<u2")])
    facets["corners"] = 1000 * (vertices - CUP)[triangles]
    (tmp_path / "cup.stl").write_bytes(
        bytes(80) + np.uint32(len(facets)).tobytes() + facets.tobytes()
    )
    cup = {"shape": "mesh", "path": "cup.stl", "scale": 0.001, "position": CUP.tolist()}
    pool = {"shape": "box", "position": [0.08, 0, 0.02], "size": [0.044, 0.044, 0.016]}
    scene = save(
        tmp_path, container={"solids": [cup], "sdf_resolution": 0.002}, inflows=[], pools=[pool]
    )
    meniscus("simulate", scene, "-o", tmp_path / "out", "--frames", "0:3", "--threads", 1)
    made = Capture(tmp_path / "out")
    assert made.container()[0].max(0) == pytest.approx(vertices.max(0), abs=1e-6)
    assert made.volumes_ml == pytest.approx([4 * 4 * 1.6] * 3, rel=0.2)


def test_a_misspelt_key_is_bad_input(meniscus, tmp_path):
    scene = save(tmp_path, gravty=[0, 0, -1])
    message = meniscus("simulate", scene, "-o", tmp_path / "out", status=2).stderr
    assert "scene.json: unknown key 'gravty'; did you mean 'gravity'?" in message
    assert list(tmp_path.iterdir()) == [scene]


def test_frames_past_the_end_are_refused(meniscus, tmp_path):
    result = meniscus("simulate", save(tmp_path), "-o", tmp_path / "o", "--frames", "7:", status=2)
    assert "only 7 frames" in result.stderr
