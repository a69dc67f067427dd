"""Points inside the liquid, with the velocities that Mantaflow's grid has there."""

import itertools
from pathlib import Path

import bpy
import numpy as np

from . import bake
from .messages import BlenderError
from .setup import Grid

SAMPLES_PER_FRAME = 600  # a mean over them is good to about 4%, and a frame takes 14 kB


def scattered(spans: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Points spread evenly by volume over a gauge's wet spans."""
    if not len(spans):
        return np.zeros((0, 3))
    lengths = spans[:, 3] - spans[:, 2]
    chosen = spans[random.choice(len(spans), SAMPLES_PER_FRAME, p=lengths / lengths.sum())]
    return np.column_stack([chosen[:, :2], random.uniform(chosen[:, 2], chosen[:, 3])])


def velocities(domain: bpy.types.Object, grid: Grid, frame: int, points: np.ndarray) -> np.ndarray:
    """In m/s, in the world. `frame` is the one that was baked last."""
    stored = bake.domain_settings(bake.evaluated(domain)).velocity_grid
    if len(stored) != 3 * grid.counts.prod():
        raise BlenderError(f"Blender gave no velocities for the {grid.counts} cells of the domain")
    values = np.empty(len(stored), np.float32)
    stored.foreach_get(values)
    faces = values.reshape(*grid.counts[::-1], 3).T
    centred = (points - grid.low - grid.offsets[frame]) / grid.cell - 0.5
    # The grid is staggered: a cell keeps each component on its low face along that axis.
    cells = [_interpolated(faces[axis], centred + np.eye(3)[axis] / 2) for axis in range(3)]
    return np.column_stack(cells) * grid.cell * bake.TIME_UNITS_PER_SECOND + grid.velocities[frame]


def write_ply(path: Path, points: np.ndarray, speeds: np.ndarray) -> None:
    properties = "".join(f"property float {name}\n" for name in ("x", "y", "z", "vx", "vy", "vz"))
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{properties}"
    rows = np.hstack([points, speeds]).astype("<f4")
    path.write_bytes(f"{header}end_header\n".encode() + rows.tobytes())


def _interpolated(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    last = np.array(values.shape) - 1
    places = places.clip(0, last)
    below = np.minimum(places.astype(int), last - 1)
    total = np.zeros(len(places))
    for corner in itertools.product((0, 1), repeat=3):
        node = below + corner
        total += (1 - np.abs(places - node)).prod(axis=1) * values[tuple(node.T)]
    return total
