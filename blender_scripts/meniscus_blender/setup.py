"""A scene that is ready to bake, whether it was described in JSON or saved as a .blend file."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from . import meshes
from .cameras import Camera
from .description import Footage, Landmark
from .meshes import Mesh

PARTICLE_VOLUME = 0.21  # of a particle at rest density, in h³


@dataclass
class Vessel:
    mesh: Mesh
    sdf_resolution: float
    opaque: bool
    poses: list[np.ndarray] = field(default_factory=list)  # one a frame, if it moves
    name: str = ""

    def at(self, frame: int) -> Mesh:
        return self.mesh.transformed(self.poses[frame]) if self.poses else self.mesh


@dataclass
class Grid:
    """Mantaflow's cells, along the world's axes. The bake does not see them move."""

    low: np.ndarray
    cell: float
    counts: np.ndarray
    offsets: np.ndarray  # [frames, 3]: how far the cells have been carried
    velocities: np.ndarray  # [frames, 3]


@dataclass
class Setup:
    """Lengths are in metres, and frame 0 is the domain's first cached frame."""

    name: str
    description: str
    fps: float
    frame_count: int
    gravity: np.ndarray
    interaction_radius: float
    domain: bpy.types.Object
    cameras: list[Camera]
    containers: list[Vessel]
    line_spacing: float  # of the lines that measure the volume
    settings: dict[str, Any]  # what simulation.json records
    metres_per_unit: float = 1.0
    smoothing: int = 0  # passes over the liquid's mesh; any also drops specks
    landmarks: list[Landmark] = field(default_factory=list)
    footage: Footage | None = None
    grid: Grid | None = None  # of a described scene
    keep_volume: bool = False
    has_moving_walls: bool = False  # of a description; a .blend file is baked as Blender bakes it

    def solids(self, frame: int) -> Mesh:
        return meshes.joined([vessel.at(frame) for vessel in self.containers])
