"""`meniscus simulate FILE.blend`."""

from pathlib import Path

import numpy as np
import pytest
from blender_support import Capture, contents, holds, iou, run_script, silhouette

CELL = 0.125  # metres: the tank is 2 m wide, at resolution 16


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")
    run_script(Path(__file__).with_name("save_user_scenes.py"), folder)
    return folder


@pytest.fixture(scope="module")
def simulate(meniscus, files, tmp_path_factory):
    """Also checks that no file of the user's changes, and that no script leaves one."""

    def run(*options):
        out, before = tmp_path_factory.mktemp("capture"), contents(files)
        result = meniscus("simulate", files / "tank.blend", "-o", out, "--threads", 1, *options)
        assert contents(files) == before
        return Capture(out), result.stderr

    return run


@pytest.fixture(scope="module")
def baked(simulate):
    return simulate()


def test_the_scene_is_in_metres_with_an_h_that_suits_it(baked):
    capture, messages = baked
    assert "baked meshes" not in messages  # the user's cache is too short
    assert len(capture.volumes_ml) == 12
    assert capture.manifest["fps"] == 10
    assert capture.manifest["interaction_radius"] == 2 * CELL
    assert capture.volumes_ml[0] == pytest.approx(0.75**3 * 1e6, rel=0.4)


def test_the_liquid_falls_as_the_manifests_gravity_says(baked):
    capture, _ = baked
    heights = [capture.truth(frame)[0][:, 2].mean() for frame in range(1, 6)]
    acceleration = 2 * np.polyfit(np.arange(5) / capture.manifest["fps"], heights, 2)[0]
    assert capture.manifest["gravity"] == pytest.approx([0, 0, acceleration], rel=0.2)


def test_closed_walls_and_still_effectors_are_the_container(baked):
    capture, messages = baked
    vertices, triangles = capture.container()
    boxes = [(box.min(0), box.max(0)) for box in vertices.reshape(-1, 8, 3)]
    assert len(boxes) == 6  # the step, and all walls but the open top
    assert np.array(boxes[0]) == pytest.approx(np.array([[0.35, 0.35, 0.05], [0.85, 0.85, 0.55]]))
    floor = min(high[2] for _, high in boxes)
    assert capture.truth(11)[0][:, 2].min() == pytest.approx(floor, abs=CELL / 2)
    assert "'Paddle' moves" in messages


def test_a_stereo_rig_outside_the_walls_sees_through_them(baked):
    capture, _ = baked
    assert [camera["name"] for camera in capture.cameras] == ["Camera_left", "Camera_right"]
    left, right = (np.array(camera["cam_from_world"])[:3, 3] for camera in capture.cameras)
    assert left - right == pytest.approx([0.5, 0, 0], abs=1e-5)
    assert capture.manifest["container"]["opaque"] is False
    for camera in capture.cameras:
        assert iou(capture.mask(camera, 10), silhouette(camera, *capture.truth(10))) > 0.99


def test_a_valid_cache_is_used_and_a_rig_can_be_added(simulate, baked):
    capture, messages = simulate("--frames", "1:3", "--add-rig")
    assert "baked meshes" in messages
    assert capture.volumes_ml == pytest.approx(baked[0].volumes_ml[1:3], rel=0.05)
    assert [camera["name"] for camera in capture.cameras] == ["left", "right"]
    assert all(capture.mask(camera, 1).any() for camera in capture.cameras)


def test_a_moving_open_cup_gets_poses_and_hides_the_liquid(meniscus, files, tmp_path):
    meniscus("simulate", files / "cup.blend", "-o", tmp_path, "--frames", "1:3", "--threads", 1)
    capture = Capture(tmp_path)
    poses = np.array(capture.manifest["container"]["poses"])
    assert poses[:, :3, 3] == pytest.approx(np.array([[0.05, 0, 0], [0.1, 0, 0]]), abs=1e-6)
    camera, (vertices, triangles) = capture.cameras[0], capture.container()
    assert np.ptp(vertices[:, 0]) == pytest.approx(1.2 + CELL, abs=CELL / 2)
    cup = silhouette(camera, vertices + poses[1, :3, 3], triangles)
    assert iou(capture.mask(camera, 1), silhouette(camera, *capture.truth(1)) & ~cup) > 0.95


def test_the_container_is_what_the_liquid_was_baked_against(meniscus, files, tmp_path):
    said = meniscus("simulate", files / "pillars.blend", "-o", tmp_path, "--threads", 1).stderr
    capture = Capture(tmp_path)
    solid = [(-1.6, 0.8), (0.4, 0.8), (0.75, 0.8), (-1.6, -0.8)]
    free = [(-0.95, 0.8), (1.15, 0.8), (1.6, 0.8), (-0.6, -0.8), (0.6, -0.8), (-0.6, 0)]
    for x, y in solid + free:
        assert holds(*capture.container(), (x, y, 0.35)) == ((x, y) in solid), (x, y)
        assert holds(*capture.truth(1), (x, y, 0.35)) == ((x, y) in free), (x, y)
    assert holds(*capture.container(), (-0.251, 0, 0.35))  # the planar one's wall ends at -0.25
    assert not holds(*capture.container(), (1.6, -0.8, 0.35))
    assert "'Gate' is switched on or off" in said and "'Keyed off'" not in said
    assert "'Instanced' where it stands" in said


def test_frames_are_as_baked_in_a_domain_that_moves(meniscus, files, tmp_path):
    def simulate(*options):
        scene = files / "timeline.blend"
        said = meniscus("simulate", scene, "-o", tmp_path, "--threads", 1, *options).stderr
        return Capture(tmp_path), said

    capture, said = simulate()
    for words in ("offset of 3", "Time Stretching", "time scale is keyed", "'Tank' moves"):
        assert words in said
    assert capture.manifest["fps"] == pytest.approx(10 / 0.75)
    shifts = np.array(capture.manifest["container"]["poses"])[:, 0, 3]
    assert shifts == pytest.approx(0.1 * np.arange(5), abs=1e-6)
    middles = [capture.truth(frame)[0][:, 0].mean() for frame in range(5)]
    assert middles == pytest.approx(shifts, abs=0.03)

    capture, said = simulate("--frames", "3:")
    assert capture.manifest["fps"] == 20 and "time scale" not in said


def test_a_mirrored_camera_is_refused_before_the_bake(meniscus, files, tmp_path):
    said = meniscus("simulate", files / "mirrored.blend", "-o", tmp_path / "out", status=2).stderr
    assert "'Camera' is mirrored" in said and "Baking" not in said


def test_a_file_without_liquid_is_refused(meniscus, files, tmp_path):
    result = meniscus("simulate", files / "dry.blend", "-o", tmp_path / "out", status=2)
    assert "dry.blend: there is no liquid domain" in result.stderr


def test_another_projects_file_from_an_old_blender(meniscus, samples, tmp_path):
    scene = samples / "samples/mantaflow/maochinn/fluid.blend"
    meniscus("simulate", scene, "-o", tmp_path, "--frames", "0:1", "--add-rig", "--threads", 1)
    capture = Capture(tmp_path)
    assert capture.volumes_ml[0] / 1e6 == pytest.approx(9.85**2 * 3.9, rel=0.1)
    assert all(capture.mask(camera, 0).any() for camera in capture.cameras)
