"""A reconstruction as a Blender animation: an object a frame, keyed to show in that frame alone."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector
from mathutils.kdtree import KDTree

from . import cameras, meshes, messages, saved_cameras, shapes, stage, typed_json
from .cameras import Camera
from .meshes import Mesh
from .messages import InputError
from .setup import Vessel

SPHERE_RADIUS = 0.4  # in h, as the 2D IoU draws particles
PARTICLE_SPACING = 0.6  # in h, at rest density
LIQUID_COLOUR = (0.05, 0.3, 0.8)


@dataclass
class Setting:
    """What a capture's manifest adds to the picture."""

    containers: list[Vessel] = field(default_factory=list)
    camera: Camera | None = None
    gravity: tuple[float, ...] = (0, 0, -1)
    fps: float = 24
    radius: float | None = None


def read_frames(folder: Path) -> dict[int, Mesh]:
    files = [path for path in folder.glob("*.ply") if re.fullmatch("[0-9]+", path.stem)]
    files.sort(key=lambda path: int(path.stem))
    frames = {int(path.stem): _read_frame(path) for path in files}
    if not any(len(frame.vertices) for frame in frames.values()):
        raise InputError(
            f"{folder} has no liquid in files named like 0000.ply;"
            " write them with `meniscus export --format mesh` or `--format ply`"
        )
    return frames


def _read_frame(path: Path) -> Mesh:
    with path.open("rb") as file:
        empty = re.search(rb"element vertex 0\s", file.read(4096))
    return meshes.EMPTY if empty else meshes.import_file(path)


def read_setting(path: Path) -> Setting:
    manifest = typed_json.load(path)
    try:
        setting = Setting(
            gravity=tuple(map(float, manifest["gravity"])),
            fps=float(manifest["fps"]),
            radius=SPHERE_RADIUS * manifest["interaction_radius"],
        )
        single = [manifest["container"]] if manifest.get("container") else []
        for entry in manifest.get("containers") or single:
            setting.containers.append(_read_container(entry, path.parent))
        if listed := manifest.get("cameras"):
            first = listed[0]
            setting.camera = Camera(
                "camera",
                (first["size"][0], first["size"][1]),
                np.array(first["K"], float).reshape(3, 3),
                np.array(first.get("cam_from_world", np.eye(4)), float).reshape(4, 4),
            )
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not the manifest of a capture whose containers are meshes ({error!r});"
            " leave out --capture to see the liquid alone"
        ) from None
    return setting


def _read_container(entry: dict[str, Any], folder: Path) -> Vessel:
    def matrix(numbers: list[Any]) -> np.ndarray:
        return np.vstack([np.array(numbers, float).reshape(-1, 4)[:3], [0, 0, 0, 1]])

    mesh = meshes.import_file(folder / entry["mesh"].replace("\\", "/"))
    mesh = mesh.transformed(np.diag([entry.get("scale", 1)] * 3 + [1]))
    poses = entry.get("poses")
    if not isinstance(poses, list):
        if poses or entry.get("marker"):
            messages.warn(
                f"{entry['mesh']} is shown still: its poses are not listed in the capture"
            )
        poses = []
        mesh = mesh.transformed(matrix(entry.get("world_from_container", np.eye(4))))
    return Vessel(mesh, 0, entry.get("opaque", True), [matrix(pose) for pose in poses])


def _add_container(vessel: Vessel) -> None:
    item = meshes.add_object("container", vessel.mesh)
    item.data.materials.append(stage.material((0.6, 0.6, 0.6), glow=0, diffuse=1))
    if not vessel.opaque:
        item.hide_render, item.display_type = True, "WIRE"
    for frame, pose in enumerate(vessel.poses):
        item.matrix_basis = Matrix(pose.tolist())
        for path in ("location", "rotation_euler"):
            item.keyframe_insert(path, frame=frame)


def build_studio(frames: dict[int, Mesh], setting: Setting, samples: int) -> None:
    """Replaces Blender's start-up objects with the containers, a camera and light."""
    scene = bpy.context.scene
    bpy.data.batch_remove(list(scene.objects))
    stage.use_cycles(samples)
    scene.render.fps = max(round(setting.fps), 1)
    scene.render.fps_base = scene.render.fps / setting.fps
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.5, 0.5, 0.5, 1)

    for vessel in setting.containers:
        _add_container(vessel)

    gravity = np.array(setting.gravity)
    shown = [*(vessel.at(0) for vessel in setting.containers), *frames.values()]
    points = np.concatenate([mesh.vertices for mesh in shown])
    corners = shapes.box(points.min(axis=0) - 1e-3, points.max(axis=0) + 1e-3).vertices
    camera = setting.camera or saved_cameras.rig(corners, gravity)[0]
    stage.add_camera()
    cameras.apply_to(camera, scene.camera)

    sun = bpy.data.objects.new("sun", bpy.data.lights.new("sun", "SUN"))
    sun.data.energy = 2
    right, _, forward = map(Vector, camera.cam_from_world[:3, :3])
    shine = 1.5 * Vector(gravity).normalized() + forward + right  # no glare off a level pool
    sun.rotation_euler = shine.to_track_quat("-Z", "Y").to_euler()
    scene.collection.objects.link(sun)


def animate(frames: dict[int, Mesh], radius: float | None) -> None:
    """Frames without faces are particles. Plain keyframes play in a saved file with no script."""
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = min(frames), max(frames)
    liquid = stage.material(LIQUID_COLOUR, glow=0, diffuse=0.9, gloss=0.05)
    sphere = None
    for number, mesh in frames.items():
        items = [meshes.add_object(f"liquid {number:04d}", meshes.EMPTY)]
        meshes.set_geometry(items[0], mesh, smooth=True)
        items[0].data.materials.append(liquid)
        if len(mesh.vertices) and not mesh:
            sphere = sphere or _sphere(radius or _radius_from_spacing(frames), liquid)
            items.append(bpy.data.objects.new(f"particle {number:04d}", sphere))
            scene.collection.objects.link(items[1])
            items[1].parent, items[0].instance_type = items[0], "VERTS"
        for item in items:
            for frame in (number - 1, number, number + 1):
                item.hide_render = item.hide_viewport = frame != number
                item.keyframe_insert("hide_render", frame=frame)
                item.keyframe_insert("hide_viewport", frame=frame)
    scene.frame_set(scene.frame_start)


def _sphere(radius: float, material: bpy.types.Material) -> bpy.types.Mesh:
    item = meshes.add_object("particle", meshes.EMPTY)
    meshes.set_geometry(item, shapes.ellipsoid(np.full(3, 2 * radius)), smooth=True)
    data = item.data
    data.materials.append(material)
    bpy.data.objects.remove(item)
    return data


def _radius_from_spacing(frames: dict[int, Mesh]) -> float:
    points = max((mesh.vertices for mesh in frames.values()), key=len)
    tree = KDTree(len(points))
    for i, point in enumerate(points):
        tree.insert(point, i)
    tree.balance()
    spacing = float(np.median([tree.find_n(point, 2)[-1][2] for point in points]))
    if spacing == 0:
        raise InputError("the particles' size cannot be told from their spacing; pass --radius")
    return spacing * SPHERE_RADIUS / PARTICLE_SPACING
