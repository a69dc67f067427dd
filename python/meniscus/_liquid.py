"""What a method finds at one instant."""

from dataclasses import dataclass, field
from math import nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _checks as check


class Origin(NamedTuple):
    """What a run records of the method that made it."""

    method: str = ""
    settings: str = "{}"
    seed: int = 0
    device: str = ""
    rest_density: float = nan
    interaction_radius: float | None = None


def _not_given() -> NDArray[Any]:
    return np.empty(0)


@dataclass(eq=False)
class Liquid:
    """The liquid at one instant, in the world's frame. A number that is not known is NaN.

    A method of your own needs only `position`: its particles then stand still, numbered from 0.
    """

    position: NDArray[np.float32]
    """(N, 3), in metres."""
    velocity: NDArray[np.float32] = field(default_factory=_not_given)
    """(N, 3), in metres a second."""
    id: NDArray[np.int64] = field(default_factory=_not_given)
    """(N,). It stays with a particle for life."""
    volume_ml: float = nan
    volume_low_ml: float = nan
    """With `volume_high_ml`, a range that is meant to hold the true volume nine times in ten."""
    volume_high_ml: float = nan
    flow_ml_per_s: float = nan
    container_ml: NDArray[np.float64] = field(default_factory=_not_given)
    """What each container holds, in the scene's order."""
    unexplained: float = nan
    """From 0 to 1: how much of the masks no liquid explains."""
    seconds: float = nan
    """That the method took."""
    frame: int | None = None
    """The dataset's number of the frame, if it came from one."""
    time: float = field(default=nan, kw_only=True)
    """The frame's, in seconds, if it came from `meniscus.track`."""
    _origin: Origin | None = field(default=None, repr=False)
    container_low_ml: NDArray[np.float64] = field(default_factory=_not_given)
    """With `container_high_ml`, each container's range. Empty if the method gives none."""
    container_high_ml: NDArray[np.float64] = field(default_factory=_not_given)
    container_flow_ml_per_s: NDArray[np.float64] = field(default_factory=_not_given)
    """The rate at which each container gains."""
    doubts: int = 0
    """Why the volume may be wrong, as the bits of a run's `frames/doubts`."""
    viscosity: float = nan
    """Kinematic, in m²/s, where the masks tell it."""
    viscosity_low: float = nan
    """With `viscosity_high`, a range like the volume's."""
    viscosity_high: float = nan

    def __post_init__(self) -> None:
        if self._origin is not None:  # the tracker's arrays need no check
            return
        self.position = check.array(self.position, "position", (-1, 3), np.float32)
        if self.velocity is None or check.numeric(self.velocity, "velocity").size == 0:
            self.velocity = np.zeros_like(self.position)
        if self.id is None or check.numeric(self.id, "id").size == 0:
            self.id = np.arange(len(self.position))
