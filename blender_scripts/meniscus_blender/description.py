"""The scene description: every key of SCENE.json, in metres and seconds. See docs/blender.md."""

import itertools
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from . import typed_json
from .messages import InputError
from .typed_json import Within

MAX_CAMERAS = 32
MAX_CONTAINERS = 8
MAX_STEPS = 45  # time steps in a frame
MAX_PIXELS = 1 << 26

Coordinate = Annotated[float, Within(-1e4, 1e4)]
Length = Annotated[float, Within(1e-6, 1e4)]
Share = Annotated[float, Within(0, 1)]
Frame = Annotated[int, Within(0, 100_000)]
ImageSide = Annotated[int, Within(4, 16384)]
Vector = tuple[Coordinate, Coordinate, Coordinate]
Size = tuple[Length, Length, Length]
Colour = tuple[Share, Share, Share]
ZERO = (0.0, 0.0, 0.0)


@dataclass(kw_only=True)
class Placed:
    position: Vector = ZERO
    rotation: Vector = ZERO  # degrees about x, then y, then z


@dataclass(kw_only=True)
class Primitive(Placed):
    shape: Literal["box", "ellipsoid"]
    size: Size


@dataclass(kw_only=True)
class Lathe(Placed):
    shape: Literal["lathe"]
    profile: list[tuple[Annotated[float, Within(0, 1e4)], Coordinate]]  # a closed (radius, z) loop


@dataclass(kw_only=True)
class MeshFile(Placed):
    shape: Literal["mesh"]
    path: str
    scale: Length = 1.0


Shape = Primitive | Lathe | MeshFile


@dataclass
class Key:
    frame: Annotated[float, Within(0, 100_000)]
    offset: Vector = ZERO
    rotation: Vector = ZERO  # degrees about x, then y, then z, through a pivot


@dataclass
class Container:
    solids: list[Shape]
    sdf_resolution: Length
    hollows: list[Shape] = field(default_factory=list)
    rounding: Length | None = None
    opaque: bool = True
    name: str = ""
    pivot: Vector = ZERO
    motion: list[Key] = field(default_factory=list)
    refractive_index: Annotated[float, Within(1, 3)] | None = None
    thickened: list[Shape] = field(default_factory=list)  # in place of `solids`, for the bake alone


@dataclass
class Obstruction:
    """Something that the cameras see and the liquid does not feel."""

    solids: list[Shape]
    pivot: Vector = ZERO
    motion: list[Key] = field(default_factory=list)
    colour: Colour = (0.62, 0.4, 0.3)


@dataclass
class Domain:
    min: Vector
    max: Vector
    resolution: Annotated[int, Within(8, 512)] = 48
    carried: bool = False


@dataclass
class Liquid:
    viscosity: Annotated[float, Within(0, 10)] = 2e-4  # kinematic, m²/s
    flip_ratio: Share = 0.9
    particle_radius: Annotated[float, Within(0.1, 4)] = 1.0  # cells
    mesh_radius: Annotated[float, Within(0.1, 4)] = 1.2
    mesh_scale: Annotated[int, Within(1, 4)] = 1
    smoothing: Annotated[int, Within(0, 100)] = 6
    wetting: Annotated[float, Within(0, 2)] = 0.5  # cells
    cfl: Annotated[float, Within(0.1, 10)] = 4.0
    steps: Annotated[int, Within(1, MAX_STEPS)] = 1
    thick: bool = False
    keep_volume: bool = False


@dataclass
class Inflow:
    position: Vector
    radius: Length
    velocity: Vector
    start: Frame = 0
    stop: Frame | None = None


@dataclass
class View:
    name: str
    size: tuple[ImageSide, ImageSide]
    focal_length: Annotated[float, Within(1, 1e6)]  # pixels
    position: Vector
    look_at: Vector
    principal_point: tuple[float, float] | None = None
    motion: list[Key] = field(default_factory=list)  # whose pivot is `look_at`


@dataclass
class Filming:
    liquid: Colour = (0.8, 0.3, 0.02)
    samples: Annotated[int, Within(1, 4096)] = 2


@dataclass
class Footage:
    marker_length: Length
    liquid_colour: Colour
    segmentation: "Segmentation"


@dataclass
class Segmentation:
    hsv_min: tuple[int, int, int]
    hsv_max: tuple[int, int, int]


@dataclass
class Landmark:
    label: str
    min: Vector
    max: Vector


@dataclass
class Description:
    name: str
    fps: Annotated[float, Within(1, 1000)]
    frames: Annotated[int, Within(1, 100_000)]
    interaction_radius: Length
    domain: Domain
    cameras: list[View]
    description: str = ""
    gravity: Vector = (0.0, 0.0, -9.81)
    liquid: Liquid = field(default_factory=Liquid)
    inflows: list[Inflow] = field(default_factory=list)
    pools: list[Shape] = field(default_factory=list)
    landmarks: list[Landmark] = field(default_factory=list)
    footage: Footage | None = None
    container: Container | None = None
    containers: list[Container] = field(default_factory=list)
    scoring_cameras: list[View] = field(default_factory=list)
    occluders: list[Obstruction] = field(default_factory=list)
    colour: Filming | None = None
    keep_surface: bool = False

    def containers_by_key(self) -> dict[str, Container]:
        if self.container:
            return {"container": self.container}
        return {f"containers[{i}]": item for i, item in enumerate(self.containers)}

    def mesh_files(self) -> list[MeshFile]:
        containers = self.containers_by_key().values()
        parts = [item.solids + item.hollows + item.thickened for item in containers]
        parts += [item.solids for item in self.occluders] + [self.pools]
        return [shape for part in parts for shape in part if isinstance(shape, MeshFile)]


