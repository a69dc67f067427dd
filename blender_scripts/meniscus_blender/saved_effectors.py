"""The obstacles of a user's .blend file, as Mantaflow collides with them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
import numpy as np

from . import bake, meshes, messages, shapes
from .meshes import Mesh

PLANAR_REACH = math.sqrt(3) / 2  # cells to each side of an effector that "Is Planar"


@dataclass(frozen=True)
class Collider:
    """How an effector's mesh becomes a solid."""

    surface_thickness: float  # in cells
    planar: bool

    def solid(self, name: str, mesh: Mesh, cell: float) -> Mesh:
        if not mesh.is_closed():
            mesh = shapes.repaired(mesh, fill_holes=False)
        reach = self.surface_thickness + (PLANAR_REACH if self.planar else 0)
        if self.planar or not mesh.is_closed():
            cells = max(2 * reach, 1)
            kind = "planar" if self.planar else "an open shell"
            messages.note(f"'{name}' is {kind}: it is made {cells:.2g} cell(s) thick.")
            return shapes.thickened(mesh, cells * cell).facing_outward()
        mesh = mesh.facing_outward()
        return shapes.grown(mesh, reach * cell) if reach > 0 else mesh


def collider_of(item: bpy.types.Object) -> Collider | None:
    """At the current frame. Nothing for a guide, or for what is disabled in any way."""
    now = bake.evaluated(item)
    modifier = bake.fluid_modifier(now)
    effector = modifier.effector_settings
    enabled = now.is_evaluated and not now.hide_viewport and modifier.show_viewport
    if not (enabled and effector.effector_type == "COLLISION" and effector.use_effector):
        return None
    return Collider(effector.surface_distance, effector.use_plane_init)


def find(domain: bpy.types.Object) -> list[bpy.types.Object]:
    """Blender also looks one level into instanced collections, but ignores the instance's place."""
    group = bake.domain_settings(domain).effector_group
    members = (
        _enabled_in(group) if group else _enabled_in_layer(bpy.context.view_layer.layer_collection)
    )
    found = dict.fromkeys(members)
    for holder in list(found):
        if not holder.instance_collection or holder.hide_viewport:
            continue
        shift = meshes.world_matrix(holder)
        shift[:3, 3] -= shift[:3, :3] @ np.array(holder.instance_collection.instance_offset)
        for item in bake.with_role(holder.instance_collection.all_objects, "EFFECTOR"):
            found[item] = None
            if collider_of(item) and not np.allclose(shift, np.eye(4), atol=1e-6):
                messages.warn(
                    f"Blender collides with '{item.name}' where it stands in its collection, not"
                    f" where '{holder.name}' shows it; the container has it there too"
                )
    return bake.with_role(list(found), "EFFECTOR")


@contextmanager
def as_they_collide(items: list[bpy.types.Object]) -> Iterator[None]:
    """Gives each object the mesh that it has at the Fluid modifier's place in its stack."""
    later = [one for item in items for one in bake.after_fluid(item) if one.show_viewport]
    for modifier in later:
        modifier.show_viewport = False
    try:
        yield
    finally:
        for modifier in later:
            modifier.show_viewport = True


def _enabled_in(collection: bpy.types.Collection) -> Iterator[bpy.types.Object]:
    if not collection.hide_viewport:
        yield from collection.objects
        for child in collection.children:
            yield from _enabled_in(child)


def _enabled_in_layer(layer: bpy.types.LayerCollection) -> Iterator[bpy.types.Object]:
    if not layer.collection.hide_viewport:
        yield from () if layer.exclude else layer.collection.objects
        for child in layer.children:
            yield from _enabled_in_layer(child)
