"""Bakes a set-up and writes its capture folder."""

import json
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from . import bake, footage, meshes, messages
from .masks import MaskRenderer
from .messages import BlenderError
from .setup import PARTICLE_VOLUME, Setup
from .stage import write_png
from .volumes import VolumeGauge

TRUTH = "truth/%04d.ply"
VOLUMES = "truth/volumes.csv"
CONTAINER = "container.ply"
ARRIVAL_PARTICLES = 5  # the liquid has reached a landmark once it holds this many particles' worth


def write_capture(setup: Setup, frames: range, folder: Path, scratch: Path, made_by: str) -> None:
    if setup.container:
        meshes.write_ply(folder / CONTAINER, setup.container)
    events = _write_truth(setup, frames, folder)
    _write_masks(setup, frames, folder, scratch)

    manifest: dict[str, Any] = {
        "name": setup.name,
        "description": setup.description,
        "simulated": True,
        "fps": setup.fps,
        "gravity": setup.gravity.tolist(),
        "interaction_radius": setup.interaction_radius,
        "truth": {"meshes": TRUTH},
    }
    if events:
        manifest["events"] = events
    if setup.container:
        manifest["container"] = {"mesh": CONTAINER, "sdf_resolution": setup.sdf_resolution}
        if setup.container_poses:
            manifest["container"]["poses"] = [setup.container_poses[k].tolist() for k in frames]
        if not setup.opaque:
            manifest["container"]["opaque"] = False
    cameras = [camera.manifest_entry() for camera in setup.cameras]
    _write_json(folder / "capture.json", manifest | {"cameras": cameras})
    if setup.footage:
        truth = [folder / (TRUTH % frame) for frame in range(len(frames))]
        filmed = footage.film(setup, setup.footage, truth, folder, scratch)
        _write_json(folder / "recording.json", manifest | filmed)
    provenance = {
        "meniscus": made_by,
        "blender": bpy.app.version_string,
        "frames": f"{frames.start}:{frames.stop}",
        "scene": setup.settings,
    }
    _write_json(folder / "simulation.json", provenance)


def _write_truth(setup: Setup, frames: range, folder: Path) -> list[dict[str, Any]]:
    """Writes the meshes and their volumes, and returns when the liquid reached each landmark."""
    (folder / TRUTH).parent.mkdir()
    (folder / VOLUMES).write_text("frame,volume_ml\n")
    gauge = VolumeGauge(setup.container, setup.line_spacing)
    particle = PARTICLE_VOLUME * setup.interaction_radius**3
    volumes, events, awaited = [], [], list(setup.landmarks)
    for frame, liquid in enumerate(bake.surfaces(setup, frames)):
        meshes.write_ply(folder / (TRUTH % frame), liquid)
        if setup.container_poses:
            moved = setup.container.transformed(setup.container_poses[frames[frame]])
            gauge = VolumeGauge(moved, setup.line_spacing)
        spans = gauge.wet_spans(liquid)
        volumes.append(gauge.volume(spans))
        with (folder / VOLUMES).open("a") as table:  # row by row, so a long bake can be watched
            table.write(f"{frame},{volumes[-1] * 1e6:.6g}\n")
        for landmark in list(awaited):
            if gauge.volume(spans, landmark) >= ARRIVAL_PARTICLES * particle:
                events.append({"frame": frame, "label": landmark.label})
                awaited.remove(landmark)
    if not any(volumes):
        raise BlenderError(
            f"the bake is empty: there is no liquid in frames {frames.start}:{frames.stop};"
            " check that a flow runs then, inside the domain and outside the container's solid"
        )
    for landmark in awaited:
        messages.warn(f"the liquid never reaches the landmark '{landmark.label}'")
    messages.note(
        f"The liquid peaks at {max(volumes) * 1e6:,.1f} ml, about {max(volumes) / particle:,.0f}"
        f" particles, and gains at most {np.diff(volumes).max(initial=0) / particle:,.0f} a frame."
    )
    return events


def _write_masks(setup: Setup, frames: range, folder: Path, scratch: Path) -> None:
    count = len(frames)
    renderer = MaskRenderer(setup.container if setup.opaque else meshes.EMPTY, scratch)
    blind = {camera.name for camera in setup.cameras}
    for frame in range(count):
        messages.progress("Rendering masks", frame, count)
        if setup.container_poses:
            renderer.move_container(setup.container_poses[frames[frame]])
        masks = renderer.render(meshes.read_own_ply(folder / (TRUTH % frame)), setup.cameras)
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