def read_description(path: Path) -> Description:
    values = typed_json.load(path)
    try:
        scene = checked_description(values)
        for shape in scene.mesh_files():
            shape.path = str(path.parent / shape.path.replace("\\", "/"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return scene


def checked_description(values: dict[str, Any]) -> Description:
    scene: Description = typed_json.convert(Description, values)
    _check_containers(scene)
    _check_liquid(scene)
    _check_cameras(scene)
    _check_pictures(scene)
    return scene


def _require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def _check_motion(keys: list[Key], owner: str) -> None:
    _require(
        all(a.frame < b.frame for a, b in itertools.pairwise(keys)),
        f"the frames of '{owner}.motion' must rise",
    )


def _check_containers(scene: Description) -> None:
    _require(scene.container or scene.containers, "the key 'container' is missing; add it")
    _require(
        not (scene.container and scene.containers), "give 'container' or 'containers', not both"
    )
    _require(len(scene.containers) <= MAX_CONTAINERS, f"'containers' lists over {MAX_CONTAINERS}")
    names = [container.name for container in scene.containers]
    for key, container in scene.containers_by_key().items():
        _require(container.solids, f"'{key}.solids' is empty; add a shape")
        _require(
            scene.container or (container.name and names.count(container.name) == 1),
            f"'{key}.name' must be given, and unlike the others",
        )
        _check_motion(container.motion, key)
        _require(
            not (container.refractive_index and container.opaque),
            f"'{key}.refractive_index' is for glass; set '{key}.opaque' to false",
        )
        _require(
            not (container.motion and scene.footage),
            f"'footage' films only containers that stand still; use 'colour' for '{key}.motion'",
        )
    if scene.domain.carried:
        first, *others = (item.motion for item in scene.containers_by_key().values())
        _require(
            first
            and all(keys == first for keys in others)
            and not any(any(key.rotation) for key in first)
            and not scene.inflows,
            "'domain.carried' needs one 'motion' for all containers, without 'rotation',"
            " and no 'inflows'",
        )


def _check_liquid(scene: Description) -> None:
    boxes: dict[str, Domain | Landmark] = {"domain": scene.domain}
    boxes |= {f"landmarks[{i}]": landmark for i, landmark in enumerate(scene.landmarks)}
    for key, box in boxes.items():
        _require(
            all(low < high for low, high in zip(box.min, box.max, strict=True)),
            f"'{key}.max' must exceed '{key}.min' on every axis",
        )
    _require(any(scene.gravity), "'gravity' must not be zero")
    _require(scene.inflows or scene.pools, "there is no liquid; add 'inflows' or 'pools'")
    _require(
        scene.liquid.viscosity or not scene.liquid.thick,
        "'liquid.thick' needs a 'liquid.viscosity' above 0",
    )
    for i, inflow in enumerate(scene.inflows):
        _require(
            all(scene.domain.min[a] < inflow.position[a] < scene.domain.max[a] for a in range(3)),
            f"'inflows[{i}].position' is outside the domain; move it or widen 'domain'",
        )
        _require(
            inflow.stop is None or inflow.stop > inflow.start,
            f"'inflows[{i}].stop' must come after its 'start'",
        )


def _check_cameras(scene: Description) -> None:
    _require(1 <= len(scene.cameras) <= MAX_CAMERAS, f"'cameras' must list 1 to {MAX_CAMERAS}")
    _require(len(scene.scoring_cameras) <= MAX_CAMERAS, f"'scoring_cameras' has over {MAX_CAMERAS}")
    views = {f"cameras[{i}]": view for i, view in enumerate(scene.cameras)}
    views |= {f"scoring_cameras[{i}]": view for i, view in enumerate(scene.scoring_cameras)}
    names = [view.name.lower() for view in views.values()]
    for key, view in views.items():
        _check_motion(view.motion, key)
        _require(
            re.fullmatch(r"\w[\w .-]{0,63}", view.name) and names.count(view.name.lower()) == 1,
            f"'{key}.name' names a folder, so it must be unique and of letters, digits and '_-. '",
        )
        _require(math.prod(view.size) <= MAX_PIXELS, f"'{key}.size' is over {MAX_PIXELS} pixels")
        _require(view.position != view.look_at, f"'{key}.look_at' must differ from its 'position'")


def _check_pictures(scene: Description) -> None:
    for i, occluder in enumerate(scene.occluders):
        _require(occluder.solids, f"'occluders[{i}].solids' is empty; add a shape")
        _check_motion(occluder.motion, f"occluders[{i}]")
    if scene.footage:
        _require(
            not scene.occluders
            and not any(view.motion for view in scene.cameras)
            and not any(item.refractive_index for item in scene.containers_by_key().values()),
            "'footage' films no occluders, moving cameras or refraction; use 'colour' for them",
        )
        sizes = [view.size for view in scene.cameras]
        _require(
            len(sizes) == 2 and sizes[0] == sizes[1] and sizes[0][1] % 2 == 0,
            "'footage' is side-by-side video: it needs two cameras of one size, of even height",
        )
