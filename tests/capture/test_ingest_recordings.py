"""Captures with footage, a calibration file and markers."""

import zipfile

import cv2
import numpy as np
import pytest
from staged import (
    BALL,
    HEIGHT,
    LEFT,
    MARKER,
    RED,
    RIGHT,
    RIGHT_FROM_LEFT,
    WIDTH,
    Camera,
    box,
    pose,
    stereo_matrices,
    write_obj,
    write_opencv,
    write_video,
)

BLANK = np.full((HEIGHT, WIDTH, 3), 200, np.uint8)


@pytest.fixture(scope="module")
def views():
    return LEFT.picture(), RIGHT.picture()


@pytest.fixture
def recording(tmp_path, views):
    write_opencv(tmp_path / "stereo.yml", **stereo_matrices())
    write_video(tmp_path / "both.avi", [np.hstack([BLANK, BLANK]), *[np.hstack(views)] * 2])
    return {
        "calibration": {"path": "stereo.yml", "units": "mm"},
        "video": {"path": "both.avi", "layout": "side-by-side"},
        "segmentation": RED,
        "marker": MARKER,
    }


def pose_error(found, true, point=BALL):
    return np.linalg.norm((found - true) @ [*point, 1])


def test_side_by_side_video_with_a_marker_that_is_hidden_at_first(ingest, recording, tmp_path):
    write_obj(tmp_path / "block.obj", box((0.04, -0.02, 0), (0.08, 0.02, 0.01)))
    dataset = ingest("--preview", **recording, fps=None, container={"mesh": "block.obj"})
    assert "warning" not in dataset.stderr
    assert "marker reprojection error" in dataset.stdout
    assert dataset.attrs["fps"] == 20
    for index, camera in enumerate((LEFT, RIGHT)):
        assert pose_error(dataset.camera(index)["cam_from_world"], camera.cam_from_world) < 5e-4
        assert dataset.ball_iou(index, 1) > 0.95
        assert not dataset.masks(index)[0].any()
    sheet = cv2.imread(str(tmp_path / "d.preview.png")).astype(int)
    assert (sheet == (0, 255, 255)).all(-1).any()  # the outline
    assert (sheet[..., 0] - sheet[..., 1] > 100).mean() > 0.003  # the masks


def test_without_a_marker_the_first_camera_is_the_world(ingest, recording, tmp_path, views):
    write_video(tmp_path / "tall.avi", [np.vstack(views[::-1])])
    video = {"path": "tall.avi", "layout": "top-bottom", "swap": True}
    dataset = ingest(**{**recording, "marker": None, "video": video})
    assert dataset.camera(1)["cam_from_world"] == pytest.approx(RIGHT_FROM_LEFT)
    assert dataset.ball_iou(1, centre=(LEFT.cam_from_world @ [*BALL, 1])[:3]) > 0.95


def test_separate_sources_with_an_offset(ingest, recording, tmp_path, views):
    write_video(tmp_path / "left.avi", [BLANK, views[0], BLANK])
    for number, image in enumerate([views[1], BLANK, BLANK, views[1], BLANK, BLANK], 8):
        cv2.imwrite(str(tmp_path / f"r{number}.png"), image)
    video = {"left": "left.avi", "right": "r%d.png", "offset": 2}
    dataset = ingest(**{**recording, "video": video})
    assert "unequal" in dataset.stderr
    for index in range(2):
        assert dataset.masks(index).any((1, 2)).tolist() == [False, True, False]


def test_speckle_and_region_of_interest(ingest, recording, tmp_path, views):
    left = views[0].copy()
    left[20:22, 300:302] = left[250:280, 10:40] = left[30:60, 330] = (0, 0, 255)
    y, x = np.mean(np.nonzero(LEFT.mask()), 1).astype(int)
    left[y : y + 2, x : x + 2] = 255
    cv2.imwrite(str(tmp_path / "0.png"), np.hstack([left, views[1]]))
    video = {"path": "%d.png", "layout": "side-by-side"}
    dataset = ingest(
        **{**recording, "video": video, "segmentation": {**RED, "roi": [100, 0, 300, 300]}}
    )
    mask = dataset.masks(0)[0].astype("uint8")
    assert cv2.connectedComponents(mask)[0] - 1 == 2  # the ball and the thin stream
    assert cv2.connectedComponents(1 - mask)[0] - 1 == 1
    assert not dataset.lengths("cameras/0/occlusion")[:, :90].any()


def test_a_small_far_marker_gets_the_right_one_of_its_two_tilts(ingest, tmp_path):
    lens = {"K": np.array([[2400.0, 0, 200], [0, 2400, 150], [0, 0, 1]]), "distortion": (0,) * 4}
    true = [pose((2.7, 0, 0), (0, 0, 3)) @ pose((0, 0, turn)) for turn in (0, 0.7)]
    entries = []
    for name, cam_from_world in zip("ab", true, strict=True):
        camera = Camera(name, cam_from_world, **lens)
        cv2.imwrite(str(tmp_path / f"{name}.png"), camera.picture())
        relative = cam_from_world @ np.linalg.inv(true[0])
        entries.append({**camera.entry(video=f"{name}.png"), "cam_from_world": relative.tolist()})
    dataset = ingest(cameras=entries, marker=MARKER, segmentation=RED)
    assert dataset.camera(0)["cam_from_world"][:3, :3] == pytest.approx(true[0][:3, :3], abs=0.01)
    assert "two tilts" not in dataset.stderr
    alone = ingest(cameras=entries[:1], marker=MARKER, segmentation=RED, depth_hint=3)
    assert "two tilts" in alone.stderr


