"""Reaches the Python that Blender writes to step Mantaflow. No API leads to it."""

import gc
import re
from typing import Any


def find_globals() -> dict[str, Any] | None:
    """They exist once the first frame is baked. None if this Blender's script is not as known."""
    for item in gc.get_objects():
        has_solver = type(item) is dict and "solvePressure" in item
        if has_solver and any(name.startswith("liquid_step_") for name in item):
            return item
    return None


def numbered(script: dict[str, Any], stem: str) -> Any:
    """The global that is named `stem` and the domain's number, or None."""
    return next((item for name, item in script.items() if re.fullmatch(rf"{stem}\d+", name)), None)
