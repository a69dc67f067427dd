"""Bakes a set-up and writes its capture folder."""

import json
from pathlib import Path
from typing import Any

import bpy

from . import footage, meshes, messages, truth
from .masks import MaskRenderer
from .setup import Setup, Vessel
from .stage import write_png


def write_capture(setup: Setup, frames: range, folder: Path, scratch: Path, made_by: str) -> None:
    several = len(setup.containers) > 1
    containers = [
        _write_container(vessel, frames, folder / f"container{f'_{i}' if several else ''}.ply")
        for i, vessel in enumerate(setup.containers)
    ]
    events = truth.write(setup, frames, folder)
    _write_masks(setup, frames, folder, scratch)

    manifest: dict[str, Any] = {
        "name": setup.name,
        "description": setup.description,
        "simulated": True,
        "fps": setup.fps,
        "gravity": setup.gravity.tolist(),
        "interaction_radius": setup.interaction_radius,
        "truth": {"meshes": truth.MESHES} | ({"samples": truth.SAMPLES} if setup.grid else {}),
    }
    if events:
        manifest["events"] = events
    if several:
        manifest["containers"] = containers
    elif containers:
        manifest["container"] = containers[0]
    cameras = [camera.manifest_entry() for camera in setup.cameras]
    _write_json(folder / "capture.json", manifest | {"cameras": cameras})
    if setup.footage:
        surfaces = [folder / (truth.MESHES % frame) for frame in range(len(frames))]
        filmed = footage.film(setup, setup.footage, surfaces, folder, scratch)
        _write_json(folder / "recording.json", manifest | filmed)
    provenance = {
        "meniscus": made_by,
        "blender": bpy.app.version_string,
        "frames": f"{frames.start}:{frames.stop}",
        "scene": setup.settings,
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


def _write_masks(setup: Setup, frames: range, folder: Path, scratch: Path) -> None:
    count = len(frames)
    renderer = MaskRenderer(setup.containers, scratch)
    blind = {camera.name for camera in setup.cameras}
    for frame in range(count):
        messages.progress("Rendering masks", frame, count)
        renderer.move_containers(frames[frame])
        masks = renderer.render(meshes.read_own_ply(folder / (truth.MESHES % frame)), setup.cameras)
        for camera, mask in zip(setup.cameras, masks, strict=True):
            path = folder / (camera.manifest_entry()["masks"] % frame)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_png(path, mask)
            if mask.any():
                blind.discard(camera.name)
    messages.progress("Rendering masks", count, count)
    if len(blind) == len(setup.cameras):
        raise messages.InputError(
            "no camera sees the liquid in any frame; aim them at it, over the container's rim"
        )
    for name in sorted(blind):
        messages.warn(f"camera '{name}' sees no liquid in any frame")


def _write_json(path: Path, value: dict[str, Any]) -> None:
    path.write_text(json.dumps(value, indent=1) + "\n")
