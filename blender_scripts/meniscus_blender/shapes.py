"""Turns a description's shapes into closed meshes."""

import math
from pathlib import Path

import bpy
import numpy as np

# isort: split
import bmesh  # the bpy package provides it only once bpy is imported
from mathutils import Euler

from . import meshes
from .description import Container, Lathe, MeshFile, Shape
from .meshes import Mesh
from .messages import InputError

LATHE_SEGMENTS = 64
MAX_ROUNDING_CELLS = 1024
LONGEST_MITRE = 2  # a sharp corner grows at most this many times as far as a face


def box(low: np.ndarray, high: np.ndarray) -> Mesh:
    corners = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])
    quads = np.array(
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    )
    return Mesh(np.where(corners, high, low), np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]))


def lathe(profile: list[tuple[float, float]]) -> Mesh:
    """The solid swept about z by a closed loop of (radius, z) points."""
    angles = np.arange(LATHE_SEGMENTS) * 2 * math.pi / LATHE_SEGMENTS
    vertices: list[tuple[float, float, float]] = []
    rings = []
    for radius, z in profile:
        turns = angles if radius > 0 else angles[:1]  # a point on the axis is one vertex
        rings.append(len(vertices) + np.arange(LATHE_SEGMENTS) % len(turns))
        vertices += [(radius * math.cos(angle), radius * math.sin(angle), z) for angle in turns]
    triangles: list[tuple[int, int, int]] = []
    for ring, above in zip(rings, rings[1:] + rings[:1], strict=True):
        triangles += zip(ring, np.roll(ring, -1), np.roll(above, -1), strict=True)
        triangles += zip(ring, np.roll(above, -1), above, strict=True)
    proper = [triangle for triangle in triangles if len(set(triangle)) == 3]
    if len(profile) < 3 or not proper:
        raise InputError("a lathe's 'profile' needs three or more points, some off the axis")
    return Mesh(np.array(vertices), np.array(proper)).facing_outward()


def ellipsoid(size: np.ndarray) -> Mesh:
    latitudes = np.linspace(0, math.pi, 25)[1:-1]
    ball = lathe([(0, -1), *[(math.sin(a), -math.cos(a)) for a in latitudes], (0, 1)])
    return Mesh(ball.vertices * size / 2, ball.triangles)


def shape_mesh(shape: Shape) -> Mesh:
    if isinstance(shape, Lathe):
        mesh = lathe(shape.profile)
    elif isinstance(shape, MeshFile):
        mesh = _closed_file(Path(shape.path)).transformed(np.eye(4) * shape.scale)
    elif shape.shape == "box":
        mesh = box(-np.array(shape.size) / 2, np.array(shape.size) / 2)
    else:
        mesh = ellipsoid(np.array(shape.size))
    world_from_shape = np.eye(4)
    world_from_shape[:3, :3] = Euler(np.radians(shape.rotation)).to_matrix()
    world_from_shape[:3, 3] = shape.position
    return mesh.transformed(world_from_shape)


def container_mesh(container: Container, key: str) -> Mesh:
    """The union of the solids, less the hollows. `key` names the container in messages."""
    whole = meshes.add_object("container", shape_mesh(container.solids[0]))
    scaffold = [whole]
    for operation, parts in (("UNION", container.solids[1:]), ("DIFFERENCE", container.hollows)):
        for part in parts:
            boolean = whole.modifiers.new(operation, "BOOLEAN")
            boolean.operation = operation
            boolean.object = meshes.add_object("part", shape_mesh(part))
            scaffold.append(boolean.object)
    if container.rounding:
        _round(whole, container.rounding, key)
    mesh = meshes.from_object(whole)
    bpy.data.batch_remove(scaffold)
    if not mesh:
        raise InputError(f"nothing is left of the container; check '{key}.hollows'")
    return mesh


def repaired(mesh: Mesh, fill_holes: bool = True) -> Mesh:
    """The mesh with its split vertices welded and its faces turned one way."""
    item = meshes.add_object("repair", mesh)
    editable = bmesh.new()
    editable.from_mesh(item.data)
    bmesh.ops.remove_doubles(editable, verts=editable.verts, dist=1e-6 * np.ptp(mesh.vertices))
    if fill_holes:
        bmesh.ops.holes_fill(editable, edges=editable.edges)
    bmesh.ops.recalc_face_normals(editable, faces=editable.faces)
    editable.to_mesh(item.data)
    editable.free()
    mesh = meshes.from_data(item.data)
    bpy.data.batch_remove([item, item.data])
    return mesh


def thickened(shell: Mesh, thickness: float) -> Mesh:
    item = meshes.add_object("shell", shell)
    solidify = item.modifiers.new("thickness", "SOLIDIFY")
    solidify.thickness, solidify.offset = thickness, 0
    mesh = meshes.from_object(item)
    bpy.data.batch_remove([item, item.data])
    return mesh


def grown(solid: Mesh, distance: float) -> Mesh:
    """The closed mesh with each face moved outwards."""
    item = meshes.add_object("grow", solid)
    editable = bmesh.new()
    editable.from_mesh(item.data)
    editable.normal_update()
    steps = [v.normal * min(v.calc_shell_factor(), LONGEST_MITRE) for v in editable.verts]
    editable.free()
    bpy.data.batch_remove([item, item.data])
    return Mesh(solid.vertices + distance * np.array(steps), solid.triangles)


def _closed_file(path: Path) -> Mesh:
    mesh = meshes.import_file(path)
    if not mesh:
        raise InputError(f"the mesh {path} has no faces; export it again")
    return (mesh if mesh.is_closed() else repaired(mesh)).facing_outward()


def _round(item: bpy.types.Object, radius: float, key: str) -> None:
    if np.ptp(meshes.from_object(item).vertices, axis=0).max(initial=0) > (
        MAX_ROUNDING_CELLS * radius / 2
    ):
        raise InputError(f"'{key}.rounding' is too small for the container; it is in metres")
    item.modifiers.new("voxels", "REMESH").voxel_size = radius / 2
    item.modifiers.new("smooth", "SMOOTH").iterations = 8
