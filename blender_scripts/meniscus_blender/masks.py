"""Renders masks: 255 where the ray through a pixel's centre meets the liquid first."""

from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from . import meshes
from .cameras import Camera
from .meshes import Mesh
from .stage import Stage, Window, material


class MaskRenderer:
    def __init__(self, occluder: Mesh, scratch: Path) -> None:
        self._stage = Stage(scratch, samples=1)
        bpy.context.scene.cycles.filter_width = 0.01
        self._container = meshes.add_object("container", occluder)
        self._container.data.materials.append(material((0, 0, 0), 1))
        self._liquid = meshes.add_object("liquid", meshes.EMPTY)
        self._liquid.data.materials.append(material((1, 1, 1), 1))

    def move_container(self, world_from_container: np.ndarray) -> None:
        self._container.matrix_world = Matrix(world_from_container.tolist())

    def render(self, liquid: Mesh, cameras: list[Camera]) -> list[np.ndarray]:
        meshes.set_geometry(self._liquid, liquid)
        masks = []
        for camera in cameras:
            mask = np.zeros(camera.size[::-1], np.uint8)
            if window := Window.around(liquid, camera):
                lit = self._stage.render(camera, window)[..., 0] > 127
                mask[window.rows, window.columns] = lit * np.uint8(255)
            masks.append(mask)
        return masks