def test_a_container_follows_its_marker_through_a_gap(ingest, recording, tmp_path):
    poses = [pose((0, 0, 0.1 * i), (0.005 * i, 0.08, 0.01)) for i in range(3)]
    frames = [
        np.hstack(
            [camera.picture([(7, None), (9, poses[i])][: 1 + (i != 1)]) for camera in (LEFT, RIGHT)]
        )
        for i in range(3)
    ]
    write_video(tmp_path / "both.avi", frames)
    write_obj(tmp_path / "block.obj", box((-0.02, -0.02, 0), (0.02, 0.02, 0.01)))
    offset = pose(shift=(0.01, 0, 0))
    container = {"mesh": "block.obj", "marker": {"id": 9}, "marker_from_container": offset.tolist()}
    dataset = ingest(**recording, container=container)
    assert "hidden in 1 of 3" in dataset.stderr
    for found, true in zip(dataset.arrays["container/frame_poses"], poses, strict=True):
        assert pose_error(found, true @ offset, (0.02, 0, 0)) < 1e-3


def test_each_container_follows_its_own_marker(ingest, refusal, recording, tmp_path):
    paths = {
        9: [pose((0, 0, 0.1 * i), (0.005 * i, 0.08, 0.01)) for i in range(2)],
        11: [pose((0, 0, -0.1 * i), (-0.08, 0.01 * i, 0.01)) for i in range(2)],
    }
    placed = [[(7, None), (9, paths[9][i]), (11, paths[11][i])] for i in range(2)]
    frames = [np.hstack([LEFT.picture(markers), RIGHT.picture(markers)]) for markers in placed]
    write_video(tmp_path / "both.avi", frames)
    write_obj(tmp_path / "block.obj", box((-0.02, -0.02, 0), (0.02, 0.02, 0.01)))
    containers = [{"name": f"no{n}", "mesh": "block.obj", "marker": {"id": n}} for n in paths]
    dataset = ingest(**recording, containers=containers)
    for index, path in enumerate(paths.values()):
        for found, true in zip(
            dataset.arrays[f"containers/{index}/frame_poses"], path, strict=True
        ):
            assert pose_error(found, true, (0.02, 0, 0)) < 1e-3
    containers[1]["marker"]["id"] = 12
    assert "the container no11's" in refusal(**recording, containers=containers)


def test_wrong_units_and_swapped_views_are_warned_of(ingest, recording):
    in_cm = ingest(**{**recording, "calibration": {"path": "stereo.yml", "units": "cm"}})
    assert "reprojection error" in in_cm.stderr
    assert "measure the marker as 0.6" in in_cm.stderr or "marker as 0.59" in in_cm.stderr
    swapped = ingest(**{**recording, "marker": None, "video": {**recording["video"], "swap": True}})
    assert "swapped" in swapped.stderr


@pytest.mark.parametrize(("share", "warned"), [(0.99, False), (0.97, True), (1.03, True)])
def test_the_pair_must_agree_with_the_markers_length(ingest, recording, share, warned):
    marker = {**recording["marker"], "length": share * recording["marker"]["length"]}
    dataset = ingest(**{**recording, "marker": marker})
    assert dataset.checks["marker_length_error"] == pytest.approx(1 / share - 1, abs=0.005)
    assert ("Measure the printed black square" in dataset.stderr) == warned


def test_footage_of_another_size_is_scaled_only_on_request(
    ingest, refusal, recording, tmp_path, views
):
    write_video(tmp_path / "both.avi", [cv2.resize(np.hstack(views), None, fx=2, fy=2)])
    assert "400x300" in refusal(**recording)
    recording["calibration"]["size"] = [WIDTH, HEIGHT]
    assert pose_error(ingest(**recording).camera(0)["cam_from_world"], LEFT.cam_from_world) < 5e-4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"marker": {**MARKER, "id": 8}}, "these ids were: 7"),
        ({"marker": {**MARKER, "dictionary": "4x4_51"}}, "did you mean '4X4_50'"),
        ({"video": "both.avi"}, "layout"),
        ({"video": "stereo.yml"}, "no video"),
        ({"segmentation": {**RED, "hsv_min": [340, 0, 0]}}, "hue 0 to 179"),
        ({"segmentation": {"model": "stereo.yml"}}, "no TorchScript model"),
    ],
)
def test_bad_recordings(refusal, recording, keys, words):
    assert words in refusal(**{**recording, **keys})


def write_model(path, expression):
    """The archive that torch.jit.save writes for a module without weights."""
    code = (
        "class Model(Module):\n  __parameters__ = []\n  __buffers__ = []\n  training : bool\n"
        "  def forward(self: __torch__.Model, x: Tensor):\n"
        f"    red = x[:, 0:1] - x[:, 2:3]\n    return {expression}\n"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("m/version", "3\n")
        archive.writestr("m/code/__torch__.py", code)
        archive.writestr("m/constants.pkl", b"\x80\x02).")
        archive.writestr(
            "m/data.pkl", b"\x80\x02c__torch__\nModel\n)\x81}(X\x08\0\0\0training\x88ub."
        )


@pytest.mark.parametrize(
    "expression",
    [
        "red - 0.3",
        "torch.sigmoid((red - 0.3) * 9)",
        "torch.permute(red - 0.3, [0, 2, 3, 1])",
        "torch.permute(torch.cat([-red + 0.6, red], 1), [0, 2, 3, 1])",
        '{"out": torch.avg_pool2d(torch.cat([-red + 0.6, red], 1), [2, 2])}',
    ],
)
def test_torchscript_segmenter(ingest, recording, tmp_path, expression):
    write_model(tmp_path / "model.pt", expression)
    dataset = ingest(**{**recording, "segmentation": {"model": "model.pt"}})
    assert not dataset.masks(0)[0].any()
    assert dataset.ball_iou(0, 1) > 0.94
