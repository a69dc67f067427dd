"""Faults of a set-up or a recording that must be told by their own names."""

import numpy as np
import pytest
from counted import camera, picture, save
from poured import FLOOR, PLACE, PROFILE, RADIUS, RIM, film, pool
from scipy.spatial.transform import Rotation
from staged import RED, pose
from test_landmarks import CUP

OPENGL = np.diag([1, -1, -1, 1])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(np.linalg.inv, "seem to be inverted"), (lambda matrix: OPENGL @ matrix, "axes of OpenGL")],
)
def test_a_cameras_pose_in_another_convention(ingest, tmp_path, spoil, words):
    cameras = film(tmp_path)
    for entry in cameras:
        entry["cam_from_world"] = spoil(np.array(entry["cam_from_world"])).tolist()
    told = ingest(cameras=cameras, container=CUP).stderr
    assert words in told
    assert "gravity" not in told


def test_quaternions_against_their_heading(ingest, tmp_path):
    row = [*PLACE, *Rotation.from_rotvec([0, 0, 1.2]).as_quat()]
    np.savetxt(tmp_path / "p.csv", [row] * 4, delimiter=",", header="x,y,z,qw,qx,qy,qz")
    told = ingest(cameras=film(tmp_path), container={**PROFILE, "poses": "p.csv"}).stderr
    assert "in the order x y z w" in told


@pytest.mark.parametrize("refine", [False, True])
def test_a_glass_that_was_measured_outside(ingest, tmp_path, refine):
    cameras = film(tmp_path, lambda view, level: pool(view, level, opaque=False), views=1)
    outside = [[RADIUS + 0.004, FLOOR - 0.01], [RADIUS + 0.004, RIM]]
    lifted = [[radius, z + 0.01] for radius, z in outside]
    place = pose(shift=PLACE - [0, 0, 0.01]).tolist()
    glass = {**PROFILE, "profile": lifted, "world_from_container": place, "opaque": False}
    told = ingest(cameras=cameras, container={**glass, "refine": refine}).stderr
    assert "measured on its outside" in told
    assert ("was not refined" in told) == refine
    assert '"refine": true' not in told


def test_refine_is_not_advised_or_silent_past_its_reach(ingest, tmp_path):
    cameras = film(tmp_path)
    cup = {**CUP, "world_from_container": pose(shift=PLACE + [0.019, 0, 0]).tolist()}
    told = ingest(cameras=cameras, container=cup).stderr
    assert "off its stated pose" in told
    assert "refine" not in told
    assert "past its reach" in ingest(cameras=cameras, container={**cup, "refine": True}).stderr


@pytest.mark.parametrize(
    ("gains", "columns", "words"),
    [
        ((0.9, 0.9, 0.9), 96, "the exposure of camera 'only'"),
        ((1.1, 1, 0.9), 96, "the white balance of camera 'only'"),
        ((1.1, 1.1, 1.1), 96, None),  # which the colour range bears
        ((0.98, 0.98, 0.98), 96, None),
        ((0.6, 0.6, 0.6), 60, None),  # a shadow
    ],
)
def test_light_that_changes(ingest, tmp_path, gains, columns, words):
    pictures = [picture(k) for k in range(5)]
    for late in pictures[3:]:
        late[:, :columns] = late[:, :columns] * gains
    save(tmp_path / "v", pictures)
    narrow = {**RED, "hsv_min": [170, 100, 210]}
    told = ingest(cameras=[camera(video="v")], segmentation=narrow, depth_hint=0.3).stderr
    assert (words in told and "frames 3 to 4" in told) if words else "warning" not in told


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("vessel_nudged", "It or a camera has moved"),
        ("white_balance_drift", "white balance"),
        ("exposure_drift", "exposure"),
        ("outside_measured", "size of the container"),
        ("quaternion_order", "x y z w"),
        ("pose_inverted", "inverted"),
        ("pose_opengl", "OpenGL"),
        ("phones_out_of_sync", 'Add 12 to the "offset"'),
    ],
)
def test_the_sample_faults(meniscus, samples, tmp_path, name, words):
    told = meniscus("ingest", samples / "cases" / name, "-o", tmp_path / "d.h5").stderr
    assert words in told
    assert '"refine"' not in told


@pytest.mark.parametrize(
    "name", ["lifelike/slosh_glass", "lifelike/tumbler_side", "cases/bottle_label"]
)
def test_no_false_alarm_in_the_samples(meniscus, samples, tmp_path, name):
    assert "warning" not in meniscus("ingest", samples / name, "-o", tmp_path / "d.h5").stderr
