"""A set-up's containers, occluders and liquid on a stage, frame after frame."""

from collections.abc import Sequence

import bpy
import numpy as np
from mathutils import Matrix

from . import glass, meshes
from .meshes import Mesh
from .setup import Occluder, Vessel

CREASE = np.radians(30)  # faces that meet at less belong to one curved surface
# A ray crosses up to four faces of each glass, and may be reflected inside a wall as often again.
MOST_BOUNCES = 16


class Scenery:
    def __init__(
        self, containers: Sequence[Vessel], opaque: bpy.types.Material, liquid: bpy.types.Material
    ) -> None:
        """Glass that does not refract is left out."""
        self._moving: list[tuple[bpy.types.Object, list[np.ndarray]]] = []
        self._glasses = [vessel for vessel in containers if vessel.refractive_index]
        self.liquid = meshes.add_object("liquid", meshes.EMPTY)
        self.liquid.data.materials.append(liquid)
        for vessel in containers:
            if vessel.opaque:
                self.add(vessel, opaque)
            elif vessel.refractive_index:
                item = self.add(vessel, glass.material(vessel.refractive_index))
                item.visible_shadow = False  # Cycles finds no light through a refracting face
        if self._glasses:
            cycles = bpy.context.scene.cycles
            cycles.max_bounces = cycles.transmission_bounces = cycles.glossy_bounces = MOST_BOUNCES
            cycles.diffuse_bounces = 0
            cycles.min_light_bounces = MOST_BOUNCES  # or rays would end at random
            cycles.caustics_reflective = cycles.caustics_refractive = False

    def add(self, thing: Vessel | Occluder, material: bpy.types.Material) -> bpy.types.Object:
        item = meshes.add_object("scenery", meshes.EMPTY)
        meshes.set_geometry(item, thing.mesh, smooth=True)
        item.modifiers.new("creases", "EDGE_SPLIT").split_angle = CREASE
        item.data.materials.append(material)
        if thing.poses:
            self._moving.append((item, thing.poses))
        return item

    def show(self, liquid: Mesh, frame: int) -> None:
        for item, poses in self._moving:
            item.matrix_world = Matrix(poses[frame].tolist())
        for vessel in self._glasses:
            liquid = glass.seated(liquid, vessel.at(frame))
        meshes.set_geometry(self.liquid, liquid, smooth=True)
