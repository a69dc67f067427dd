"""A scene that is ready to bake, whether it was described in JSON or saved as a .blend file."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from . import meshes
from .cameras import Camera
from .description import Colour, Filming, Footage, Inflow, Landmark
from .meshes import Mesh

PARTICLE_VOLUME = 0.21  # of a particle at rest density, in h³
NOZZLE_CELLS = 3  # the length of the cylinder that an inflow keeps full


@dataclass
class Vessel:
    mesh: Mesh
    sdf_resolution: float
    opaque: bool
    poses: list[np.ndarray] = field(default_factory=list)  # one a frame, if it moves
    name: str = ""
    refractive_index: float | None = None
    thickened: Mesh | None = None  # what the bake has in place of walls too thin for its cells

    def at(self, frame: int) -> Mesh:
        return _moved(self.mesh, self.poses, frame)

    def as_baked(self, frame: int) -> Mesh:
        return _moved(self.thickened or self.mesh, self.poses, frame)


@dataclass
class Occluder:
    mesh: Mesh
    poses: list[np.ndarray]  # one a frame, if it moves
    colour: Colour

    def at(self, frame: int) -> Mesh:
        return _moved(self.mesh, self.poses, frame)


def _moved(mesh: Mesh, poses: list[np.ndarray], frame: int) -> Mesh:
    return mesh.transformed(poses[frame]) if poses else mesh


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
    scoring_cameras: list[Camera] = field(default_factory=list)
    occluders: list[Occluder] = field(default_factory=list)
    filming: Filming | None = None
    keep_surface: bool = False
    inflows: list[Inflow] = field(default_factory=list)

    def solids(self, frame: int) -> Mesh:
        return meshes.joined([vessel.as_baked(frame) for vessel in self.containers])
