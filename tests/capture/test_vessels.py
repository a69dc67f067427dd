"""Vessels by ruler, a mesh's up axis, and capacities."""

import json

import numpy as np
import pytest
from staged import box, pose, write_capture, write_obj

GLASS = [[0.02, 0.01], [0.035, 0.1]]
BOTTLE = [[0, 0.012], [0.025, 0.003], [0.03, 0.008], [0.03, 0.06], [0.01, 0.07], [0.01, 0.09]]
BOWL = [[0.04 * np.sin(a), 0.042 - 0.04 * np.cos(a)] for a in np.linspace(0, np.pi / 2, 30)]
GROOVED = [[0.03, 0], [0.03, 0.02], [0.027, 0.021], [0.03, 0.022], [0.03, 0.05]]


def frustums_ml(profile):
    r, z = np.array(profile).T
    return 1e6 * np.pi / 3 * np.diff(z) @ (r[:-1] ** 2 + r[:-1] * r[1:] + r[1:] ** 2)


@pytest.fixture
def capacity(meniscus, cameras, tmp_path):
    def run(**container):
        capture = write_capture(tmp_path, cameras=cameras, container=container)
        return json.loads(meniscus("info", capture, "--json").stdout)["container"]["capacity_ml"]

    return run


@pytest.mark.parametrize("profile", [GLASS, BOTTLE, BOWL, GROOVED])
def test_a_profile_holds_what_its_frustums_do(capacity, profile):
    assert capacity(profile=profile) == pytest.approx(frustums_ml(profile), rel=0.005)


def test_a_box_holds_its_inside_in_any_unit_and_tilted(capacity):
    assert capacity(box=[0.1, 0.05, 0.04]) == pytest.approx(200, rel=0.001)
    tilted = pose((0.3, 0, 0)).tolist()
    in_mm = capacity(box=[100, 50, 40], scale=0.001, world_from_container=tilted)
    assert in_mm == pytest.approx(200, rel=0.001)


def test_the_wall_stands_outside_the_profile(ingest, meniscus, cameras, tmp_path):
    cup = {"profile": [[0.03, 0.008], [0.03, 0.05]], "thickness": 0.004, "sdf_resolution": 0.001}
    dataset = ingest(cameras=cameras, container=cup)
    for point, distance in [
        ((0, 0.027, 0.03), 0.003),
        ((0.032, 0, 0.03), -0.002),
        ((0.037, 0, 0.03), 0.003),
        ((0, 0, 0.004), -0.004),
        ((0, 0, -0.003), 0.003),
        ((0.032, 0, 0.053), 0.003),
    ]:
        assert dataset.distance(point) == pytest.approx(distance, abs=0.0006)
    assert "capacity_ml: 118.7" in meniscus("info", tmp_path / "d.h5").stdout


@pytest.mark.parametrize(
    ("up", "turn"),
    [("Y", (-1, 0, 0)), ("-y", (1, 0, 0)), ("+x", (0, 1, 0)), ("-x", (0, -1, 0)), ("-z", (2, 0, 0))],
)
def test_up_sets_a_mesh_upright(capacity, tmp_path, up, turn):
    walls = [
        box((-0.03, -0.02, 0), (0.03, 0.02, 0.005)),
        *(box((x, -0.02, 0), (x + 0.005, 0.02, 0.045)) for x in (-0.03, 0.025)),
        *(box((-0.029, y, 0.001), (0.029, y + 0.005, 0.046)) for y in (-0.02, 0.015)),
    ]
    turned = np.concatenate(walls) @ pose(np.pi / 2 * np.array(turn))[:3, :3].T
    write_obj(tmp_path / "tank.obj", turned)
    assert capacity(mesh="tank.obj") == 0
    assert capacity(mesh="tank.obj", up=up) == pytest.approx(60, rel=0.002)


def test_info_gives_the_cameras_before_the_mesh_is_there(meniscus, cameras, tmp_path):
    capture = write_capture(tmp_path, cameras=cameras, container={"mesh": "later.ply"})
    result = meniscus("info", capture)
    assert "baseline" in result.stdout and "later.ply" in result.stderr


@pytest.mark.parametrize(
    ("container", "words"),
    [
        ({"profile": [[2, 1], [4, 5], [4, 3], [2, 5]]}, "profile crosses itself at [3.333, 3.667]"),
        ({"profile": [[3, 1], [3, 5], [3, 4]]}, "crosses itself"),
        ({"profile": [[3, 2], [2, 1], [1, 5]]}, "crosses itself"),
        ({"profile": GLASS[::-1]}, "from the floor's edge up to the rim"),
        ({"profile": [GLASS[0], GLASS[0]]}, "two or more"),
        ({"profile": [*GLASS, [0, 0.1]]}, "closes the vessel"),
        ({"profile": [[-0.02, 0.01], GLASS[1]]}, "cannot be negative"),
        ({"profile": [0.02, 0.01]}, "profile[0] must be [radius, z]"),
        ({"profile": [[20, 10], [35, 100]]}, '"scale": 0.001'),
        ({"profile": GLASS, "thickness": 2.5}, "give it in metres"),
        ({"profile": GLASS, "mesh": "a.obj"}, "both"),
        ({"profile": GLASS, "up": "y"}, "is for a mesh"),
        ({"box": [0.1, 0.1]}, "[length, width, height]"),
        ({"box": [0.1, 0, 0.1]}, "box[1]"),
        ({"mesh": "a.obj", "up": "top"}, "x, y, z, -x, -y or -z"),
        ({"opaque": False}, "'profile' or a 'box'"),
    ],
)
def test_bad_vessels(refusal, cameras, container, words):
    assert words in refusal(cameras=cameras, container=container)
