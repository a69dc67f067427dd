"""Builds the Mantaflow scene that a description asks for."""

import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler, Vector

from . import bake, cameras, meshes, motion, shapes
from .description import MAX_STEPS, Container, Description, Inflow, Key, Liquid, Obstruction, View
from .meshes import Mesh
from .messages import InputError
from .setup import NOZZLE_CELLS, Grid, Occluder, Setup, Vessel

FIRST_FRAME = 1  # Blender's number for the capture's frame 0


def build(scene: Description, cache: Path) -> Setup:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    render = bpy.context.scene.render
    render.fps = round(scene.fps)
    render.fps_base = render.fps / scene.fps
    bpy.context.scene.gravity = scene.gravity
    grid = _grid(scene)
    cell = grid.cell

    gravity = np.array(scene.gravity)
    if scene.domain.carried:
        _key_inertia(grid, gravity, scene.fps)
    containers = [
        _add_container(container, key, scene, cell)
        for key, container in scene.containers_by_key().items()
    ]
    for i, inflow in enumerate(scene.inflows):
        if inflow.radius < cell / 2:
            raise InputError(
                f"'inflows[{i}].radius' is under half a cell of {cell:.3g} m;"
                " widen it or raise 'domain.resolution'"
            )
        _add_inflow(inflow, cell)
    for pool in scene.pools:
        _add_flow(shapes.shape_mesh(pool), "GEOMETRY")
    domain = _add_domain(grid, scene.liquid)
    bake.use_new_cache(domain, cache, range(FIRST_FRAME, FIRST_FRAME + scene.frames))

    return Setup(
        name=scene.name,
        description=scene.description,
        fps=scene.fps,
        frame_count=scene.frames,
        gravity=gravity,
        interaction_radius=scene.interaction_radius,
        domain=domain,
        cameras=[_camera(view, scene) for view in scene.cameras],
        containers=containers,
        line_spacing=cell / 2,
        settings=dataclasses.asdict(scene),
        smoothing=scene.liquid.smoothing,
        landmarks=scene.landmarks,
        footage=scene.footage,
        grid=grid,
        keep_volume=scene.liquid.keep_volume,
        has_moving_walls=not scene.domain.carried and any(vessel.poses for vessel in containers),
        scoring_cameras=[_camera(view, scene) for view in scene.scoring_cameras],
        occluders=[_occluder(item, scene.frames) for item in scene.occluders],
        filming=scene.colour,
        keep_surface=scene.keep_surface,
        inflows=scene.inflows,
    )


def _grid(scene: Description) -> Grid:
    size = np.subtract(scene.domain.max, scene.domain.min)
    cell = float(size.max()) / scene.domain.resolution
    # Whole cells on every axis: otherwise Blender stretches the liquid's mesh to fit.
    counts = np.maximum(np.ceil(size / cell - 1e-6), 4).astype(int)
    offsets, velocities = np.zeros((2, scene.frames, 3))
    if scene.domain.carried:
        keys = next(iter(scene.containers_by_key().values())).motion
        for frame in range(scene.frames):
            offsets[frame] = motion.eased(keys, frame)[0]
            velocities[frame] = motion.velocity(keys, frame, scene.fps)
    return Grid(np.array(scene.domain.min), cell, counts, offsets, velocities)


def _key_inertia(grid: Grid, gravity: np.ndarray, fps: float) -> None:
    """Liquid in a carried domain feels gravity less the domain's acceleration."""
    for frame, change in enumerate(np.diff(grid.velocities, axis=0, prepend=0)):
        bpy.context.scene.gravity = gravity - change * fps
        bpy.context.scene.keyframe_insert("gravity", frame=FIRST_FRAME + frame)


def _poses(keys: list[Key], pivot: Sequence[float], frames: int) -> list[np.ndarray]:
    """How far a motion has taken its owner in each frame; none without keys."""
    poses = []
    for frame in range(frames) if keys else ():
        offset, rotation = motion.eased(keys, frame)
        pose = np.eye(4)
        pose[:3, :3] = Euler(rotation).to_matrix()
        pose[:3, 3] = pivot + offset - pose[:3, :3] @ pivot
        poses.append(pose)
    return poses


def _add_container(container: Container, key: str, scene: Description, cell: float) -> Vessel:
    vessel = Vessel(
        shapes.container_mesh(container, key),
        container.sdf_resolution,
        container.opaque,
        _poses(container.motion, container.pivot, scene.frames),
        container.name,
        container.refractive_index,
    )
    if container.thickened:
        thick = dataclasses.replace(container, solids=container.thickened)
        vessel.thickened = shapes.container_mesh(thick, key)
    obstacle = _set_back(
        vessel.thickened or vessel.mesh, scene.liquid.wetting * cell, np.array(scene.gravity)
    )
    pivot = np.array(container.pivot)
    item = _add_fluid(key, Mesh(obstacle.vertices - pivot, obstacle.triangles), "EFFECTOR").id_data
    item.location = pivot
    # Blender eases into the last key, so that one lies beyond the bake.
    for frame in range(scene.frames + 1) if container.motion and not scene.domain.carried else ():
        offset, rotation = motion.eased(container.motion, frame)
        item.location, item.rotation_euler = pivot + offset, rotation
        for path in ("location", "rotation_euler"):
            item.keyframe_insert(path, frame=FIRST_FRAME + frame)
    return vessel


