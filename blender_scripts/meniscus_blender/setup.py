"""A scene that is ready to bake, whether it was described in JSON or saved as a .blend file."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from .cameras import Camera
from .description import Footage, Landmark
from .meshes import Mesh

PARTICLE_VOLUME = 0.21  # of a particle at rest density, in h³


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
    container: Mesh
    sdf_resolution: float
    opaque: bool
    line_spacing: float  # of the lines that measure the volume
    settings: dict[str, Any]  # what simulation.json records
    container_poses: list[np.ndarray] = field(default_factory=list)  # one a frame, if it moves
    metres_per_unit: float = 1.0
    smoothing: int = 0  # passes over the liquid's mesh; any also drops specks
    landmarks: list[Landmark] = field(default_factory=list)
    footage: Footage | None = None
