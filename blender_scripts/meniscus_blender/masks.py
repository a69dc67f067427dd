"""Renders masks: 255 where the ray through a pixel's centre meets the liquid first."""

from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from . import meshes
from .cameras import Camera
from .meshes import Mesh
from .setup import Vessel
from .stage import Stage, Window, material


class MaskRenderer:
    def __init__(self, containers: list[Vessel], scratch: Path) -> None:
        self._stage = Stage(scratch, samples=1)
        bpy.context.scene.cycles.filter_width = 0.01
        self._occluders = [
            (meshes.add_object("container", vessel.mesh), vessel.poses)
            for vessel in containers
            if vessel.opaque
        ]
        for item, _ in self._occluders:
            item.data.materials.append(material((0, 0, 0), 1))
        self._liquid = meshes.add_object("liquid", meshes.EMPTY)
        self._liquid.data.materials.append(material((1, 1, 1), 1))

    def move_containers(self, frame: int) -> None:
        for item, poses in self._occluders:
            if poses:
                item.matrix_world = Matrix(poses[frame].tolist())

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