def _occluder(item: Obstruction, frames: int) -> Occluder:
    mesh = meshes.joined([shapes.shape_mesh(shape) for shape in item.solids])
    return Occluder(mesh, _poses(item.motion, item.pivot, frames), item.colour)


def _camera(view: View, scene: Description) -> cameras.Camera:
    stated = cameras.looking_at(*map(np.array, (view.position, view.look_at, scene.gravity)))
    moves = _poses(view.motion, view.look_at, scene.frames)
    return cameras.Camera(
        view.name,
        view.size,
        cameras.intrinsics(view.size, view.focal_length, view.principal_point),
        stated,
        tuple(stated @ np.linalg.inv(pose) for pose in moves),
    )


def _set_back(container: Mesh, distance: float, gravity: np.ndarray) -> Mesh:
    """The container with its upright faces moved into the solid.

    Mantaflow rounds a pool's edge. This buries the rounding, so that the surface meets the wall.
    """
    item = meshes.add_object("normals", container)
    normals = np.array([vertex.normal for vertex in item.data.vertices])
    bpy.data.batch_remove([item, item.data])
    level = normals - np.outer(normals @ gravity, gravity) / (gravity @ gravity)
    level /= np.maximum(np.linalg.norm(level, axis=1, keepdims=True), 0.5)
    return Mesh(container.vertices - distance * level, container.triangles)


def _add_fluid(name: str, mesh: Mesh, role: str) -> bpy.types.FluidModifier:
    modifier = meshes.add_object(name, mesh).modifiers.new("Fluid", "FLUID")
    modifier.fluid_type = role
    return modifier


def _add_flow(mesh: Mesh, behaviour: str) -> bpy.types.FluidFlowSettings:
    flow = _add_fluid("flow", mesh, "FLOW").flow_settings
    flow.flow_type = "LIQUID"
    flow.flow_behavior = behaviour
    flow.surface_distance = 0
    return flow


def _add_inflow(inflow: Inflow, cell: float) -> None:
    """A nozzle: a short cylinder along the velocity, kept full of liquid."""
    half_length, radius = NOZZLE_CELLS / 2 * cell, inflow.radius
    nozzle = shapes.lathe(
        [(0, -half_length), (radius, -half_length), (radius, half_length), (0, half_length)]
    )
    world_from_nozzle = np.eye(4)
    world_from_nozzle[:3, :3] = Vector(inflow.velocity).to_track_quat("Z", "Y").to_matrix()
    world_from_nozzle[:3, 3] = inflow.position
    flow = _add_flow(nozzle.transformed(world_from_nozzle), "INFLOW")
    flow.use_initial_velocity = True
    flow.velocity_coord = inflow.velocity
    for frame, running in ((-1, False), (inflow.start, True), (inflow.stop, False)):
        if frame is not None:
            flow.use_inflow = running
            flow.keyframe_insert("use_inflow", frame=FIRST_FRAME + frame)


def _add_domain(grid: Grid, liquid: Liquid) -> bpy.types.Object:
    size = grid.counts * grid.cell
    modifier = _add_fluid("domain", shapes.box(-size / 2, size / 2), "DOMAIN")
    modifier.id_data.location = grid.low + size / 2

    settings = modifier.domain_settings
    settings.domain_type = "LIQUID"
    settings.resolution_max = int(grid.counts.max())
    for side in bake.DOMAIN_SIDES:
        setattr(settings, f"use_collision_border_{side}", False)
    settings.cfl_condition = liquid.cfl
    settings.timesteps_max = MAX_STEPS
    settings.timesteps_min = liquid.steps
    settings.flip_ratio = liquid.flip_ratio
    settings.particle_radius = liquid.particle_radius
    settings.use_fractions = False  # with them, a shallow pool drains into the floor
    settings.mesh_scale = liquid.mesh_scale
    settings.mesh_particle_radius = liquid.mesh_radius
    if liquid.thick:
        settings.use_viscosity = True
        # This solver's unit of length is the domain's longest side.
        unit = size.max() ** 2 * bake.TIME_UNITS_PER_SECOND
        most = settings.bl_rna.properties["viscosity_value"].hard_max * unit
        if liquid.viscosity > most:
            raise InputError(f"'liquid.viscosity' can be at most {most:.2g} in so small a domain")
        settings.viscosity_value = liquid.viscosity / unit
    elif liquid.viscosity > 0:
        settings.use_diffusion = True
        settings.viscosity_exponent = min(max(-math.floor(math.log10(liquid.viscosity)), 0), 10)
        settings.viscosity_base = liquid.viscosity * 10**settings.viscosity_exponent
    return modifier.id_data
