"""Drawn cameras, and a hand that passes before the first."""

import math
from dataclasses import dataclass

import numpy as np

from ..family import Family, Rigs
from ..messages import InputError
from .dice import Dice
from .vessel import Keys

FRAMING = (0.92, 1.05)  # the picture's shorter side over the diagonal of the domain
MOST_TRIES = 1000
ORBIT_STEP = 1  # degrees between the places at which a moving camera is kept from the scoring one

HAND_DISTANCE = 0.45  # of the way from the scene to the camera
HAND_ARRIVES, HAND_STAYS = (0.35, 0.6), (0.22, 0.32)  # shares of the scene's length
HAND_AWAY = 0.18  # metres above the line of sight
HAND_ASIDE = (0.01, 0.035)  # metres from it, at the nearest
# Ellipsoids as x, z, width, thickness and length, with the fingers down and the palm at 0.
HAND = [
    (0, 0, 0.08, 0.026, 0.1),
    (0, 0.15, 0.06, 0.05, 0.3),
    (0.046, -0.015, 0.02, 0.02, 0.07),
    *[(x, -0.065 + abs(x) / 2, 0.017, 0.017, 0.09) for x in (-0.027, -0.009, 0.009, 0.027)],
]
FINGERS = 0.06  # how far below the palm the line of sight passes


@dataclass
class Bearing:
    """Of a camera from the scene's middle, in degrees and metres. An azimuth of 0 is on −y."""

    azimuth: float
    elevation: float
    distance: float

    def axes(self, turned: float = 0) -> np.ndarray:
        """Rows: to the camera's right, away from it, and up in its picture."""
        azimuth, elevation = math.radians(self.azimuth + turned), math.radians(self.elevation)
        right = np.array([math.cos(azimuth), math.sin(azimuth), 0])
        level = np.array([-right[1], right[0], 0])
        away = math.cos(elevation) * level - (0, 0, math.sin(elevation))
        return np.array([right, away, np.cross(right, away)])


class DrawnRig:
    def __init__(self, family: Family, rigs: Rigs, corners: np.ndarray, dice: Dice) -> None:
        """The cameras aim at the middle of the two `corners`, and frame both."""
        self._family, self._dice = family, dice
        self._middle = corners.mean(axis=0)
        self._across = float(np.linalg.norm(corners[1] - corners[0]))
        self._orbit = dice.sign() * dice.within(rigs.orbit)
        azimuth = dice.within((0, 360))
        self._bearings = []
        for _ in range(rigs.count):
            self._bearings.append(self._bearing(azimuth, rigs))
            azimuth += dice.within(rigs.apart)
        self._scoring = self._scoring_bearing(rigs)

    def keys(self) -> Keys:
        last = {"frame": self._family.frames - 1, "rotation": [0, 0, self._orbit]}
        motion = {"motion": [{"frame": 0}, last]} if self._orbit else {}
        cameras = [self._view(f"camera{i}", at) | motion for i, at in enumerate(self._bearings)]
        return {"cameras": cameras, "scoring_cameras": [self._view("scoring", self._scoring)]}

    def hand(self) -> Keys:
        """It dips into the first camera's view from above, and leaves it again."""
        dice, first, frames = self._dice, self._bearings[0], self._family.frames
        share, stay = dice.within(HAND_ARRIVES), dice.within(HAND_STAYS) * frames
        turned = self._orbit * (1 - math.cos(math.pi * share)) / 2
        right, away, up = first.axes(turned)
        aside = dice.sign() * dice.within(HAND_ASIDE) * right
        palm = self._middle - HAND_DISTANCE * first.distance * away + FINGERS * up + aside
        solids = [
            {
                "shape": "ellipsoid",
                "position": (palm + x * right + z * up).tolist(),
                "rotation": [-first.elevation, 0, first.azimuth + turned],
                "size": size,
            }
            for x, z, *size in HAND
        ]
        gone = (HAND_AWAY * up).tolist()
        motion = [
            {"frame": share * frames - stay, "offset": gone},
            {"frame": share * frames, "offset": (-2 * aside).tolist()},
            {"frame": share * frames + stay, "offset": gone},
        ]
        return {"solids": solids, "motion": motion}

    def _bearing(self, azimuth: float, rigs: Rigs) -> Bearing:
        return Bearing(azimuth, *map(self._dice.within, (rigs.elevation, rigs.distance)))

    def _scoring_bearing(self, rigs: Rigs) -> Bearing:
        turns = np.linspace(0, self._orbit, math.ceil(abs(self._orbit) / ORBIT_STEP) + 1)
        taken = np.array([at.axes(turn)[1] for at in self._bearings for turn in turns])
        least = math.radians(self._family.scoring_angle + ORBIT_STEP)
        for _ in range(MOST_TRIES):
            bearing = self._bearing(self._dice.within((0, 360)), rigs)
            if (taken @ bearing.axes()[1]).max() <= math.cos(least):
                return bearing
        raise InputError(
            "no place is 'scoring_angle' away from all cameras; lower it, or the cameras'"
            " 'elevation', 'apart' or 'orbit'"
        )

    def _view(self, name: str, at: Bearing) -> Keys:
        framed = self._across * self._dice.within(FRAMING)
        return {
            "name": name,
            "size": self._family.size,
            "focal_length": min(self._family.size) * at.distance / framed,
            "position": (self._middle - at.distance * at.axes()[1]).tolist(),
            "look_at": self._middle.tolist(),
        }
