"""A drawn vessel, which stands on z = 0 with its axis through the origin."""

from dataclasses import dataclass
from typing import Any

from ..family import Vessels
from .dice import Dice

Keys = dict[str, Any]

WALL_CELLS = 3  # Mantaflow leaks through less
# Mantaflow rounds a pool's edge down over about a cell, so walls are set back by that much.
WETTING_CELLS = 1
FLOOR_WALLS = 2  # a floor is as thick as this many walls
GLASS_INDEX = 1.5


def lathe(profile: list[tuple[float, float]], x: float = 0, y: float = 0, z: float = 0) -> Keys:
    return {"shape": "lathe", "position": [x, y, z], "profile": profile}


def box(half_x: float, half_y: float, bottom: float, top: float, x: float = 0) -> Keys:
    size = [2 * half_x, 2 * half_y, top - bottom]
    return {"shape": "box", "position": [x, 0, (bottom + top) / 2], "size": size}


@dataclass
class DrawnVessel:
    is_round: bool
    half_width: float  # inside, at the floor
    flare: float
    depth: float
    wall: float
    glass: bool
    cell: float
    wetting: float  # cells

    @staticmethod
    def draw(vessels: Vessels, cell: float, wetting: float, dice: Dice) -> "DrawnVessel":
        width, flare, depth, wall = map(
            dice.within, (vessels.width, vessels.flare, vessels.height, vessels.wall)
        )
        is_round = vessels.shape == "round"
        return DrawnVessel(is_round, width / 2, flare, depth, wall, vessels.glass, cell, wetting)

    @property
    def floor(self) -> float:
        return FLOOR_WALLS * self.wall

    @property
    def rim(self) -> float:
        return self.floor + self.depth

    @property
    def baked_wall(self) -> float:
        """Before it is set back from both sides."""
        return max((WALL_CELLS + 2 * self.wetting) * self.cell, self.wall)

    @property
    def baked_bottom(self) -> float:
        return min(self.floor - WALL_CELLS * self.cell, 0)

    @property
    def soaked(self) -> float:
        """How far a pool reaches into the walls, so that no gap is left to slump into."""
        return (self.wetting + 0.5) * self.cell

    @property
    def mouth(self) -> tuple[float, float]:
        """Half its size along x and y."""
        wide = self.half_width * self.flare
        return wide, wide if self.is_round else self.half_width

    def bounds(self) -> tuple[list[float], list[float]]:
        """Of its shape in the bake."""
        x, y = (half + self.baked_wall for half in self.mouth)
        return [-x, -y, self.baked_bottom], [x, y, self.rim]

    def radius(self, z: float) -> float:
        """Inside a round one."""
        return self.half_width * (1 + (self.flare - 1) * (z - self.floor) / self.depth)

    def pool(self, fill: float) -> Keys:
        return self._filled(self.floor, self.floor + fill * self.depth, self.soaked)

    def container(self) -> Keys:
        keys: Keys = {
            "name": "glass" if self.glass else "vessel",
            "solids": [self._walled(0, self.wall)],
            "thickened": [self._walled(self.baked_bottom, self.baked_wall)],
            "sdf_resolution": min(self.wall, self.cell) / 2,
        }
        if not self.is_round:
            keys["hollows"] = [self._filled(self.floor, self.rim + self.cell, 0)]
        return keys | ({"opaque": False, "refractive_index": GLASS_INDEX} if self.glass else {})

    def _filled(self, bottom: float, top: float, grown: float) -> Keys:
        """The shape of its hollow between two heights, widened by `grown`."""
        if not self.is_round:
            return box(self.mouth[0] + grown, self.mouth[1] + grown, bottom, top)
        side = [(self.radius(z) + grown, z) for z in (bottom, top)]
        return lathe([(0, bottom), *side, (0, top)])

    def _walled(self, bottom: float, wall: float) -> Keys:
        """A round one is turned whole: a cut would leave uneven faces, which streak glass."""
        if not self.is_round:
            return self._filled(bottom, self.rim, wall)
        outside = [(self.radius(z) + wall, z) for z in (bottom, self.rim)]
        inside = [(self.radius(z), z) for z in (self.rim, self.floor)]
        return lathe([(0, bottom), *outside, *inside, (0, self.floor)])
