"""What stays the same through a sequence."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from ._core import InputError
from ._core import Scene as CoreScene

# The defaults of a capture's container.
USUAL_WALL = 0.003  # of a glass or a mug, in metres
VOXELS_PER_RADIUS = 5
VOXELS_PER_WALL = 2


def _freeze(self: object, **fields: Any) -> None:
    for name, value in fields.items():
        frozen = check.read_only(value) if isinstance(value, np.ndarray) else value
        object.__setattr__(self, name, frozen)


@dataclass(frozen=True, eq=False, init=False)
class Camera:
    """A pinhole camera without distortion: x right, y down, z forward, as in OpenCV.

    `K` is the 3×3 camera matrix, with pixel centres on integers, and `size` is (width, height).
    `cam_from_world` is a rigid 4×4; without it, the camera's frame is the world.
    """

    K: NDArray[np.float64]
    size: tuple[int, int]
    cam_from_world: NDArray[np.float64]
    name: str

    def __init__(
        self, K: ArrayLike, size: ArrayLike, cam_from_world: ArrayLike | None = None, name: str = ""
    ) -> None:
        matrix = check.array(K, "K", (3, 3))
        if matrix[0, 1] or matrix[1, 0] or matrix[2].tolist() != [0, 0, 1]:
            raise InputError("K must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]; is it transposed?")
        _freeze(
            self,
            K=matrix,
            size=tuple(check.array(size, "size", (2,), np.int32).tolist()),
            cam_from_world=check.pose(cam_from_world, "cam_from_world"),
            name=check.instance(name, "name", str),
        )


@dataclass(frozen=True, eq=False, init=False)
class Container:
    """A solid that liquid cannot enter, in metres in its own frame.

    Give either `profile`, the inside of a round vessel as [radius, z] rows from the floor's edge
    up to the rim, with a wall `thickness` wide outside it; or the `vertices` and `triangles` of a
    closed mesh. One that is not `opaque` hides nothing. `sdf_resolution` is the spacing of its
    distance grid: by default h/5, or half the `thickness` if that is less.
    """

    profile: NDArray[np.float64] | None
    thickness: float | None
    vertices: NDArray[np.float64] | None
    triangles: NDArray[np.int32] | None
    world_from_container: NDArray[np.float64]
    opaque: bool
    name: str
    sdf_resolution: float | None

    def __init__(
        self,
        *,
        profile: ArrayLike | None = None,
        thickness: float | None = None,
        vertices: ArrayLike | None = None,
        triangles: ArrayLike | None = None,
        world_from_container: ArrayLike | None = None,
        opaque: bool = True,
        name: str = "",
        sdf_resolution: float | None = None,
    ) -> None:
        if profile is not None and vertices is None and triangles is None:
            profile = check.array(profile, "profile", (-1, 2))
            thickness = check.positive(USUAL_WALL if thickness is None else thickness, "thickness")
        elif profile is None and vertices is not None and triangles is not None:
            if thickness is not None:
                raise InputError("thickness is for a profile; a mesh must have walls of its own")
            vertices, triangles = _mesh(vertices, triangles)
        else:
            raise InputError("a container needs either a profile, or vertices and triangles")
        if sdf_resolution is not None:
            sdf_resolution = check.positive(sdf_resolution, "sdf_resolution")
        _freeze(
            self,
            profile=profile,
            thickness=thickness,
            vertices=vertices,
            triangles=triangles,
            world_from_container=check.pose(world_from_container, "world_from_container"),
            opaque=bool(check.number(opaque, "opaque")),
            name=check.instance(name, "name", str),
            sdf_resolution=sdf_resolution,
        )


def _mesh(vertices: ArrayLike, triangles: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    points = check.array(vertices, "vertices", (-1, 3))
    corners = check.array(triangles, "triangles", (-1, 3), np.int32)
    if len(corners) == 0 or corners.min() < 0 or corners.max() >= len(points):
        raise InputError(f"triangles must be rows of indices from 0 to {len(points) - 1}")
    return points, corners


def _add_container(scene: CoreScene, container: Container) -> None:
    pose = container.world_from_container
    spacing = container.sdf_resolution or min(
        scene.interaction_radius / VOXELS_PER_RADIUS,
        (container.thickness or np.inf) / VOXELS_PER_WALL,
    )
    if container.profile is not None:
        solid = scene.vessel_solid(container.profile, container.thickness, spacing)
    else:
        up = -pose[:3, :3].T @ scene.gravity()
        solid = scene.mesh_solid(container.vertices, container.triangles, up.tolist(), spacing)
    scene.add_container(solid, spacing, pose.ravel().tolist(), container.opaque, container.name)


@dataclass(frozen=True, eq=False, init=False)
class Scene:
    """Cameras, containers and constants.

    `interaction_radius` is the particles' kernel radius h, which sets the resolution. `gravity`
    is in the world's frame. One camera needs a container, or `depth_hint`: the liquid's rough
    distance along its axis. `tolerances` are those of a capture, by name.
    """

    cameras: tuple[Camera, ...]
    containers: tuple[Container, ...]
    fps: float
    interaction_radius: float
    gravity: NDArray[np.float64]
    depth_hint: float | None
    tolerances: Mapping[str, float]
    _core: CoreScene = field(init=False, repr=False)
    _remake: tuple[Any, ...] = field(init=False, repr=False)  # a function and its arguments

    def __init__(
        self,
        cameras: Iterable[Camera],
        containers: Iterable[Container] = (),
        *,
        fps: float,
        interaction_radius: float,
        gravity: ArrayLike = (0, 0, -9.81),
        depth_hint: float | None = None,
        tolerances: Mapping[str, float] | None = None,
    ) -> None:
        core = CoreScene(
            check.positive(fps, "fps"),
            check.positive(interaction_radius, "interaction_radius"),
            check.array(gravity, "gravity", (3,)).tolist(),
            None if depth_hint is None else check.positive(depth_hint, "depth_hint"),
        )
        if not isinstance(tolerances, Mapping | None):
            raise InputError("tolerances must be a dict of numbers")
        for key, value in (tolerances or {}).items():
            core.set_tolerance(str(key), check.number(value, f"tolerances[{key!r}]"))
        given = tuple(check.items(cameras, "cameras"))
        for i, camera in enumerate(given):
            check.instance(camera, f"cameras[{i}]", Camera)
            K, pose = camera.K.ravel().tolist(), camera.cam_from_world.ravel().tolist()
            core.add_camera(camera.name or str(i), camera.size, K, pose)
        solids = tuple(check.items(containers, "containers"))
        for i, container in enumerate(solids):
            _add_container(core, check.instance(container, f"containers[{i}]", Container))
        core.check()
        self._take(core, solids)
        again = partial(
            Scene,
            fps=self.fps,
            interaction_radius=self.interaction_radius,
            gravity=self.gravity,
            depth_hint=self.depth_hint,
            tolerances=dict(self.tolerances),
        )
        _freeze(self, _remake=(again, (given, solids)))

    @classmethod
    def _stored(cls, core: CoreScene, solids: list[Any], remake: tuple[Any, ...]) -> "Scene":
        containers = tuple(
            Container(
                vertices=solid.vertices(),
                triangles=solid.triangles(),
                world_from_container=np.reshape(pose, (4, 4)),
                opaque=opaque,
                name=name,
                sdf_resolution=spacing,
            )
            for solid, (pose, opaque, name, spacing) in zip(solids, core.placements(), strict=True)
        )
        scene = cls.__new__(cls)
        scene._take(core, containers)
        _freeze(scene, _remake=remake)
        return scene

    def __reduce__(self) -> tuple[Any, ...]:
        return self._remake

    def _take(self, core: CoreScene, containers: tuple[Container, ...]) -> None:
        cameras = tuple(
            Camera(np.reshape(K, (3, 3)), size, np.reshape(pose, (4, 4)), name)
            for K, size, pose, name in core.cameras()
        )
        _freeze(
            self,
            cameras=cameras,
            containers=containers,
            fps=core.fps,
            interaction_radius=core.interaction_radius,
            gravity=np.array(core.gravity()),
            depth_hint=core.depth_hint,
            tolerances=MappingProxyType(core.tolerances()),
            _core=core,
        )
