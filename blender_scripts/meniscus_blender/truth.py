"""Runs the bake and writes a capture's truth: meshes, volumes and samples."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from . import bake, glass, meshes, messages, samples
from .meshes import Mesh
from .messages import BlenderError
from .setup import PARTICLE_VOLUME, Grid, Setup
from .volume_keeper import VolumeKeeper
from .volumes import VolumeGauge

MESHES = "truth/%04d.ply"
SAMPLES = "truth/samples/%04d.ply"
VOLUMES = "truth/volumes.csv"
ARRIVAL_PARTICLES = 5  # the liquid has reached a landmark once it holds this many particles' worth
OUTFLOW_CELLS = 2  # Mantaflow removes liquid that comes this near to an open side of the domain


def write(setup: Setup, frames: range, folder: Path) -> list[dict[str, Any]]:
    """Returns when the liquid reached each landmark."""
    (folder / (SAMPLES if setup.grid else MESHES)).parent.mkdir(parents=True)
    (folder / VOLUMES).write_text("frame,volume_ml\n")
    particle = PARTICLE_VOLUME * setup.interaction_radius**3
    volumes, events, awaited = [], [], list(setup.landmarks)
    keeper = VolumeKeeper(setup.fps, setup.grid.cell) if setup.grid and setup.keep_volume else None
    for frame, (liquid, gauge, spans) in enumerate(_gauged(setup, frames, keeper)):
        meshes.write_ply(folder / (MESHES % frame), liquid)
        if setup.grid:
            points = samples.scattered(spans, np.random.default_rng(frames[frame]))
            speeds = samples.velocities(setup.domain, setup.grid, frames[frame], points)
            samples.write_ply(folder / (SAMPLES % frame), points, speeds)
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
    if keeper:
        keeper.report(volumes)
    return events


def _gauged(
    setup: Setup, frames: range, keeper: VolumeKeeper | None
) -> Iterator[tuple[Mesh, VolumeGauge, np.ndarray]]:
    """The surface at each of `frames`, with its gauge and wet spans."""
    measured = range(frames.stop) if keeper else frames
    moving = any(vessel.poses for vessel in setup.containers)
    gauge = VolumeGauge(setup.solids(0), setup.line_spacing)
    spilt = False
    for frame, liquid in zip(measured, bake.surfaces(setup, measured), strict=True):
        if moving:
            gauge = VolumeGauge(setup.solids(frame), setup.line_spacing)
        if keeper:
            liquid = keeper.kept(liquid, gauge)
        for vessel in setup.containers if setup.grid else ():
            if not vessel.opaque:
                liquid = glass.pressed_out(liquid, vessel.at(frame))
        spans = gauge.wet_spans(liquid)
        if keeper and setup.grid and not spilt and _reaches_edge(spans, setup.grid, frame):
            spilt = True
            messages.warn(
                f"the liquid reaches the domain's edge at frame {frame}, and"
                " 'liquid.keep_volume' puts back any that leaves; widen 'domain'"
            )
        if frame in frames:
            yield liquid, gauge, spans


def _reaches_edge(spans: np.ndarray, grid: Grid, frame: int) -> bool:
    ends = np.concatenate([spans[:, :3], spans[:, [0, 1, 3]]])
    ends = (ends - grid.low - grid.offsets[frame]) / grid.cell
    return bool(((ends < OUTFLOW_CELLS) | (ends > grid.counts - OUTFLOW_CELLS)).any())
