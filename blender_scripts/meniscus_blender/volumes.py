"""Measures the liquid outside the container's solid, into which Mantaflow's mesh reaches."""

import itertools

import numpy as np
from mathutils.bvhtree import BVHTree

from .description import Landmark
from .meshes import Mesh

Span = tuple[float, float]


class VolumeGauge:
    """Sums the wet lengths of vertical lines that stand `spacing` apart."""

    def __init__(self, container: Mesh, spacing: float) -> None:
        self._spacing = spacing
        self._container = _Lines(container, spacing)
        self._solid: dict[tuple[int, int], list[Span]] = {}

    def wet_spans(self, liquid: Mesh) -> np.ndarray:
        """Rows of x, y, lowest z and highest z."""
        rows = []
        lines = _Lines(liquid, self._spacing)
        for line in lines.crossing():
            spans = lines.inside(line)
            if spans and line not in self._solid:
                self._solid[line] = self._container.inside(line)
            for span in spans:
                rows += [(*lines.place(line), *wet) for wet in _less(span, self._solid[line])]
        return np.array(rows).reshape(-1, 4) * self._spacing

    def volume(self, spans: np.ndarray, within: Landmark | None = None) -> float:
        heights = spans[:, 2:]
        if within:
            covered = ((spans[:, :2] >= within.min[:2]) & (spans[:, :2] < within.max[:2])).all(1)
            heights = heights[covered].clip(within.min[2], within.max[2])
        return float(np.diff(heights).sum() * self._spacing**2)


class _Lines:
    """Where vertical lines pass through a closed mesh, in units of their spacing."""

    def __init__(self, mesh: Mesh, spacing: float) -> None:
        self._vertices = mesh.vertices / spacing
        self._tree = BVHTree.FromPolygons(self._vertices.tolist(), mesh.triangles.tolist())
        self._bottom = self._vertices[:, 2].min(initial=0) - 1

    @staticmethod
    def place(line: tuple[int, int]) -> tuple[float, float]:
        return line[0] + 0.5013, line[1] + 0.4971  # off the edges of meshes made on a grid

    def crossing(self) -> list[tuple[int, int]]:
        if not len(self._vertices):
            return []
        low = np.floor(self._vertices.min(axis=0)).astype(int)
        high = np.ceil(self._vertices.max(axis=0)).astype(int)
        return list(itertools.product(range(low[0], high[0]), range(low[1], high[1])))

    def inside(self, line: tuple[int, int]) -> list[Span]:
        spans: list[Span] = []
        depth, entry, z = 0, 0.0, self._bottom
        while True:
            point, normal, _, _ = self._tree.ray_cast((*self.place(line), z), (0, 0, 1))
            if point is None:
                return spans
            z = max(z, point.z)
            if normal.z < 0:
                entry = entry if depth else z
                depth += 1
            elif depth:
                depth -= 1
                if not depth:
                    spans.append((entry, z))
            z += 1e-3 + 1e-6 * abs(z)


def _less(span: Span, solids: list[Span]) -> list[Span]:
    """What is left of a span outside the ascending `solids`."""
    low, high = span
    left = []
    for solid_low, solid_high in solids:
        left.append((low, min(solid_low, high)))
        low = max(low, solid_high)
    return [(a, b) for a, b in [*left, (low, high)] if a < b]
