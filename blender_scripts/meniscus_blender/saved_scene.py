"""Takes a user's own .blend file: finds its liquid, container and cameras, and changes no file."""

import shutil
from pathlib import Path

import bpy
import numpy as np

from . import bake, messages, saved_cameras, saved_container, saved_timeline
from .domain_box import DomainBox
from .meshes import Mesh
from .messages import InputError
from .setup import Setup, Vessel

CELLS_PER_RADIUS = 2  # Mantaflow's thinnest streams are two cells wide, and need to be h wide
MOST_RADII_ACROSS = 40  # keeps a full domain to a few hundred thousand particles
SDF_VOXELS_PER_RADIUS = 5
MOST_SDF_VOXELS_ACROSS = 400


def load(path: Path, cache: Path, wanted: slice, add_rig: bool, radius: float | None) -> Setup:
    try:
        return _load(path, cache, wanted, add_rig, radius)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _load(path: Path, cache: Path, wanted: slice, add_rig: bool, radius: float | None) -> Setup:
    domain, saved_cache = _open(path, cache)
    scene, settings = bpy.context.scene, bake.domain_settings(domain)
    baked = saved_timeline.baked_frames(domain)
    frames = baked[: wanted.stop]
    kept = baked[wanted] or frames  # frames past the end are refused once the scene is known
    metres = scene.unit_settings.scale_length if scene.unit_settings.system != "NONE" else 1.0

    # With the liquid switched off, the scene can be visited at any frame without a bake.
    for modifier in [bake.fluid_modifier(domain), *bake.after_fluid(domain)]:
        modifier.show_viewport = False
    fps = saved_timeline.frame_rate(domain, kept)
    scene.frame_set(kept[0])
    gravity = DomainBox(domain).gravity() * metres
    scene.frame_set(frames[0])
    box = DomainBox(domain)
    if not gravity.any():
        raise InputError("the liquid has no gravity; switch it on in the scene's properties")
    cameras = saved_cameras.rig(box.corners(), gravity) if add_rig else saved_cameras.own()
    if not add_rig:
        saved_cameras.warn_of_motion(frames)
    container, poses = saved_container.find(domain, box.cell, frames, kept)
    behind_wall = any(box.is_walled_off(camera.position()) for camera in cameras)
    if behind_wall:
        messages.note(
            "A camera is outside the domain's closed walls: the container is see-through."
        )
    container = Mesh(container.vertices * metres, container.triangles)
    for pose in poses:
        pose[:3, 3] *= metres

    _attach_cache(domain, saved_cache, cache, frames)
    cell = box.cell * metres
    radius = radius or _rounded(
        cell * max(CELLS_PER_RADIUS, settings.resolution_max / MOST_RADII_ACROSS)
    )
    extent = np.ptp(container.vertices, axis=0).max() if container else 0
    sdf_resolution = _rounded(max(radius / SDF_VOXELS_PER_RADIUS, extent / MOST_SDF_VOXELS_ACROSS))
    return Setup(
        name=path.stem,
        description=f"Simulated from {path.name}",
        fps=fps,
        frame_count=len(baked),
        gravity=gravity,
        interaction_radius=radius,
        domain=domain,
        cameras=[saved_cameras.in_metres(camera, metres) for camera in cameras],
        containers=[Vessel(container, sdf_resolution, not behind_wall, poses)] if container else [],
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
    for i, item in enumerate(bake.with_role(bpy.data.objects, "DOMAIN")):
        settings = bake.domain_settings(item)
        folder = bpy.path.abspath(settings.cache_directory, start=str(path.absolute().parent))
        saved_caches[item] = Path(folder.replace("\\", "/"))
        settings.cache_directory = f"{cache}_unused_{i}"
    found = [
        (scene, item)
        for scene in bpy.data.scenes
        for item in bake.with_role(scene.objects, "DOMAIN")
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
    _enable(scene, [domain, *(item for item in scene.objects if item.type == "CAMERA")])
    for window in bpy.context.window_manager.windows:
        window.scene = scene
    bpy.data.scenes.remove(empty)
    return domain, saved_caches[domain]


def _enable(scene: bpy.types.Scene, items: list[bpy.types.Object]) -> None:
    """Blender does not update what is switched off in the viewport, as a slow domain often is."""
    for item in items:
        item.hide_viewport = False
        if item.name not in scene.collection.objects:
            scene.collection.objects.link(item)


def _attach_cache(domain: bpy.types.Object, saved: Path, cache: Path, frames: range) -> None:
    """Reads a copy of the user's cache if it has a mesh for every frame, or else bakes anew."""
    settings = bake.domain_settings(domain)
    usable = settings.use_mesh and all(bake.has_cached_mesh(saved, frame) for frame in frames)
    bake.use_new_cache(domain, cache, frames)
    if usable:
        settings.cache_type = "ALL"  # reads and never bakes
    bake.fluid_modifier(domain).show_viewport = True
    if usable:
        messages.note(f"Using the baked meshes in {saved}.")
        bpy.context.scene.frame_set(frames[0])  # the changed settings empty the cache here
        for part in ("config", "mesh"):
            shutil.copytree(
                saved / part, cache / part, copy_function=shutil.copyfile, dirs_exist_ok=True
            )
        domain.update_tag()


def _rounded(length: float) -> float:
    return float(f"{length:.2g}")
