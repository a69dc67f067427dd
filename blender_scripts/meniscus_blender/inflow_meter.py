"""Measures what a description's nozzles have given, which their settings do not tell."""

import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from . import samples
from .description import Inflow
from .glass import is_inside
from .meshes import Mesh
from .setup import NOZZLE_CELLS, Grid, Setup

GATE_CELLS = NOZZLE_CELLS / 2 + 1  # from a nozzle's centre to the plane where its stream is met
MARGIN_CELLS = 2  # by which a stream may be wider than its nozzle, or have sagged
POINTS = 31  # along each side of that plane


class InflowMeter:
    """Sums the flow through a plane before each nozzle: the stream's section times its speed."""

    def __init__(self, setup: Setup, grid: Grid) -> None:
        self._setup, self._grid = setup, grid
        self._passed = 0.0
        self._last_flow = 0.0

    def given(self, liquid: Mesh, frame: int) -> float:
        """Takes each frame's surface as it is baked, and returns the m³ given so far."""
        flow = behind = 0.0
        if self._setup.inflows and liquid:
            tree = BVHTree.FromPolygons(liquid.vertices.tolist(), liquid.triangles.tolist())
            for inflow in self._setup.inflows:
                section, speed = self._stream(tree, inflow, frame)
                flow += section * speed
                behind += section * (GATE_CELLS + NOZZLE_CELLS / 2) * self._grid.cell
        self._passed += (flow + self._last_flow) / 2 / self._setup.fps
        self._last_flow = flow
        return self._passed + behind

    def _stream(self, liquid: BVHTree, inflow: Inflow, frame: int) -> tuple[float, float]:
        """Its section in m², and its mean speed. A nozzle without a velocity drips."""
        aim = Vector(inflow.velocity if any(inflow.velocity) else self._setup.gravity)
        across, over, along = np.array(aim.to_track_quat("Z", "Y").to_matrix()).T
        reach = inflow.radius + MARGIN_CELLS * self._grid.cell
        steps, spacing = np.linspace(-reach, reach, POINTS, retstep=True)
        centre = inflow.position + GATE_CELLS * self._grid.cell * along
        plane = (centre + a * across + b * over for a in steps for b in steps)
        wet = np.array([point for point in plane if is_inside(liquid, Vector(point))])
        if not len(wet):
            return 0, 0
        speeds = samples.velocities(self._setup.domain, self._grid, frame, wet) @ along
        return len(wet) * float(spacing) ** 2, float(speeds.mean())
