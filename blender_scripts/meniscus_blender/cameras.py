"""Pinhole cameras in OpenCV's convention, and their conversion from and to Blender's."""

from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from . import meshes

# Blender's camera has y up and looks along −z. The flip is its own inverse.
_FLIP_YZ = np.diag([1.0, -1.0, -1.0, 1.0])
_SENSOR_MM = 36.0


@dataclass(frozen=True)
class Camera:
    name: str
    size: tuple[int, int]
    intrinsics: np.ndarray  # K, with pixel centres on integers
    cam_from_world: np.ndarray
    path: tuple[np.ndarray, ...] = ()  # `cam_from_world` for each frame, if it moves

    def at(self, frame: int) -> "Camera":
        return replace(self, cam_from_world=self.path[frame], path=()) if self.path else self

    def position(self) -> np.ndarray:
        return np.linalg.inv(self.cam_from_world)[:3, 3]

    def project(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points' pixels and depths."""
        local = points @ self.cam_from_world[:3, :3].T + self.cam_from_world[:3, 3]
        depth = local[:, 2]
        return (local @ self.intrinsics.T)[:, :2] / np.maximum(depth, 1e-9)[:, None], depth

    def manifest_entry(self, frames: range = range(1)) -> dict[str, Any]:
        """Without its pictures."""
        entry = {
            "name": self.name,
            "size": list(self.size),
            "K": self.intrinsics.tolist(),
            "distortion": [0, 0, 0, 0, 0],
        }
        if self.path:
            return entry | {"poses": [np.linalg.inv(self.path[k]).tolist() for k in frames]}
        return entry | {"cam_from_world": self.cam_from_world.tolist()}


def intrinsics(
    size: tuple[int, int], focal: float, centre: tuple[float, float] | None = None
) -> np.ndarray:
    cx, cy = centre or ((size[0] - 1) / 2, (size[1] - 1) / 2)
    return np.array([[focal, 0, cx], [0, focal, cy], [0, 0, 1]])


def looking_at(position: np.ndarray, target: np.ndarray, gravity: np.ndarray) -> np.ndarray:
    """The `cam_from_world` of an upright camera. Looking straight down, the world's y is up."""
    forward = (target - position) / np.linalg.norm(target - position)
    for down in (gravity / np.linalg.norm(gravity), (0, -1, 0), (0, 0, -1)):
        right = np.cross(down, forward)
        if np.linalg.norm(right) > 1e-6:
            break
    right /= np.linalg.norm(right)
    cam_from_world = np.eye(4)
    cam_from_world[:3, :3] = right, np.cross(forward, right), forward
    cam_from_world[:3, 3] = -cam_from_world[:3, :3] @ position
    return cam_from_world


def from_blender(name: str, item: bpy.types.Object, eye: str | None = None) -> Camera:
    """A perspective camera as the scene renders it; `eye` is LEFT or RIGHT for a stereo rig."""
    render = bpy.context.scene.render
    lens = item.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    width = render.resolution_x * render.resolution_percentage // 100
    height = render.resolution_y * render.resolution_percentage // 100
    tallness = render.pixel_aspect_y / render.pixel_aspect_x

    # The sensor spans one side of the image; `span` is that side in pixel widths.
    upright = lens.sensor_fit == "VERTICAL" or (
        lens.sensor_fit == "AUTO" and height * tallness > width
    )
    span = height * tallness if upright else width
    sensor = lens.sensor_height if lens.sensor_fit == "VERTICAL" else lens.sensor_width
    focal = lens.lens / sensor * span

    world_from_camera = pose_of(item)
    shift_x = lens.shift_x
    if eye:
        rig_from_eye, eye_shift = _stereo_eye(lens, eye)
        world_from_camera = world_from_camera @ rig_from_eye
        shift_x += eye_shift
    matrix = np.array(
        [
            [focal, 0, (width - 1) / 2 - shift_x * span],
            [0, focal / tallness, (height - 1) / 2 + lens.shift_y * span / tallness],
            [0, 0, 1],
        ]
    )
    return Camera(name, (width, height), matrix, _FLIP_YZ @ np.linalg.inv(world_from_camera))


def apply_to(camera: Camera, item: bpy.types.Object) -> None:
    """Makes the scene render through `camera`, by way of the camera object `item`."""
    render, lens = bpy.context.scene.render, item.data
    width, height = camera.size
    (fx, _, cx), (_, fy, cy) = camera.intrinsics[:2]
    render.resolution_x, render.resolution_y, render.resolution_percentage = width, height, 100
    render.pixel_aspect_x, render.pixel_aspect_y = max(fy / fx, 1), max(fx / fy, 1)
    lens.sensor_fit = "HORIZONTAL"
    lens.lens = max(_SENSOR_MM * fx / width, 1)  # Blender's shortest lens is 1 mm
    lens.sensor_width = lens.lens * width / fx
    lens.shift_x = ((width - 1) / 2 - cx) / width
    lens.shift_y = (cy - (height - 1) / 2) * fx / fy / width
    item.matrix_world = Matrix((np.linalg.inv(camera.cam_from_world) @ _FLIP_YZ).tolist())


def pose_of(item: bpy.types.Object) -> np.ndarray:
    """The object's `world_from_object` without its scale, which Blender's cameras ignore."""
    pose = meshes.world_matrix(item)
    left, _, right = np.linalg.svd(pose[:3, :3])
    pose[:3, :3] = left @ right
    return pose


def _stereo_eye(lens: bpy.types.Camera, eye: str) -> tuple[np.ndarray, float]:
    """An eye's pose in its rig, and what it adds to the sensor's horizontal shift."""
    stereo = lens.stereo
    rig_from_eye = np.eye(4)
    if stereo.pivot == eye:
        return rig_from_eye, 0.0
    share = (0.5 if stereo.pivot == "CENTER" else 1.0) * (-1 if eye == "LEFT" else 1)
    offset = share * stereo.interocular_distance
    rig_from_eye[0, 3] = offset
    if stereo.convergence_mode == "OFFAXIS":
        return rig_from_eye, -offset / lens.sensor_width * lens.lens / stereo.convergence_distance
    if stereo.convergence_mode == "TOE":
        half_angle = np.arctan(stereo.interocular_distance / 2 / stereo.convergence_distance)
        rig_from_eye[:3, :3] = Matrix.Rotation(2 * share * half_angle, 3, "Y")
        if stereo.pivot != "CENTER":
            # Blender turns the rig about the pivot eye, so the baseline is at half the angle.
            baseline = Matrix.Rotation(share * half_angle, 3, "Y")
            rig_from_eye[:3, 3] = np.array(baseline) @ (offset, 0, 0)
    return rig_from_eye, 0.0
