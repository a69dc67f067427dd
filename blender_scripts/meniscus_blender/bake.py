"""Steps Mantaflow through its frames and hands over the liquid's surface at each."""

from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np

from . import meshes, messages, moving_walls, shapes
from .meshes import Mesh
from .messages import BlenderError
from .setup import PARTICLE_VOLUME, Setup

TIME_UNITS_PER_SECOND = 2.5  # Blender steps Mantaflow by 0.1 a frame at 25 frames a second

# Each side of a domain: its axis, and 0 for the low end or 1 for the high end.
DOMAIN_SIDES = {
    "left": (0, 0),
    "right": (0, 1),
    "front": (1, 0),
    "back": (1, 1),
    "bottom": (2, 0),
    "top": (2, 1),
}


def with_role(objects: list[bpy.types.Object], role: str) -> list[bpy.types.Object]:
    return [
        item
        for item in objects
        if any(
            modifier.type == "FLUID" and modifier.fluid_type == role for modifier in item.modifiers
        )
    ]


def fluid_modifier(item: bpy.types.Object) -> bpy.types.FluidModifier:
    return next(modifier for modifier in item.modifiers if modifier.type == "FLUID")


def domain_settings(domain: bpy.types.Object) -> bpy.types.FluidDomainSettings:
    return fluid_modifier(domain).domain_settings


def evaluated(item: bpy.types.Object) -> bpy.types.Object:
    """The object with the values that its keys give it at the current frame."""
    return item.evaluated_get(bpy.context.evaluated_depsgraph_get())


def after_fluid(item: bpy.types.Object) -> list[bpy.types.Modifier]:
    """The modifiers that follow the fluid's in the stack, and so do not reach the bake."""
    return list(item.modifiers)[item.modifiers.find(fluid_modifier(item).name) + 1 :]


def use_new_cache(domain: bpy.types.Object, cache: Path, frames: range) -> None:
    """Sets the domain to bake into `cache`, a frame at a time as the scene advances."""
    settings = domain_settings(domain)
    # The folder comes first: changing any other setting deletes the cache that is in use.
    settings.cache_directory = str(cache)
    settings.cache_type = "REPLAY"
    settings.cache_data_format = "UNI"  # the quickest to write
    settings.cache_mesh_format = "BOBJECT"
    settings.cache_resumable = False
    settings.cache_frame_end = frames[-1]
    settings.cache_frame_start = frames[0]
    settings.use_mesh = True


def has_cached_mesh(cache: Path, frame: int) -> bool:
    number = f"{frame:05d}" if frame < 0 else f"{frame:04d}"  # four digits, and any sign
    files = (f"mesh/fluid_mesh_{number}.bobj.gz", f"config/config_{number}.uni")
    return all((cache / file).is_file() for file in files)


def surfaces(setup: Setup, frames: range) -> Iterator[Mesh]:
    """The closed surface at each of `frames`. Earlier frames are baked too, and passed over."""
    settings = domain_settings(setup.domain)
    for frame in range(frames.stop):
        messages.progress("Baking", frame, frames.stop)
        cached_frame = settings.cache_frame_start + frame
        bpy.context.scene.frame_set(cached_frame)
        if not has_cached_mesh(Path(settings.cache_directory), cached_frame):
            raise BlenderError(
                f"the bake failed: Mantaflow wrote no mesh for frame {frame};"
                " check the free memory and disk space"
            )
        if frame == 0 and setup.has_moving_walls:
            moving_walls.push_at_full_speed()
        if frame in frames:
            yield _surface(setup, frame)
    messages.progress("Baking", frames.stop, frames.stop)


def _surface(setup: Setup, frame: int) -> Mesh:
    mesh = meshes.from_object(setup.domain)
    own = meshes.from_data(setup.domain.data)
    if not mesh or np.array_equal(mesh.triangles, own.triangles):
        return meshes.EMPTY  # without liquid, Blender shows the domain's own box
    if not np.isfinite(mesh.vertices).all():
        raise BlenderError(f"the bake diverged at frame {frame}; give it more time steps")
    mesh = Mesh(mesh.vertices * setup.metres_per_unit, mesh.triangles)
    if not mesh.is_closed():
        mesh = shapes.repaired(mesh)
        if not mesh.is_closed():
            raise BlenderError(f"Mantaflow's mesh of frame {frame} has holes that cannot be filled")
    mesh = mesh.facing_outward()
    if setup.smoothing:
        speck = PARTICLE_VOLUME * setup.interaction_radius**3 / 2
        mesh = without_specks(smoothed(mesh, setup.smoothing), speck)
    if setup.grid:
        mesh = Mesh(mesh.vertices + setup.grid.offsets[frame], mesh.triangles)
    return mesh


def smoothed(mesh: Mesh, passes: int) -> Mesh:
    """Taubin's filter, which evens out the particles' bumps and keeps the volume."""
    first, second = mesh.edges()
    count = len(mesh.vertices)
    degree = np.maximum(np.bincount(first, minlength=count), 1)[:, None]
    vertices = mesh.vertices
    for weight in (0.6, -0.62) * passes:
        pull = vertices[second] - vertices[first]
        total = np.stack([np.bincount(first, pull[:, axis], count) for axis in range(3)], axis=1)
        vertices = vertices + weight * total / degree
    return Mesh(vertices, mesh.triangles)


def without_specks(mesh: Mesh, volume: float) -> Mesh:
    """Without the drops and bubbles that are smaller than `volume`."""
    first, second = mesh.edges()
    piece = np.arange(len(mesh.vertices))
    while (piece[first] != piece[second]).any():
        np.minimum.at(piece, piece[first], piece[second])
        piece = piece[piece[piece]]
    piece = piece[mesh.triangles[:, 0]]
    large = np.abs(np.bincount(piece, mesh.signed_volumes()))[piece] >= volume
    used, triangles = np.unique(mesh.triangles[large], return_inverse=True)
    return Mesh(mesh.vertices[used], triangles.reshape(-1, 3))
