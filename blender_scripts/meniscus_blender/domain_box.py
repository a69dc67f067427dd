"""The geometry of a user's liquid domain: its cells, its gravity and its closed walls."""

import bpy
import numpy as np

from . import bake, meshes, shapes
from .meshes import Mesh
from .messages import InputError


class DomainBox:
    """In Blender's units. `_low` and `_high` are in the object's own frame."""

    def __init__(self, domain: bpy.types.Object) -> None:
        self._domain = domain
        self._settings = bake.domain_settings(domain)
        self._world_from_box = meshes.world_matrix(domain)
        self._scale = np.linalg.norm(self._world_from_box[:3, :3], axis=0)
        vertices = meshes.from_data(domain.data).vertices
        if not len(vertices) or not (np.ptp(vertices, axis=0) * self._scale).all():
            raise InputError(f"the domain '{domain.name}' has no volume; make it a box")
        self._low, self._high = vertices.min(axis=0), vertices.max(axis=0)
        self.cell = float(((self._high - self._low) * self._scale).max())
        self.cell /= self._settings.resolution_max

    def corners(self) -> np.ndarray:
        return shapes.box(self._low, self._high).transformed(self._world_from_box).vertices

    def gravity(self) -> np.ndarray:
        """Mantaflow applies gravity along the domain's own axes."""
        scene = bpy.context.evaluated_depsgraph_get().scene_eval
        settings = bake.domain_settings(bake.evaluated(self._domain))
        local = np.array(scene.gravity if scene.use_gravity else settings.gravity)
        weight = settings.effector_weights.gravity
        return self._world_from_box[:3, :3] / self._scale @ local * weight

    def closed_walls(self) -> list[Mesh]:
        """A slab for each closed side. Mantaflow's walls are the domain's outermost cells."""
        cell = self.cell / self._scale
        inset = (2 if self._settings.use_fractions else 1) * cell
        walls = []
        for axis, end in self._closed_sides():
            bounds = np.array([self._low - 2 * cell, self._high + 2 * cell])
            bounds[1 - end, axis] = (self._high - inset if end else self._low + inset)[axis]
            walls.append(shapes.box(*bounds).transformed(self._world_from_box))
        return walls

    def is_walled_off(self, point: np.ndarray) -> bool:
        """Whether the point is on the outer side of a closed wall."""
        local = (np.linalg.inv(self._world_from_box) @ np.append(point, 1))[:3]
        inset = 2 * self.cell / self._scale
        outside = (local < self._low + inset, local > self._high - inset)
        return any(outside[end][axis] for axis, end in self._closed_sides())

    def _closed_sides(self) -> list[tuple[int, int]]:
        return [
            place
            for side, place in bake.DOMAIN_SIDES.items()
            if getattr(self._settings, f"use_collision_border_{side}")
        ]
