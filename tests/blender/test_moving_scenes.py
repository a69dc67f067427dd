"""Descriptions with several containers, motion and a kept volume, with tiny real bakes."""

import json

import h5py
import numpy as np
import pytest
from blender_support import Capture, holds, iou, read_ply, silhouette

FPS = 30
CUP = {
    "name": "cup",
    "solids": [{"shape": "box", "position": [0, 0, 0.03], "size": [0.064, 0.064, 0.06]}],
    "hollows": [{"shape": "box", "position": [0, 0, 0.042], "size": [0.04, 0.04, 0.06]}],
    "sdf_resolution": 0.004,
    "opaque": False,
}
SCENE = {
    "name": "moving",
    "fps": FPS,
    "interaction_radius": 0.006,
    "domain": {"min": [-0.032, -0.032, 0], "max": [0.032, 0.032, 0.064], "resolution": 16},
    "liquid": {"viscosity": 0, "wetting": 0, "steps": 3, "keep_volume": True},
    "pools": [{"shape": "box", "position": [0, 0, 0.024], "size": [0.044, 0.044, 0.024]}],
    "cameras": [
        {"name": "front", "size": [160, 120], "focal_length": 300,
         "position": [0, -0.3, 0.03], "look_at": [0, 0, 0.03]},
    ],
}  # fmt: skip


def bake(meniscus, folder, **changes):
    (folder / "scene.json").write_text(json.dumps(SCENE | changes))
    result = meniscus("simulate", folder / "scene.json", "-o", folder / "out", "--threads", 1)
    return Capture(folder / "out"), result.stderr


@pytest.fixture(scope="module")
def lifted(meniscus, tmp_path_factory):
    """A cup that rises, and a screen outside the domain that swings down in front of it."""
    screen = {
        "name": "screen",
        "solids": [{"shape": "box", "position": [0.08, -0.06, 0.13], "size": [0.1, 0.01, 0.1]}],
        "sdf_resolution": 0.004,
        "pivot": [0, 0, 0.13],
        "motion": [{"frame": 0}, {"frame": 5, "rotation": [0, 90, 0]}],
    }
    cup = CUP | {"motion": [{"frame": 0}, {"frame": 8, "offset": [0, 0, 0.016]}]}
    return bake(meniscus, tmp_path_factory.mktemp("lifted"), frames=6, containers=[cup, screen])[0]


def test_a_container_turns_about_its_pivot_and_hides_the_liquid(lifted):
    screen, camera = lifted.manifest["containers"][1], lifted.cameras[0]
    pose = np.array(screen["poses"][5])
    centre = read_ply(lifted.folder / screen["mesh"])[0].mean(0)
    assert pose[:3, :3] @ centre + pose[:3, 3] == pytest.approx([0, -0.06, 0.05], abs=1e-6)
    assert iou(lifted.mask(camera, 0), silhouette(camera, *lifted.truth(0))) > 0.99
    assert not lifted.mask(camera, 5).any()


def test_the_liquid_rises_with_its_cup(lifted):
    peak_speed = 0.016 * np.pi / 2 * FPS / 8
    assert lifted.samples(4)[1].mean(0) == pytest.approx([0, 0, peak_speed], abs=0.01)


def test_a_collapsing_column_keeps_its_volume(meniscus, tmp_path):
    column = {"shape": "box", "position": [-0.012, 0, 0.028], "size": [0.02, 0.044, 0.032]}
    made, messages = bake(meniscus, tmp_path, frames=15, container=CUP, pools=[column])
    assert made.volumes_ml == pytest.approx([made.volumes_ml[0]] * 15, rel=0.03)
    assert "warning" not in messages


def test_a_kept_volume_gains_what_the_stream_carries(meniscus, tmp_path):
    radius, speed = 0.006, 0.4
    tap = {"position": [0, 0, 0.064], "radius": radius, "velocity": [0, 0, -speed]}
    domain = SCENE["domain"] | {"max": [0.032, 0.032, 0.08], "resolution": 20}
    made, _ = bake(meniscus, tmp_path, frames=8, container=CUP, inflows=[tap], domain=domain)
    carried = []
    for frame in range(3, 8):  # by the samples, each an equal share of the volume, in a slab of air
        position, velocity = made.samples(frame)
        in_slab = np.abs(position[:, 2] - 0.054) < 0.004
        carried.append(-velocity[in_slab, 2].sum() / len(position) * made.volumes_ml[frame] / 0.008)
    assert np.mean(carried) > 1e6 * np.pi * radius**2 * speed
    assert np.diff(made.volumes_ml[2:]).mean() * FPS == pytest.approx(np.mean(carried), rel=0.25)


def test_samples_are_inside_the_liquid_and_the_liquid_inside_the_glass(lifted):
    vertices, triangles = lifted.truth(4)
    assert all(holds(vertices, triangles, point) for point in lifted.samples(4)[0][:50])
    assert np.abs(vertices[:, :2]).max() == pytest.approx(0.02, abs=2e-4)


def test_ingest_takes_the_containers_and_the_samples(meniscus, lifted, tmp_path):
    meniscus("ingest", lifted.folder / "capture.json", "-o", tmp_path / "lifted.h5")
    with h5py.File(tmp_path / "lifted.h5") as dataset:
        assert len(dataset["containers"]) == 2
        assert np.array_equal(dataset["truth/samples/velocity"][-600:], lifted.samples(5)[1])
        assert dataset["truth/volume_ml"][:] == pytest.approx(lifted.volumes_ml, rel=0.02)


def test_a_carried_pool_leans_against_the_acceleration(meniscus, tmp_path):
    distance, frames = 0.2, 24
    cup = CUP | {"motion": [{"frame": 0}, {"frame": frames, "offset": [distance, 0, 0]}]}
    domain = SCENE["domain"] | {"carried": True}
    made, _ = bake(meniscus, tmp_path, frames=5, container=cup, domain=domain)
    rate = np.pi * FPS / frames
    phase = rate * 4 / FPS
    velocities = made.samples(4)[1]
    assert velocities[:, 0].mean() == pytest.approx(distance / 2 * rate * np.sin(phase), rel=0.15)
    vertices = made.truth(4)[0] - [distance / 2 * (1 - np.cos(phase)), 0, 0]
    top = vertices[(np.abs(vertices[:, :2]).max(1) < 0.016) & (vertices[:, 2] > 0.024)]
    steady = -distance / 2 * rate**2 / 9.81  # a sudden start swings to twice this slope
    assert 2.2 * steady < np.polyfit(top[:, 0], top[:, 2], 1)[0] < 0.5 * steady


def test_a_falling_drop_gains_speed_as_in_free_fall_and_its_loss_is_warned_of(meniscus, tmp_path):
    aside = CUP | {"motion": [{"frame": 0, "offset": [1, 0, 0]}]}
    drop = {"shape": "ellipsoid", "position": [0, 0, 0.044], "size": [0.02, 0.02, 0.02]}
    made, messages = bake(meniscus, tmp_path, fps=60, frames=7, container=aside, pools=[drop])
    speeds = [made.samples(frame)[1].mean(0) for frame in range(3)]
    assert np.diff(speeds, axis=0) * 60 == pytest.approx(np.array([[0, 0, -9.81]] * 2), abs=0.3)
    assert "reaches the domain's edge" in messages
    assert json.loads((made.folder / "simulation.json").read_text())["volume"]["reaches_edge"]
    assert "despite 'liquid.keep_volume'" in messages
