"""The cameras that film a user's .blend file: its own, or a stereo pair that is added."""

import dataclasses
import math
import re

import bpy
import numpy as np

from . import cameras, meshes, messages
from .cameras import Camera
from .description import MAX_CAMERAS, MAX_PIXELS
from .messages import InputError

RIG_IMAGE = (1280, 720)
RIG_FOCAL_LENGTH = 1100  # pixels
RIG_ELEVATION = math.radians(35)
RIG_HALF_ANGLE = math.radians(10)  # between an eye and the rig's middle, seen from the domain


def objects() -> list[bpy.types.Object]:
    """The active camera, then the others that are not hidden from renders."""
    scene = bpy.context.scene
    found = [item for item in scene.objects if item.type == "CAMERA"]
    found = [item for item in found if item == scene.camera or not item.hide_render]
    return sorted(found, key=lambda item: (item != scene.camera, item.name))


def own() -> list[Camera]:
    scene = bpy.context.scene
    stereo = scene.render.use_multiview and scene.render.views_format == "STEREO_3D"
    found: list[Camera] = []
    for item in objects():
        if item.data.type != "PERSP":
            messages.warn(f"the camera '{item.name}' is left out: it is not a perspective camera")
            continue
        if np.linalg.det(meshes.world_matrix(item)) < 0:
            raise InputError(
                f"the camera '{item.name}' is mirrored by a negative scale, of its own or of a"
                " parent; make that positive, hide the camera from renders or pass --add-rig"
            )
        for eye in ("LEFT", "RIGHT") if stereo and item == scene.camera else (None,):
            name = re.sub(r"[^\w-]", "_", f"{item.name}_{eye.lower()}" if eye else item.name)
            while name.lower() in (camera.name.lower() for camera in found):
                name += "_"
            found.append(cameras.from_blender(name, item, eye))
    if not found:
        raise InputError("there is no perspective camera; add one or pass --add-rig")
    if len(found) > MAX_CAMERAS or math.prod(found[0].size) > MAX_PIXELS:
        raise InputError(
            f"the limits are {MAX_CAMERAS} cameras and {MAX_PIXELS} pixels; pass --add-rig"
        )
    if len(found) == 1:
        messages.warn(
            "the scene has one camera, which gives no depth; --add-rig adds a stereo pair"
        )
    return found


def warn_of_motion(frames: range) -> None:
    starts = {item: _lens_and_pose(item) for item in objects()}
    for frame in frames[1:]:
        bpy.context.scene.frame_set(frame)
        for item in list(starts):
            if not np.allclose(_lens_and_pose(item), starts[item], atol=1e-6):
                messages.warn(f"the camera '{item.name}' moves or zooms: it is held as it starts")
                del starts[item]
    bpy.context.scene.frame_set(frames[0])


def _lens_and_pose(item: bpy.types.Object) -> np.ndarray:
    camera = cameras.from_blender(item.name, item)
    return np.append(camera.intrinsics, camera.cam_from_world)


def rig(corners: np.ndarray, gravity: np.ndarray) -> list[Camera]:
    """A pair that looks down on the whole box, from the side of any camera in the scene."""
    centre, up = corners.mean(axis=0), -gravity / np.linalg.norm(gravity)
    sides = [cameras.pose_of(item)[:3, 3] - centre for item in objects()]
    level = [
        side - up * (side @ up) for side in [*sides, np.array([0, -1, 0]), np.array([1, 0, 0])]
    ]
    front = next(side / np.linalg.norm(side) for side in level if np.linalg.norm(side) > 1e-3)
    outward = math.cos(RIG_ELEVATION) * front + math.sin(RIG_ELEVATION) * up
    radius = np.linalg.norm(corners - centre, axis=1).max()
    distance = radius / math.sin(math.atan(min(RIG_IMAGE) / 2 / RIG_FOCAL_LENGTH))
    pair = []
    for name, angle in (("left", -RIG_HALF_ANGLE), ("right", RIG_HALF_ANGLE)):
        direction = math.cos(angle) * outward + math.sin(angle) * np.cross(up, front)
        pose = cameras.looking_at(centre + distance * direction, centre, gravity)
        pair.append(Camera(name, RIG_IMAGE, cameras.intrinsics(RIG_IMAGE, RIG_FOCAL_LENGTH), pose))
    return pair


def in_metres(camera: Camera, metres_per_unit: float) -> Camera:
    pose = camera.cam_from_world.copy()
    pose[:3, 3] *= metres_per_unit
    return dataclasses.replace(camera, cam_from_world=pose)
