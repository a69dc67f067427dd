"""The container of a user's .blend file: its obstacles, and the closed walls of its domain."""

import bpy
import numpy as np

from . import bake, cameras, meshes, messages, shapes
from .domain_box import DomainBox
from .meshes import Mesh


def find(domain: bpy.types.Object, box: DomainBox, frames: range) -> tuple[Mesh, list[np.ndarray]]:
    """The container at the first frame and, if it moves, its motion from there at each frame."""
    scene, group = bpy.context.scene, bake.domain_settings(domain).effector_group
    effectors = bake.with_role(group.all_objects if group else scene.objects, "EFFECTOR")
    parts = {item: meshes.from_object(item) for item in effectors if _is_obstacle(item)}
    parts = {item: mesh for item, mesh in parts.items() if mesh}
    walls = box.closed_walls()
    if not parts:
        return meshes.joined(walls), []

    leader = next(iter(parts))
    leader_from_start = np.linalg.inv(cameras.pose_of(leader))
    poses, moving, as_one = [], set(), not walls
    for frame in frames:
        scene.frame_set(frame)
        poses.append(cameras.pose_of(leader) @ leader_from_start)
        for item, start in parts.items():
            now = meshes.from_object(item)
            if not _coincide(now, start, box.cell):
                moving.add(item)
            as_one &= _coincide(now, start.transformed(poses[-1]), box.cell)
    scene.frame_set(frames[0])

    if not as_one:
        for item in sorted(moving, key=lambda item: item.name):
            messages.warn(
                f"'{item.name}' moves: it pushes the liquid but is not in the container, which"
                " can move only as one body, in a domain without closed walls"
            )
            del parts[item]
    solids = [_solid(item.name, mesh, box.cell) for item, mesh in parts.items()]
    return meshes.joined(solids + walls), poses if moving and as_one else []


def _is_obstacle(item: bpy.types.Object) -> bool:
    """Guides are not, and a bake passes over whatever is disabled in the viewport."""
    effector = bake.fluid_modifier(item).effector_settings
    enabled = item.evaluated_get(bpy.context.evaluated_depsgraph_get()).is_evaluated
    enabled &= not item.hide_viewport
    return enabled and effector.effector_type == "COLLISION" and effector.use_effector


def _coincide(a: Mesh, b: Mesh, cell: float) -> bool:
    same_size = a.vertices.shape == b.vertices.shape
    return same_size and np.allclose(a.vertices, b.vertices, rtol=0, atol=cell / 100)


def _solid(name: str, mesh: Mesh, cell: float) -> Mesh:
    """A closed mesh. An open shell is given the thickness of a cell, as the bake sees it."""
    if not mesh.is_closed():
        mesh = shapes.repaired(mesh, fill_holes=False)
    if not mesh.is_closed():
        messages.note(f"'{name}' is an open shell: it is made one cell thick.")
        mesh = shapes.thickened(mesh, cell)
    return mesh.facing_outward()
