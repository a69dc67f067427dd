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
    files = {path.name: path.read_bytes() for path in FOLDER.glob("*.h5")}
    assert {name: hashlib.sha256(data).hexdigest() for name, data in files.items()} == listed
    assert sum(map(len, files.values())) < 25e6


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
