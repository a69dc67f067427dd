"""What a dataset keeps beside a method's input: scoring cameras, colour and more truth."""

import json

import cv2
import numpy as np
import pytest
from staged import MARKER, Camera, box, iou, pose, write_obj
from test_ingest_truth_samples import write_points

SIDE = Camera("side", pose((1.9, 0.9, -0.6), (-0.04, 0.0, 0.3)), distortion=(0, 0, 0, 0, 0))


@pytest.fixture(scope="module")
def ball():
    return SIDE.mask()


@pytest.fixture
def side(tmp_path, ball):
    """Its mask grows by a row a frame."""
    for frame in range(3):
        mask = np.uint8(ball) * 255
        mask[: frame + 1] = 255
        cv2.imwrite(str(tmp_path / f"side{frame}.png"), mask)
    return SIDE.entry(masks="side%d.png")


def bits(dataset, name):
    return np.unpackbits(dataset.arrays[name], -1) > 0


def picture(dataset, camera, frame):
    start, end = dataset.arrays[f"{camera}/colour/offsets"][frame : frame + 2]
    return cv2.imdecode(dataset.arrays[f"{camera}/colour/jpeg"][start:end], cv2.IMREAD_COLOR)


def test_a_scoring_camera_is_kept_and_changes_no_input(
    ingest, meniscus, cameras, side, ball, tmp_path
):
    cup = {"profile": [[0.02, 0.005], [0.02, 0.02]], "sdf_resolution": 0.003}
    plain = ingest(cameras=cameras, container=cup)
    path = [np.linalg.inv(SIDE.cam_from_world) @ pose(shift=(0.01 * k, 0, 0)) for k in range(3)]
    moving = side | {"name": "arm", "cam_from_world": None, "ignore": "side%d.png"}
    moving["poses"] = np.array(path).tolist()
    full = ingest(cameras=cameras, container=cup, scoring_cameras=[side, moving])

    given = {name: rows for name, rows in full.arrays.items() if "scoring" not in name}
    np.testing.assert_equal(given, plain.arrays)
    assert full.attrs["format_version"] == 2
    masks = bits(full, "scoring_cameras/0/masks")
    assert masks[:, :, 0].sum(1).tolist() == [1, 2, 3]
    assert np.array_equal(masks[0, 1:], ball[1:]) and ball.any()
    assert np.isfinite(full.lengths("scoring_cameras/0/occlusion")).any()
    assert "scoring_cameras/0/frame_poses" not in full.arrays
    assert full.arrays["scoring_cameras/1/frame_poses"] == pytest.approx(np.array(path))
    assert np.array_equal(bits(full, "scoring_cameras/1/ignore"), masks)
    info = json.loads(meniscus("info", tmp_path / "d.h5", "--json").stdout)
    assert (len(info["cameras"]), info["scoring_cameras"]) == (2, ["side", "arm"])


def test_scoring_cameras_that_cannot_be_trusted(ingest, refusal, cameras, side, tmp_path):
    def message(change, **keys):
        return refusal(cameras=cameras, scoring_cameras=[side | change], **keys)

    assert "both a camera and a scoring camera" in message({"name": "left"})
    assert "lacks the key 'cam_from_world'" in message({"cam_from_world": None})
    assert "cannot be placed by a 'marker'" in message({}, marker=MARKER, video=["l.mp4", "r.mp4"])
    (tmp_path / "side0.png").rename(tmp_path / "side3.png")
    assert "start at number 1" in ingest(cameras=cameras, scoring_cameras=[side]).stderr
    (tmp_path / "side3.png").unlink()
    assert "has 2 masks, which leaves none for frame 2" in message({})


def test_colour_is_undistorted_as_the_masks_are(ingest, refusal, cameras, side, tmp_path):
    assert "keep_colour needs a 'video'" in refusal(cameras=cameras, keep_colour=True)
    for entry in *cameras, side:
        entry["video"] = f"colour_{entry['name']}%d.png"
        red = cv2.imread(str(tmp_path / (entry["masks"] % 0))) & np.uint8((0, 0, 200))
        for frame in range(3):
            cv2.imwrite(
                str(tmp_path / (entry["video"] % frame)), red + np.uint8((40 * frame, 0, 0))
            )
    assert not any("colour" in name for name in ingest(cameras=cameras).arrays)
    dataset = ingest(cameras=cameras, scoring_cameras=[side], keep_colour=True)
    assert iou(picture(dataset, "cameras/1", 0)[..., 2] > 100, dataset.masks(1)[0]) > 0.97
    corner = picture(dataset, "scoring_cameras/0", 2)[5, 5].tolist()
    assert corner == pytest.approx([80, 0, 0], abs=3)


def test_each_container_holds_its_hull_and_heap_but_no_stream(ingest, cameras, tmp_path):
    """A tank stands on a tray. Each box of liquid is given with its speed downwards."""
    liquid = [
        ((-0.02, -0.02, 0.016), (0.02, 0.02, 0.026), 0),  # 16 ml in the tank
        ((-0.005, -0.005, 0.05), (0.005, 0.005, 0.09), 1),  # 4 ml fall into it
        ((0.04, -0.01, 0.005), (0.06, 0.01, 0.035), 0.05),  # 12 ml heaped on the tray
        ((0.2, 0, 0.05), (0.21, 0.01, 0.06), 0),  # 1 ml beside both
    ]
    samples = np.array([[*np.add(low, high) / 2, 0, 0, -speed] for low, high, speed in liquid])
    for frame in range(3):
        write_obj(tmp_path / f"liquid{frame}.obj", np.concatenate([box(*b[:2]) for b in liquid]))
        write_points(tmp_path / f"points{frame}.ply", samples)
    sizes = {"thickness": 0.004, "sdf_resolution": 0.003}
    raised = pose(shift=(0, 0, 0.01)).tolist()
    containers = [
        {"name": "tray", "box": [0.14, 0.06, 0.025], **sizes},
        {"name": "tank", "box": [0.042, 0.042, 0.025], "world_from_container": raised, **sizes},
    ]
    truth = {"meshes": "liquid%d.obj", "samples": "points%d.ply", "keep_surface": True}
    arrays = ingest(cameras=cameras, containers=containers, truth=truth).arrays
    assert arrays["truth/container_ml"][2] == pytest.approx([12, 16], rel=0.02)
    assert arrays["truth/volume_ml"][2] == pytest.approx(33, rel=0.02)
    assert arrays["truth/surface/triangle_offsets"].tolist() == [0, 48, 96, 144]
    a, b, c = arrays["truth/surface/vertices"][arrays["truth/surface/triangles"][:48].T]
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(33e-6, rel=0.005)
