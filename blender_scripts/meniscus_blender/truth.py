"""Runs the bake and writes a capture's truth: meshes, volumes and samples."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from . import bake, glass, meshes, messages, samples
from .inflow_meter import InflowMeter
from .meshes import Mesh
from .messages import BlenderError
from .setup import PARTICLE_VOLUME, Setup
from .volume_keeper import VolumeKeeper
from .volumes import VolumeGauge

MESHES = "truth/%04d.ply"
SAMPLES = "truth/samples/%04d.ply"
VOLUMES = "truth/volumes.csv"
ARRIVAL_PARTICLES = 5  # the liquid has reached a landmark once it holds this many particles' worth
OUTFLOW_CELLS = 2  # Mantaflow removes liquid that comes this near to an open side of the domain


def write(setup: Setup, frames: range, folder: Path) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Returns when the liquid reached each landmark, and how well a description's volume held."""
    (folder / (SAMPLES if setup.grid else MESHES)).parent.mkdir(parents=True)
    (folder / VOLUMES).write_text("frame,volume_ml\n")
    particle = PARTICLE_VOLUME * setup.interaction_radius**3
    volumes, unexplained, events, awaited = [], [], [], list(setup.landmarks)
    keeper = None
    if setup.grid and setup.keep_volume:
        up = -setup.gravity / np.linalg.norm(setup.gravity) if setup.inflows else None
        keeper = VolumeKeeper(setup.fps, setup.grid.cell, up)
    edge = _EdgeWatch(setup)
    for frame, (liquid, gauge, spans, given) in enumerate(_gauged(setup, frames, keeper, edge)):
        meshes.write_ply(folder / (MESHES % frame), liquid)
        if setup.grid:
            points = samples.scattered(spans, np.random.default_rng(frames[frame]))
            speeds = samples.velocities(setup.domain, setup.grid, frames[frame], points)
            samples.write_ply(folder / (SAMPLES % frame), points, speeds)
        volumes.append(gauge.volume(spans))
        unexplained.append(volumes[-1] - given)
        if keeper:
            keeper.note_written(volumes[-1])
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
        keeper.report()
    held = {"drift": float(np.ptp(unexplained) / max(volumes)), "reaches_edge": edge.was_reached}
    return events, held if setup.grid else {}


def _gauged(
    setup: Setup, frames: range, keeper: VolumeKeeper | None, edge: "_EdgeWatch"
) -> Iterator[tuple[Mesh, VolumeGauge, np.ndarray, float]]:
    """The surface at each of `frames`, its gauge and wet spans, and what inflows have given."""
    measured = range(frames.stop) if keeper else frames
    moving = any(vessel.poses for vessel in setup.containers)
    gauge = VolumeGauge(setup.solids(0), setup.line_spacing)
    meter = InflowMeter(setup, setup.grid) if setup.grid else None
    for frame, liquid in zip(measured, bake.surfaces(setup, measured), strict=True):
        if moving:
            gauge = VolumeGauge(setup.solids(frame), setup.line_spacing)
        given = meter.given(liquid, frame) if meter else 0
        if keeper:
            liquid = keeper.kept(liquid, gauge, given)
        for vessel in setup.containers if setup.grid else ():
            if vessel.thickened or not vessel.opaque:
                liquid = glass.pressed_out(liquid, vessel.as_baked(frame))
        spans = gauge.wet_spans(liquid)
        edge.look(spans, frame)
        if frame in frames:
            yield liquid, gauge, spans, given


class _EdgeWatch:
    """Notices liquid at the sides of a described domain, through which it is lost."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.was_reached = False

    def look(self, spans: np.ndarray, frame: int) -> None:
        grid = self._setup.grid
        if not grid or self.was_reached:
            return
        ends = np.concatenate([spans[:, :3], spans[:, [0, 1, 3]]])
        ends = (ends - grid.low - grid.offsets[frame]) / grid.cell
        beyond = (ends < OUTFLOW_CELLS) | (ends > grid.counts - OUTFLOW_CELLS)
        self.was_reached = bool(beyond.any())
        if self.was_reached and self._setup.keep_volume:
            messages.warn(
                f"the liquid reaches the domain's edge at frame {frame}, and"
                " 'liquid.keep_volume' puts back any that leaves; widen 'domain'"
            )
