"""A family of scenes: every key of FAMILY.json, in metres and degrees. See docs/blender.md.

A pair is a range, from which a seed draws evenly.
"""

import dataclasses
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from . import typed_json
from .description import ImageSide
from .messages import InputError
from .typed_json import Within

Span = Annotated[float, Within(0.02, 0.5)]
Wall = Annotated[float, Within(0.001, 0.05)]
Flare = Annotated[float, Within(1, 2)]
Fill = Annotated[float, Within(0.05, 0.9)]
Viscosity = Annotated[float, Within(1e-6, 1)]
Vigour = Annotated[float, Within(0.1, 3)]
Distance = Annotated[float, Within(0.2, 5)]
Elevation = Annotated[float, Within(0, 80)]
Turn = Annotated[float, Within(0, 180)]


@dataclass
class Vessels:
    shape: Literal["round", "box"] = "round"
    width: tuple[Span, Span] = (0.064, 0.084)  # inside, at the floor
    height: tuple[Span, Span] = (0.07, 0.09)  # inside
    flare: tuple[Flare, Flare] = (1, 1.2)  # a round one's rim over its floor, or a box's length
    wall: tuple[Wall, Wall] = (0.003, 0.005)
    glass: bool = True


@dataclass
class Rigs:
    count: Annotated[int, Within(1, 8)] = 2
    distance: tuple[Distance, Distance] = (0.36, 0.48)
    elevation: tuple[Elevation, Elevation] = (15, 35)
    apart: tuple[Turn, Turn] = (15, 45)  # from one to the next
    orbit: tuple[Turn, Turn] = (0, 0)  # how far all go round during the scene


@dataclass
class Kind:
    action: Literal["tap", "shake", "release", "tip"]
    vessel: Vessels = field(default_factory=Vessels)
    fill: tuple[Fill, Fill] = (0.3, 0.5)  # of the height of the vessel that starts with liquid
    viscosity: tuple[Viscosity, Viscosity] = (1e-5, 1e-4)  # drawn evenly in its logarithm
    thick: bool = False
    vigour: tuple[Vigour, Vigour] = (0.8, 1.2)
    cameras: Rigs = field(default_factory=Rigs)
    hand: bool = False
    colour: bool = False
    cell: Annotated[float, Within(0.001, 0.05)] = 0.004


@dataclass
class Family:
    name: str
    kinds: list[Kind]  # consecutive seeds take them in turn
    fps: Annotated[float, Within(10, 240)] = 30
    frames: Annotated[int, Within(4, 10_000)] = 60
    interaction_radius: Annotated[float, Within(0.001, 0.1)] = 0.006
    size: tuple[ImageSide, ImageSide] = (480, 400)
    scoring_angle: Annotated[float, Within(0, 120)] = 60  # the least, from every other camera


def read_family(path: Path) -> Family:
    values = typed_json.load(path)
    try:
        family: Family = typed_json.convert(Family, values)
        if not re.fullmatch(r"\w[\w-]{0,49}", family.name, re.ASCII):
            raise InputError("'name' names files, so it must be of letters, digits and '_-'")
        if not family.kinds:
            raise InputError("'kinds' is empty; add one")
        for i, kind in enumerate(family.kinds):
            for key, (low, high) in _ranges(kind, f"kinds[{i}]"):
                if low > high:
                    raise InputError(f"'{key}' is a range; give its low end first")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return family


def _ranges(record: Any, key: str) -> Iterator[tuple[str, tuple[float, ...]]]:
    for name, value in vars(record).items():
        if isinstance(value, tuple):
            yield f"{key}.{name}", value
        elif dataclasses.is_dataclass(value):
            yield from _ranges(value, f"{key}.{name}")
