"""Masks in, particles out."""

import json
from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from . import _checks as check
from ._core import InputError
from ._core import Tracker as CoreTracker
from ._frame import Frame
from ._liquid import Liquid, Origin
from ._scene import Scene

LARGEST_SEED = 2**64 - 1


def _setting_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


class Tracker:
    """Follows a liquid through a sequence of frames.

    The options are those of `meniscus reconstruct`: `device` is "auto", "cpu" or "cuda", `threads`
    of 0 uses all cores, and `settings` holds what `--set` would.
    """

    def __init__(
        self,
        scene: Scene,
        method: str = "meniscus",
        *,
        device: str = "auto",
        threads: int = 0,
        seed: int = 0,
        settings: Mapping[str, str | float | bool] | None = None,
    ) -> None:
        if not isinstance(settings, Mapping | None):
            raise InputError("settings must be a dict of the method's options")
        seed = check.integer(seed, "seed", LARGEST_SEED)
        self._core = CoreTracker(
            check.instance(scene, "scene", Scene)._core,
            check.instance(method, "method", str),
            check.instance(device, "device", str),
            check.integer(threads, "threads"),
            seed,
            {str(key): _setting_text(value) for key, value in (settings or {}).items()},
        )
        self._origin = Origin(
            method,
            json.dumps(self._core.settings(), separators=(",", ":")),
            seed,
            self._core.device(),
            self._core.rest_density(),
            scene.interaction_radius,
        )

    @property
    def device(self) -> str:
        """Where it computes: "cpu" or "cuda"."""
        return self._origin.device

    @property
    def rest_density(self) -> float:
        """ρ₀ in m⁻³, for the normalised poly6 kernel."""
        return self._origin.rest_density

    def track(self, frame: Frame | Iterable[ArrayLike | None]) -> Liquid:
        """Takes the next frame, or only its masks. Other Python threads run meanwhile.

        Raises InputError if the frame does not fit the scene, which leaves the tracker as it was,
        and SolverError if the method cannot go on. Warns where the volume becomes doubtful.
        """
        if not isinstance(frame, Frame):
            frame = Frame(frame)
        fields = self._core.track(frame._core, frame.index)
        return Liquid(**fields, frame=frame.index, _origin=self._origin)

    def copy(self) -> "Tracker":
        """A tracker that goes on bit for bit as this one would, and shares no state with it."""
        twin = type(self).__new__(type(self))
        twin.__dict__.update(self.__dict__, _core=self._core.copy())
        return twin

    def __copy__(self) -> "Tracker":
        return self.copy()

    def __deepcopy__(self, memo: dict[int, object]) -> "Tracker":
        return self.copy()

    def forecast(
        self, times: ArrayLike, container_poses: Iterable[Iterable[ArrayLike]] | None = None
    ) -> list[Liquid]:
        """The liquid at each of `times`, in seconds after the last frame. The tracker stays as is.

        For each time, `container_poses` has a 4×4 `world_from_container` for each container. They
        move evenly from pose to pose; without it they stay. Taps run on. Raises InputError if the
        times do not rise from above 0, if the poses do not fit the scene, or before any frame.
        """
        plan = [] if container_poses is None else check.items(container_poses, "container_poses")
        poses = [
            [
                check.array(pose, f"container_poses[{k}][{c}]", (4, 4)).ravel().tolist()
                for c, pose in enumerate(check.items(at_time, f"container_poses[{k}]"))
            ]
            for k, at_time in enumerate(plan)
        ]
        seconds = check.array(times, "times", (-1,)).tolist()
        future = self._core.forecast(seconds, poses)
        return [Liquid(**fields, _origin=self._origin) for fields in future]
