"""A live picture in rerun."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _checks as check
from ._checks import FilePath
from ._frame import Frame
from ._liquid import Liquid
from ._scene import Container, Scene

LIQUID, PALE_LIQUID, VESSEL, IGNORED = (
    (31, 119, 180),
    (158, 202, 235),
    (150, 150, 150),
    (90, 90, 90),
)
GLASS_ALPHA, OPAQUE_ALPHA = 50, 110  # of 255; the liquid shows through both
PARTICLE_RADIUS = 0.35  # in h: particles lie about 0.7h apart
PICTURE_DISTANCE = 10  # in h, from a camera to where its mask is drawn
SIDES = 48  # of a round vessel


def _mesh_of(container: Container) -> tuple[NDArray[Any] | None, NDArray[Any] | None]:
    """Of a profile, the inside."""
    if container.profile is None:
        return container.vertices, container.triangles
    radius, z = np.vstack([[0, container.profile[0, 1]], container.profile]).T[:, :, None]
    angle = np.linspace(0, 2 * np.pi, SIDES, endpoint=False)
    vertices = np.dstack([radius * np.cos(angle), radius * np.sin(angle), z + 0 * angle])
    ring = np.arange(len(radius) * SIDES).reshape(-1, SIDES)
    turned = np.roll(ring, -1, axis=1)
    halves = (ring[:-1], turned[:-1], turned[1:]), (ring[:-1], turned[1:], ring[1:])
    return vertices.reshape(-1, 3), np.vstack([np.dstack(half) for half in halves]).reshape(-1, 3)


class Viewer:
    """Shows cameras, masks, vessels, particles and the volume's curve. Needs `meniscus[rerun]`.

    Without a `scene`, as for `meniscus.track`, it shows only the particles and the curve.
    It opens rerun's window, unless `to` is the path of an .rrd file to write, or a
    `rerun.RecordingStream` of your own. The stream is `recording`.
    """

    def __init__(self, scene: Scene | None = None, *, to: FilePath | Any = None) -> None:
        try:
            import rerun
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError("Viewer needs rerun; install meniscus[rerun]") from error
        self._rerun, self._scene = rerun, scene
        self._next_time = 0.0
        # As a list, the parts of a path need no escaping.
        self._cameras: list[list[str]] = []
        self._vessels: list[list[str]] = []
        if scene is not None:
            for camera in check.instance(scene, "scene", Scene).cameras:
                self._cameras.append(["world", "cameras", camera.name])
            for i, vessel in enumerate(scene.containers):
                self._vessels.append(["world", "vessels", f"{i} {vessel.name}".strip()])
        if isinstance(to, rerun.RecordingStream):
            self.recording = to
        else:
            self.recording = rerun.RecordingStream("meniscus")
            if to is None:
                self.recording.spawn()
            else:
                self.recording.save(check.path(to, "the recording"))
            self.recording.send_blueprint(self._layout())
        for name, colour in ("volume", LIQUID), ("low", PALE_LIQUID), ("high", PALE_LIQUID):
            self.recording.log(["ml", name], rerun.SeriesLines(colors=colour), static=True)
        if scene is not None:
            self._show_scene(scene)

    def _layout(self) -> Any:
        from rerun import blueprint, new_entity_path

        masks = [
            blueprint.Spatial2DView(origin=new_entity_path([*path]), name=path[-1])
            for path in self._cameras
        ]
        space = blueprint.Spatial3DView(origin="world")
        return blueprint.Vertical(
            blueprint.Horizontal(space, blueprint.Vertical(*masks)) if masks else space,
            blueprint.TimeSeriesView(origin="ml"),
            row_shares=[2, 1],
        )

    def _show_scene(self, scene: Scene) -> None:
        rr = self._rerun

        def log(path: list[str], archetype: Any) -> None:
            self.recording.log(path, archetype, static=True)

        axis = int(np.abs(scene.gravity).argmax())
        sense = "UP" if scene.gravity[axis] <= 0 else "DOWN"
        log(["world"], getattr(rr.ViewCoordinates, f"RIGHT_HAND_{'XYZ'[axis]}_{sense}"))
        classes = [(0, "dry", (0, 0, 0)), (1, "liquid", PALE_LIQUID), (2, "ignored", IGNORED)]
        log(["world", "cameras"], rr.AnnotationContext(classes))
        for path, camera in zip(self._cameras, scene.cameras, strict=True):
            K = camera.K + [
                [0, 0, 0.5],
                [0, 0, 0.5],
                [0, 0, 0],
            ]  # rerun counts from a pixel's corner
            far = PICTURE_DISTANCE * scene.interaction_radius
            log(
                path,
                rr.Pinhole(image_from_camera=K, resolution=camera.size, image_plane_distance=far),
            )
        for path, vessel in zip(self._vessels, scene.containers, strict=True):
            vertices, triangles = _mesh_of(vessel)
            colour = *VESSEL, OPAQUE_ALPHA if vessel.opaque else GLASS_ALPHA
            log(
                path,
                rr.Mesh3D(
                    vertex_positions=vertices, triangle_indices=triangles, albedo_factor=colour
                ),
            )

    def _show_frame(self, scene: Scene, frame: Frame) -> None:
        rr, log = self._rerun, self.recording.log
        poses = frame.camera_poses or [np.linalg.inv(one.cam_from_world) for one in scene.cameras]
        poses += frame.container_poses or [one.world_from_container for one in scene.containers]
        for path, pose in zip(self._cameras + self._vessels, poses, strict=True):
            log(path, rr.Transform3D(translation=pose[:3, 3], mat3x3=pose[:3, :3]))
        ignored = frame.ignore or [None] * len(self._cameras)
        for path, mask, hidden in zip(self._cameras, frame.masks, ignored, strict=True):
            if mask is None:
                log([*path, "mask"], rr.Clear(recursive=False))
            else:
                classes = np.where(False if hidden is None else hidden, np.uint8(2), mask)
                log([*path, "mask"], rr.SegmentationImage(classes))

    def show(self, liquid: Liquid, frame: Frame | None = None) -> None:
        """Adds `liquid`, and the masks and poses of the `frame` that it was tracked from."""
        rr, scene, log = self._rerun, self._scene, self.recording.log
        origin = check.instance(liquid, "liquid", Liquid)._origin
        if frame is None:
            stated = liquid.time
            frame = Frame([None] * len(self._cameras), time=None if np.isnan(stated) else stated)
        time = check.instance(frame, "frame", Frame).time
        time = self._next_time if time is None else time
        self._next_time = time + (1 / scene.fps if scene else 1)
        self.recording.set_time("time", duration=time)

        if scene:
            self._show_frame(scene, frame)
        h = scene.interaction_radius if scene else origin and origin.interaction_radius
        radius = PARTICLE_RADIUS * h if h else None
        log(["world", "liquid"], rr.Points3D(liquid.position, colors=LIQUID, radii=radius))
        curves = {
            "volume": liquid.volume_ml,
            "low": liquid.volume_low_ml,
            "high": liquid.volume_high_ml,
        }
        curves.update(zip((path[-1] for path in self._vessels), liquid.container_ml, strict=False))
        for name, ml in curves.items():
            if np.isfinite(ml):
                log(["ml", name], rr.Scalars(ml))
