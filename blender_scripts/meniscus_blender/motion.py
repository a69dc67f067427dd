"""Where a described container is at each frame."""

import math

import numpy as np

from .description import Key

INSTANT = 1e-4  # frames


def eased(keys: list[Key], frame: float) -> tuple[np.ndarray, np.ndarray]:
    """The offset, and the rotation in radians, at a frame.

    Half a cosine leads from each key to the next, so keys that alternate give a sine wave.
    """
    place = float(np.interp(frame, [key.frame for key in keys], range(len(keys))))
    earlier, later = keys[math.floor(place)], keys[math.ceil(place)]
    share = (1 - math.cos(math.pi * (place % 1))) / 2
    offset = (1 - share) * np.array(earlier.offset) + share * np.array(later.offset)
    rotation = (1 - share) * np.array(earlier.rotation) + share * np.array(later.rotation)
    return offset, np.radians(rotation)


def velocity(keys: list[Key], frame: float, fps: float) -> np.ndarray:
    """Of the offset, in m/s."""
    before, after = (eased(keys, frame + step)[0] for step in (-INSTANT, INSTANT))
    return (after - before) * fps / (2 * INSTANT)
