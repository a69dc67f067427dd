"""Renders masks: 255 where the ray through a pixel's centre meets the liquid first."""

from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

from . import meshes
from .cameras import Camera
from .meshes import Mesh
from .scenery import Scenery
from .setup import Occluder, Vessel
from .stage import Stage, Window, material


class MaskRenderer:
    """The liquid glows red, and occluders green, so that one picture gives the masks of both."""

    def __init__(
        self, containers: Sequence[Vessel], scratch: Path, occluders: Sequence[Occluder] = ()
    ) -> None:
        self._stage = Stage(scratch, samples=1)
        bpy.context.scene.cycles.filter_width = 0.01
        self._scenery = Scenery(containers, material((0, 0, 0), 1), material((1, 0, 0), 1))
        # A glass's rim mirrors the liquid from within, and no one who labels would count that.
        bpy.context.scene.cycles.glossy_bounces = 0
        for occluder in occluders:
            self._scenery.add(occluder, material((0, 1, 0), 1))
        # The liquid's image may lie anywhere in a glass.
        glasses = [vessel for vessel in containers if vessel.refractive_index]
        self._showing: list[Occluder | Vessel] = [*occluders, *glasses]

    def render(
        self, liquid: Mesh, cameras: list[Camera], frame: int = 0
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each camera's mask of the liquid, and of the occluders."""
        self._scenery.show(liquid, frame)
        shown = meshes.joined([liquid, *(thing.at(frame) for thing in self._showing)])
        masks = []
        for camera in (moving.at(frame) for moving in cameras):
            both = np.zeros((*camera.size[::-1], 2), np.uint8)
            if window := Window.around(shown, camera):
                lit = self._stage.render(camera, window)[..., :2] > 127
                both[window.rows, window.columns] = lit * np.uint8(255)
            masks.append((both[..., 0], both[..., 1]))
        return masks
