"""Takes a user's own .blend file: finds its liquid, container and cameras, and changes no file."""

import shutil
from pathlib import Path

import bpy
import numpy as np

from . import bake, meshes, messages, saved_cameras, shapes
from .meshes import Mesh
from .messages import InputError
from .setup import Setup

CELLS_PER_RADIUS = 2  # Mantaflow's thinnest streams are two cells wide, and need to be h wide
MOST_RADII_ACROSS = 40  # keeps a full domain to a few hundred thousand particles
SDF_VOXELS_PER_RADIUS = 5
MOST_SDF_VOXELS_ACROSS = 400


def load(path: Path, cache: Path, end: int | None, add_rig: bool, radius: float | None) -> Setup:
    try:
        return _load(path, cache, end, add_rig, radius)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _load(path: Path, cache: Path, end: int | None, add_rig: bool, radius: float | None) -> Setup:
    domain, saved_cache = _open(path, cache)
    scene, settings = bpy.context.scene, bake.domain_settings(domain)
    first = settings.cache_frame_start + settings.cache_frame_offset
    frame_count = min(settings.cache_frame_end + settings.cache_frame_offset, scene.frame_end)
    frame_count -= first - 1
    if frame_count < 1 or settings.time_scale <= 0:
        raise InputError("the liquid's cache covers none of the scene's time; widen its frames")
    frames = range(first, first + frame_count)[:end]
    metres = scene.unit_settings.scale_length if scene.unit_settings.system != "NONE" else 1.0

    # With the liquid switched off, the scene can be visited at any frame without a bake.
    fluid = bake.fluid_modifier(domain)
    assert fluid is not None
    fluid.show_viewport = False
    for modifier in list(domain.modifiers)[domain.modifiers.find(fluid.name) + 1 :]:
        modifier.show_viewport = False
    scene.frame_set(first)
    box = _DomainBox(domain)
    gravity = box.gravity() * metres
    if not gravity.any():
        raise InputError("the liquid has no gravity; switch it on in the scene's properties")
    cameras = saved_cameras.rig(box.corners(), gravity) if add_rig else saved_cameras.own()
    effectors = _still_effectors(domain, frames, [] if add_rig else saved_cameras.objects())
    walls = box.closed_walls()
    behind_wall = any(box.is_walled_off(camera.position()) for camera in cameras)
    if behind_wall:
        messages.note(
            "A camera is outside the domain's closed walls: the container is see-through."
        )
    container = meshes.joined(effectors + walls)
    container = Mesh(container.vertices * metres, container.triangles)

    _attach_cache(domain, saved_cache, cache, frames)
    cell = box.cell * metres
    radius = radius or _rounded(
        cell * max(CELLS_PER_RADIUS, settings.resolution_max / MOST_RADII_ACROSS)
    )
    extent = np.ptp(container.vertices, axis=0).max() if container else 0
    return Setup(
        name=path.stem,
        description=f"Simulated from {path.name}",
        fps=scene.render.fps / scene.render.fps_base / settings.time_scale,
        frame_count=frame_count,
        gravity=gravity,
        interaction_radius=radius,
        domain=domain,
        cameras=[saved_cameras.in_metres(camera, metres) for camera in cameras],
        container=container,
        sdf_resolution=_rounded(
            max(radius / SDF_VOXELS_PER_RADIUS, extent / MOST_SDF_VOXELS_ACROSS)
        ),
        opaque=not behind_wall,
        line_spacing=cell * max(0.5, settings.resolution_max / 128),
        settings={"file": path.name, "domain": domain.name, "added_rig": add_rig},
        metres_per_unit=metres,
    )


def _open(path: Path, cache: Path) -> tuple[bpy.types.Object, Path]:
    """Makes the file's liquid scene the current one. Returns its domain and its own cache folder.

    The scene is appended, not opened. Opening evaluates it, which can write to the user's cache or
    delete it, and appending never runs the file's text blocks.
    """
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.preferences.filepaths.use_scripts_auto_execute = False  # nor Python in drivers
    empty = bpy.context.scene
    empty.name = "meniscus"
    try:
        with bpy.data.libraries.load(str(path.absolute())) as (available, wanted):
            wanted.scenes = available.scenes
    except (OSError, RuntimeError):
        raise InputError(
            f"Blender {bpy.app.version_string} cannot read it. If a newer Blender saved it,"
            " set MENISCUS_BLENDER to that one"
        ) from None

    saved_caches = {}
    for i, item in enumerate(_with_role(bpy.data.objects, "DOMAIN")):
        settings = bake.domain_settings(item)
        folder = bpy.path.abspath(settings.cache_directory, start=str(path.absolute().parent))
        saved_caches[item] = Path(folder.replace("\\", "/"))
        settings.cache_directory = f"{cache}_unused_{i}"
    found = [
        (scene, item)
        for scene in bpy.data.scenes
        for item in _with_role(scene.objects, "DOMAIN")
        if bake.domain_settings(item).domain_type == "LIQUID"
    ]
    found = [(scene, item) for scene, item in found if not item.hide_render] or found
    names = sorted({item.name for _, item in found})
    if not names:
        raise InputError("there is no liquid domain; add one (Physics > Fluid > Domain > Liquid)")
    if len(names) > 1:
        raise InputError(
            f"there are several liquid domains ({', '.join(names)}); hide all but one from renders"
        )
    scene, domain = found[0]
    for other in saved_caches:
        if other != domain:
            other.modifiers.remove(bake.fluid_modifier(other))
    _enable_as_in_renders(scene)
    for window in bpy.context.window_manager.windows:
        window.scene = scene
    bpy.data.scenes.remove(empty)
    return domain, saved_caches[domain]


