"""The frozen datasets are whole, and the truth of the moving ones agrees with itself."""

import hashlib
from pathlib import Path

import h5py
import numpy as np
import pytest

FOLDER = Path(__file__).resolve().parents[2] / "datasets"
MOVING = ["shaken", "dam", "transfer", "syrup"]


@pytest.fixture(params=MOVING)
def moving(request):
    with h5py.File(FOLDER / f"{request.param}.h5") as dataset:
        yield dataset


def frames_of(rows, offsets):
    return np.split(rows[:], offsets[1:-1])


def centroids(dataset):
    """Of the true voxels in each frame, in metres."""
    result = []
    for runs in frames_of(dataset["truth/runs"], dataset["truth/offsets"]):
        middles = runs[:, :3] + 0.5 + np.outer(runs[:, 3] - 1, [0, 0, 0.5])
        result.append(np.average(middles, axis=0, weights=runs[:, 3]))
    return np.array(result) * dataset.attrs["interaction_radius"] / 2


def test_each_dataset_has_its_checksum():
    listed = dict(line.split()[::-1] for line in (FOLDER / "SHA256SUMS").read_text().splitlines())
    files = {str(path.relative_to(FOLDER)): path.read_bytes() for path in FOLDER.rglob("*.h5")}
    assert {name: hashlib.sha256(data).hexdigest() for name, data in files.items()} == listed
    assert sum(path.stat().st_size for path in FOLDER.glob("*.h5")) < 25e6


def axes_of(camera):
    """Where it looks, in each frame if it moves."""
    if "frame_poses" in camera:
        return camera["frame_poses"][:, :3, 2]
    return camera.attrs["cam_from_world"][None, 2, :3]


def test_the_blind_scenes_are_small_and_have_colour_and_a_scoring_camera_far_from_the_others():
    paths = list(FOLDER.glob("blind/*.h5"))
    assert len(paths) >= 6 and sum(path.stat().st_size for path in paths) < 30e6
    coloured = 0
    for path in paths:
        with h5py.File(path) as dataset:
            given = np.vstack([axes_of(camera) for camera in dataset["cameras"].values()])
            assert (given @ axes_of(dataset["scoring_cameras/0"]).T).max() <= np.cos(np.radians(60))
            coloured += "colour" in dataset["cameras/0"]
    assert coloured >= 2


def test_a_closed_scene_keeps_its_volume(moving):
    volumes = moving["truth/volume_ml"][:]
    assert volumes == pytest.approx(volumes[0], rel=0.03)


def test_the_samples_move_as_the_liquid_does(moving):
    samples = moving["truth/samples"]
    velocities = frames_of(samples["velocity"], samples["offsets"])
    assert [len(frame) for frame in velocities] == [600] * moving.attrs["frame_count"]
    means = np.array([frame.mean(0) for frame in velocities])
    told = (means[1:] + means[:-1]) / 2
    seen = np.diff(centroids(moving), axis=0) * moving.attrs["fps"]
    assert np.vdot(told, seen) / np.vdot(seen, seen) == pytest.approx(1, abs=0.1)
    # What is left is the samples' noise, and thin streams that Mantaflow meshes too thick.
    assert np.linalg.norm(told - seen) < 0.3 * np.linalg.norm(seen)
