"""Holds a bake's volume, which Mantaflow alone lets drift.

The pressure solve is asked for a small, even divergence that undoes the drift, under
proportional-integral control (Kim et al., "Simulation of bubbles in foam with the volume control
method", 2007). That is too slow for a splash, whose mesh swells with its area within a frame, so
what is left is taken up by moving the surface along its normals.
"""

import math
from typing import Any

import numpy as np

from . import bake, messages, solver_script
from .meshes import Mesh
from .messages import BlenderError
from .volumes import VolumeGauge

# Shares of the volume's error that are undone in the next frame. The surface answers up to a frame
# late, so larger ones overshoot.
PROPORTIONAL_GAIN = 0.6
INTEGRAL_GAIN = 0.1
LONGEST_SHIFT = 0.25  # cells: less than the thinnest sheet's half width
KEPT_WITHIN = 0.03  # a volume that strays further is warned of


class VolumeKeeper:
    def __init__(self, fps: float, cell: float, up: np.ndarray | None) -> None:
        """With `up`, only what faces that way is moved, so that streams keep their width."""
        self._up = up
        self._frames_per_time_unit = fps / bake.TIME_UNITS_PER_SECOND
        self._reach = LONGEST_SHIFT * cell
        self._own: float | None = None  # the volume that no inflow has given
        self._target = 0.0
        self._drift = 0.0
        self._summed_error = 0.0
        self._divergence = 0.0
        self._largest_error = 0.0
        self._largest_shift = 0.0

    def kept(self, liquid: Mesh, gauge: VolumeGauge, given: float) -> Mesh:
        """Takes each frame's surface in turn, with what the inflows have `given` by then.

        Returns it with the volume of the first, and all that was given since.
        """

        def volume_of(mesh: Mesh) -> float:
            return gauge.volume(gauge.wet_spans(mesh))

        volume = volume_of(liquid)
        if self._own is None:
            if volume:
                self._own, self._target = volume - given, volume
                self._steer()
            return liquid
        self._target = max(self._own + given, self._target)
        error = 1 - volume / self._target
        self._summed_error += error
        growth = PROPORTIONAL_GAIN * error + INTEGRAL_GAIN * self._summed_error
        self._divergence = growth * self._frames_per_time_unit

        normals = liquid.vertex_normals()
        if self._up is not None:
            normals *= np.maximum(normals @ self._up, 0)[:, None]
        step = math.copysign(self._reach, error) * normals
        change = volume_of(Mesh(liquid.vertices + step, liquid.triangles)) - volume
        share = min(abs((self._target - volume) / change), 1) if change else 0
        self._largest_error = max(self._largest_error, abs(error))
        self._largest_shift = max(self._largest_shift, share * self._reach)
        return Mesh(liquid.vertices + share * step, liquid.triangles)

    def note_written(self, volume: float) -> None:
        """Takes the volume of the last surface as it was written."""
        if self._target:
            self._drift = max(self._drift, abs(volume / self._target - 1))

    def report(self) -> None:
        drift = self._drift
        held = "the first frame's" + ("" if self._up is None else " plus the inflows'")
        messages.note(
            f"Its volume stays within {drift:.1%} of {held}: within"
            f" {self._largest_error:.1%} as baked, then the surface is moved by up to"
            f" {self._largest_shift * 1e3:.2f} mm."
        )
        if drift > KEPT_WITHIN:
            messages.warn(
                f"the volume strays by {drift:.1%} despite 'liquid.keep_volume';"
                " raise 'fps' or 'domain.resolution', or calm the scene"
            )

    def _steer(self) -> None:
        namespace = solver_script.find_globals()
        if namespace is None:
            raise BlenderError(
                "'liquid.keep_volume' cannot reach the solver of this version of Blender"
            )
        solve = namespace["solvePressure"]
        solver = solver_script.numbered(namespace, "s")

        def solve_with_divergence(**arguments: Any) -> None:
            wanted = solver.create(namespace["RealGrid"])
            wanted.setConst(self._divergence)
            solve(**arguments, perCellCorr=wanted)

        namespace["solvePressure"] = solve_with_divergence