def _with_role(objects: list[bpy.types.Object], role: str) -> list[bpy.types.Object]:
    return [item for item in objects if (m := bake.fluid_modifier(item)) and m.fluid_type == role]


def _enable_as_in_renders(scene: bpy.types.Scene) -> None:
    """People switch a slow domain off in the viewport, whose state is what a script sees."""
    for item in _with_role(scene.objects, "DOMAIN"):
        item.hide_viewport = False
        for collection in item.users_collection:
            collection.hide_viewport = False


def _attach_cache(domain: bpy.types.Object, saved: Path, cache: Path, frames: range) -> None:
    """Reads a copy of the user's cache if it has a mesh for every frame, or else bakes anew."""
    settings = bake.domain_settings(domain)
    cached = range(settings.cache_frame_start, settings.cache_frame_start + len(frames))
    usable = settings.use_mesh and all(bake.has_cached_mesh(saved, frame) for frame in cached)
    bake.use_new_cache(domain, cache, cached)
    if usable:
        settings.cache_type = "ALL"  # reads and never bakes
    fluid = bake.fluid_modifier(domain)
    assert fluid is not None
    fluid.show_viewport = True
    if usable:
        messages.note(f"Using the baked meshes in {saved}.")
        bpy.context.scene.frame_set(frames[0])  # the changed settings empty the cache here
        for part in ("config", "mesh"):
            shutil.copytree(
                saved / part, cache / part, copy_function=shutil.copyfile, dirs_exist_ok=True
            )
        domain.update_tag()


def _still_effectors(
    domain: bpy.types.Object, frames: range, cameras: list[bpy.types.Object]
) -> list[Mesh]:
    """The obstacles that stay where they are. Warns of the others, and of cameras that move."""
    group = bake.domain_settings(domain).effector_group
    scene = bpy.context.scene
    still = {}
    for item in _with_role(group.all_objects if group else scene.objects, "EFFECTOR"):
        effector = next(m.effector_settings for m in item.modifiers if m.type == "FLUID")
        if effector.effector_type == "COLLISION" and effector.use_effector:
            still[item] = meshes.from_object(item)
    poses = {item: np.array(item.matrix_world) for item in cameras}
    for frame in frames[1:]:
        scene.frame_set(frame)
        for item in list(still):
            if not _same(meshes.from_object(item).vertices, still[item].vertices):
                messages.warn(
                    f"'{item.name}' moves: it pushes the liquid but is not in the container"
                )
                del still[item]
        for item in list(poses):
            if not _same(np.array(item.matrix_world), poses[item]):
                messages.warn(f"the camera '{item.name}' moves: it is held where it starts")
                del poses[item]
    scene.frame_set(frames[0])
    cell = _DomainBox(domain).cell
    return [_solid(item, mesh, cell) for item, mesh in still.items() if mesh]


def _solid(item: bpy.types.Object, mesh: Mesh, cell: float) -> Mesh:
    """A closed mesh. An open shell is given the thickness of a cell, as the bake sees it."""
    if not mesh.is_closed():
        mesh = shapes.repaired(mesh, fill_holes=False)
    if not mesh.is_closed():
        messages.note(f"'{item.name}' is an open shell: it is made one cell thick.")
        mesh = shapes.thickened(mesh, cell)
    return mesh.facing_outward()


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    return a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-6 * np.abs(b).max(initial=1))


def _rounded(length: float) -> float:
    return float(f"{length:.2g}")


class _DomainBox:
    """The domain's box, in Blender's units. `low` and `high` are in the object's own frame."""

    def __init__(self, domain: bpy.types.Object) -> None:
        self._settings = bake.domain_settings(domain)
        self._world_from_box = np.array(domain.matrix_world)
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
        scene = bpy.context.scene
        local = np.array(scene.gravity if scene.use_gravity else self._settings.gravity)
        weight = self._settings.effector_weights.gravity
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
