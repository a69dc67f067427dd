"""Bakes a set-up and writes its capture folder."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from . import footage, meshes, messages, truth
from .cameras import Camera
from .colour import ColourRenderer
from .masks import MaskRenderer
from .setup import Setup, Vessel
from .stage import write_png

# Each key of a camera in the capture, and the folder of its pictures.
FOLDERS = {"masks": "masks", "ignore": "ignore", "video": "colour"}


def write_capture(setup: Setup, frames: range, folder: Path, scratch: Path, made_by: str) -> None:
    several = len(setup.containers) > 1
    containers = [
        _write_container(vessel, frames, folder / f"container{f'_{i}' if several else ''}.ply")
        for i, vessel in enumerate(setup.containers)
    ]
    events, volume = truth.write(setup, frames, folder)
    _write_masks(setup, frames, folder, scratch)
    _write_colour(setup, frames, folder, scratch)

    manifest: dict[str, Any] = {
        "name": setup.name,
        "description": setup.description,
        "simulated": True,
        "fps": setup.fps,
        "gravity": setup.gravity.tolist(),
        "interaction_radius": setup.interaction_radius,
        "truth": {"meshes": truth.MESHES} | ({"samples": truth.SAMPLES} if setup.grid else {}),
    }
    if setup.keep_surface:
        manifest["truth"]["keep_surface"] = True
    if events:
        manifest["events"] = events
    if several:
        manifest["containers"] = containers
    elif containers:
        manifest["container"] = containers[0]
    _write_json(folder / "capture.json", manifest | _camera_keys(setup, frames))
    if setup.footage:
        surfaces = [folder / (truth.MESHES % frame) for frame in range(len(frames))]
        filmed = footage.film(setup, setup.footage, surfaces, folder, scratch)
        _write_json(folder / "recording.json", manifest | filmed)
    provenance = {
        "meniscus": made_by,
        "blender": bpy.app.version_string,
        "frames": f"{frames.start}:{frames.stop}",
        "scene": setup.settings,
        "volume": volume,
    }
    _write_json(folder / "simulation.json", provenance)


def _write_container(vessel: Vessel, frames: range, path: Path) -> dict[str, Any]:
    """Writes the mesh, and returns the container's entry in the manifest."""
    meshes.write_ply(path, vessel.mesh)
    entry: dict[str, Any] = {"mesh": path.name, "sdf_resolution": vessel.sdf_resolution}
    if vessel.name:
        entry["name"] = vessel.name
    if vessel.poses:
        entry["poses"] = [vessel.poses[frame].tolist() for frame in frames]
    if not vessel.opaque:
        entry["opaque"] = False
    return entry


def _pattern(key: str, camera: Camera) -> str:
    return f"{FOLDERS[key]}/{camera.name}/%04d.png"


def _camera_keys(setup: Setup, frames: range) -> dict[str, Any]:
    series = {"masks": True, "ignore": setup.occluders, "video": setup.filming}

    def entry(camera: Camera) -> dict[str, Any]:
        patterns = {key: _pattern(key, camera) for key, wanted in series.items() if wanted}
        return camera.manifest_entry(frames) | patterns

    keys: dict[str, Any] = {"cameras": [entry(camera) for camera in setup.cameras]}
    if setup.scoring_cameras:
        keys["scoring_cameras"] = [entry(camera) for camera in setup.scoring_cameras]
    return keys | ({"keep_colour": True} if setup.filming else {})


def _surfaces(label: str, count: int, folder: Path) -> Iterator[tuple[int, meshes.Mesh]]:
    """The capture's frames with their truth, while progress is shown."""
    for frame in range(count):
        messages.progress(label, frame, count)
        yield frame, meshes.read_own_ply(folder / (truth.MESHES % frame))
    messages.progress(label, count, count)


def _save(folder: Path, key: str, camera: Camera, frame: int, pixels: np.ndarray) -> None:
    path = folder / (_pattern(key, camera) % frame)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_png(path, pixels)


def _write_masks(setup: Setup, frames: range, folder: Path, scratch: Path) -> None:
    renderer = MaskRenderer(setup.containers, scratch, setup.occluders)
    cameras = setup.cameras + setup.scoring_cameras
    blind = {camera.name for camera in cameras}
    for frame, liquid in _surfaces("Rendering masks", len(frames), folder):
        masks = renderer.render(liquid, cameras, frames[frame])
        for camera, (mask, hidden) in zip(cameras, masks, strict=True):
            _save(folder, "masks", camera, frame, mask)
            if setup.occluders:
                _save(folder, "ignore", camera, frame, hidden)
            if mask.any():
                blind.discard(camera.name)
    if all(camera.name in blind for camera in setup.cameras):
        raise messages.InputError(
            "no camera sees the liquid in any frame; aim them at it, over the container's rim"
        )
    for name in sorted(blind):
        messages.warn(f"camera '{name}' sees no liquid in any frame")


def _write_colour(setup: Setup, frames: range, folder: Path, scratch: Path) -> None:
    if not setup.filming:
        return
    renderer = ColourRenderer(setup, setup.filming, scratch)
    cameras = setup.cameras + setup.scoring_cameras
    for frame, liquid in _surfaces("Rendering colour", len(frames), folder):
        pictures = renderer.render(liquid, cameras, frames[frame])
        for camera, picture in zip(cameras, pictures, strict=True):
            _save(folder, "video", camera, frame, picture)


def _write_json(path: Path, value: dict[str, Any]) -> None:
    path.write_text(json.dumps(value, indent=1) + "\n")
