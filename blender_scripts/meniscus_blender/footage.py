"""Films a capture's liquid in colour beside a printed marker, as a stereo camera would."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from . import meshes, messages, shapes
from .cameras import Camera
from .description import Footage
from .messages import BlenderError
from .setup import Setup
from .stage import Stage, Window, add_sun, material, write_png

VIDEO = "stereo.mp4"
CALIBRATION = "camchain.yaml"
MARKER = {"dictionary": "6X6_250", "id": 23}
MARKER_ROWS = ("100110", "100101", "001111", "011001", "110011", "110011")  # 1 is white
SAMPLES = 4
SENSOR_NOISE = 2.0  # standard deviation, in grey levels of 255


def film(
    setup: Setup, footage: Footage, truth: list[Path], folder: Path, scratch: Path
) -> dict[str, Any]:
    """Writes the video and its calibration, and returns their keys of a recording's manifest."""
    stage = Stage(scratch, SAMPLES)
    _add_still_life(setup, footage.marker_length)
    backgrounds = [stage.render(camera, Window.whole(camera)) for camera in setup.cameras]

    # A liquid without a shadow changes only the pixels around it, so only those are rendered.
    item = meshes.add_object("liquid", meshes.EMPTY)
    item.data.materials.append(material(footage.liquid_colour, glow=0.5, diffuse=0.6, gloss=0.01))
    item.visible_shadow = False
    random = np.random.default_rng(0)
    pictures = [scratch / f"colour{frame:06d}.png" for frame in range(len(truth))]
    for frame, path in enumerate(truth):
        messages.progress("Filming", frame, len(truth))
        liquid = meshes.read_own_ply(path)
        meshes.set_geometry(item, liquid, smooth=True)
        views = [background.astype(np.float32) for background in backgrounds]
        for camera, view in zip(setup.cameras, views, strict=True):
            if window := Window.around(liquid, camera):
                view[window.rows, window.columns] = stage.render(camera, window)
        picture = np.hstack(views)
        picture += SENSOR_NOISE * random.standard_normal((*picture.shape[:2], 1), np.float32)
        write_png(pictures[frame], picture.round().clip(0, 255).astype(np.uint8), compression=0)
    messages.progress("Filming", len(truth), len(truth))

    width, height = setup.cameras[0].size
    _encode(pictures, (2 * width, height), setup.fps, folder / VIDEO)
    (folder / CALIBRATION).write_text(_kalibr_chain(setup.cameras))
    return {
        "calibration": CALIBRATION,
        "video": {"path": VIDEO, "layout": "side-by-side"},
        "marker": MARKER | {"length": footage.marker_length},
        "segmentation": dataclasses.asdict(footage.segmentation),
    }


def _add_still_life(setup: Setup, marker_length: float) -> None:
    """The containers on a table at z = 0, with the marker's centre at the origin."""

    def add(mesh: meshes.Mesh, colour: tuple[float, float, float]) -> None:
        item = meshes.add_object("still life", mesh)
        item.data.materials.append(material(colour, glow=0.45, diffuse=0.55))

    def sheet(x: float, y: float, side: float, top: float) -> meshes.Mesh:
        return shapes.box(np.array([x, y - side, top - ink]), np.array([x + side, y, top]))

    ink, square, edge = marker_length / 4000, marker_length / 8, marker_length / 2
    reach = 10 * max(float(np.linalg.norm(camera.position())) for camera in setup.cameras)
    add(sheet(-reach, reach, 2 * reach, -4 * ink), (0.16, 0.2, 0.24))
    add(sheet(-1.5 * edge, 1.5 * edge, 3 * edge, -2 * ink), (0.85, 0.85, 0.85))
    rows = ["0" * 8, *(f"0{row}0" for row in MARKER_ROWS), "0" * 8]
    black = [
        sheet(column * square - edge, edge - row * square, square, 0)
        for row, bits in enumerate(rows)
        for column, bit in enumerate(bits)
        if bit == "0"
    ]
    add(meshes.joined(black), (0.02, 0.02, 0.02))
    for vessel in setup.containers:
        if vessel.opaque:
            add(vessel.mesh, (0.7, 0.76, 0.82))
    add_sun()


def _encode(pictures: list[Path], size: tuple[int, int], fps: float, video: Path) -> None:
    """H.264 through Blender's sequencer."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    render = scene.render
    render.resolution_x, render.resolution_y = size
    render.fps = round(fps)
    render.fps_base = render.fps / fps
    render.dither_intensity = 0
    scene.frame_end = len(pictures)
    scene.view_settings.view_transform = "Standard"
    editor = scene.sequence_editor_create()
    strips = editor.strips if bpy.app.version >= (4, 4) else editor.sequences
    strip = strips.new_image("footage", str(pictures[0]), 1, 1)
    for picture in pictures[1:]:
        strip.elements.append(picture.name)
    if bpy.app.version >= (5, 0):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format = "FFMPEG"
    render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
    render.ffmpeg.constant_rate_factor, render.ffmpeg.ffmpeg_preset = "HIGH", "REALTIME"
    render.filepath = str(video)
    bpy.ops.render.render(animation=True)
    if not video.is_file():
        raise BlenderError(f"Blender did not write the video {video}")


def _kalibr_chain(cameras: list[Camera]) -> str:
    lines = []
    for i, camera in enumerate(cameras):
        (fx, _, cx), (_, fy, cy) = camera.intrinsics[:2].tolist()
        lines += [
            f"cam{i}:",
            "  camera_model: pinhole",
            f"  intrinsics: {json.dumps([fx, fy, cx, cy])}",
            "  distortion_model: radtan",
            "  distortion_coeffs: [0.0, 0.0, 0.0, 0.0]",
            f"  resolution: {json.dumps(camera.size)}",
        ]
        if i > 0:
            from_previous = camera.cam_from_world @ np.linalg.inv(cameras[i - 1].cam_from_world)
            lines.append("  T_cn_cnm1:")
            lines += [f"  - [{', '.join(f'{v:.12f}' for v in row)}]" for row in from_previous]
    return "\n".join(lines) + "\n"
