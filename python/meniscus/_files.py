"""Datasets, runs and their scores."""

import itertools
import math
import operator
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from . import _checks as check
from ._checks import FilePath
from ._core import Dataset as CoreDataset
from ._core import InputError
from ._core import Run as CoreRun
from ._core import evaluate as core_evaluate
from ._core import write_run as core_write_run
from ._frame import Frame
from ._liquid import Liquid, Origin
from ._scene import Scene
from ._truth import Truth, decoded

T = TypeVar("T")
SAME_RADIUS = 1e-5  # a run may store h in single precision
NUMBERS = (
    "volume_ml",
    "volume_low_ml",
    "volume_high_ml",
    "flow_ml_per_s",
    "unexplained",
    "seconds",
    "viscosity",
    "viscosity_low",
    "viscosity_high",
)
BY_CONTAINER = "container_ml", "container_low_ml", "container_high_ml", "container_flow_ml_per_s"
REOPENED = "_core", "_read", "scene"  # a dataset's members that are not pickled


class _FileSequence(Sequence[T]):
    """Reads an item each time that it is asked for."""

    _count: int
    _read: Callable[[int], T]

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[T]:
        return map(self._read, range(self._count))

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self._read(k) for k in range(self._count)[index]]
        return self._read(self._place(index))

    def _place(self, index: int) -> int:
        if not -self._count <= operator.index(index) < self._count:
            raise IndexError(f"there is no frame {index} among {self._count}")
        return operator.index(index) % self._count


class Dataset(_FileSequence[Frame]):
    """A file from `meniscus ingest`, as a sequence of frames with its `name` and `scene`.

    It is pickled as its path, so a data loader's workers must see the same file there.
    """

    def __init__(self, path: FilePath) -> None:
        self._core = core = CoreDataset(check.path(path, "the dataset"))
        self._count = core.frame_count()
        self._read = lambda index: Frame._stored(core.frame(index), index)
        self.name: str = core.name()
        self.has_truth: bool = core.has_truth()
        self._file = os.path.abspath(path), core.fingerprint()
        self.scene: Scene = Scene._stored(core.scene(), core.solids(), (_scene_in, self._file))

    def truth(self, index: int) -> Truth:
        """The true liquid in a frame, for training and scoring. No method may be given it."""
        return Truth(**self._core.truth(self._place(index)))

    def colour(self, index: int) -> list[NDArray[np.uint8] | None]:
        """Each camera's undistorted (height, width, 3) RGB picture, or None. Needs Pillow."""
        return [decoded(jpeg) if jpeg else None for jpeg in self._core.colour(self._place(index))]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in REOPENED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(_reopened(*state["_file"])) | state)


def _reopened(path: str, fingerprint: str) -> Dataset:
    dataset = Dataset(path)
    if dataset._core.fingerprint() != fingerprint:
        raise InputError(f"{path} has changed since it was pickled; open it again")
    return dataset


def _scene_in(path: str, fingerprint: str) -> Scene:
    return _reopened(path, fingerprint).scene


class Run(_FileSequence[Liquid]):
    """A run file, as a sequence of liquids. Each has the dataset's number of its `frame`.

    `status` is "ok", or says where the `method` stopped.
    """

    def __init__(self, path: FilePath) -> None:
        core = CoreRun(check.path(path, "the run"))
        self.method: str = core.method()
        self.status: str = core.status()
        origin = Origin(
            self.method,
            rest_density=core.rest_density(),
            interaction_radius=core.interaction_radius(),
        )
        self._count = core.frame_count()
        self._read = lambda position: Liquid(**core.liquid(position), _origin=origin)


def _opened(dataset: Dataset | FilePath) -> Dataset:
    return dataset if isinstance(dataset, Dataset) else Dataset(dataset)


def _fields(liquid: Liquid, name: str, containers: int) -> dict[str, Any]:
    position = check.array(liquid.position, f"{name}.position", (-1, 3), np.float32)
    by_container = {
        key: check.numeric(getattr(liquid, key), f"{name}.{key}") for key in BY_CONTAINER
    }
    for key, values in by_container.items():
        if values.shape not in ((0,), (containers,)):
            raise InputError(f"{name}.{key} must have one number a container, or none")
    return {
        "position": position,
        "velocity": check.array(liquid.velocity, f"{name}.velocity", position.shape, np.float32),
        "id": check.array(liquid.id, f"{name}.id", (len(position),), np.int64),
        "doubts": check.integer(liquid.doubts, f"{name}.doubts"),
        **{key: values.astype(float).tolist() for key, values in by_container.items()},
        **{key: check.number(getattr(liquid, key), f"{name}.{key}") for key in NUMBERS},
    }


def _run_frames(
    dataset: Dataset, liquids: Iterable[Liquid], shared: Origin | None
) -> Iterator[dict[str, Any]]:
    """If there is a `shared` origin, each liquid must have it."""
    frame, h = -1, dataset.scene.interaction_radius
    for k, liquid in enumerate(liquids):
        name = f"liquids[{k}]"
        origin = check.instance(liquid, name, Liquid)._origin or Origin()
        if shared is not None and origin != shared:
            raise InputError(
                f"{name} is of another method than the first; name the mix in `method`"
            )
        if not math.isclose(origin.interaction_radius or h, h, rel_tol=SAME_RADIUS):
            raise InputError(f"{name} was tracked with another interaction_radius than {h:g} m")
        last, frame = frame, frame + 1 if liquid.frame is None else liquid.frame
        frame = check.integer(frame, f"the frame of {name}", len(dataset) - 1)
        if frame <= last:
            raise InputError(f"{name} is of frame {frame}, which does not come after {last}")
        yield {"frame": frame, **_fields(liquid, name, len(dataset.scene.containers))}


def write_run(
    path: FilePath,
    dataset: Dataset | FilePath,
    liquids: Iterable[Liquid],
    *,
    method: str | None = None,
    rest_density: float | None = None,
) -> None:
    """Writes a run of `dataset`, which every command reads. Nothing is left if it fails.

    A liquid without a `frame` is of the one after the liquid before it, from 0. `method` names a
    method of your own, and its `rest_density` in m⁻³ gives it density metrics.
    """
    dataset = _opened(dataset)
    rest = check.items(liquids, "liquids")
    first = list(itertools.islice(rest, 1))
    if not first:
        raise InputError("there are no liquids to write")
    origin = check.instance(first[0], "liquids[0]", Liquid)._origin or Origin()
    frames = _run_frames(dataset, itertools.chain(first, rest), origin if method is None else None)
    core_write_run(
        check.path(path, "the run"),
        dataset._core,
        frames,
        origin.method if method is None else check.instance(method, "method", str),
        origin.settings,
        origin.seed,
        origin.device,
        origin.rest_density
        if rest_density is None
        else check.positive(rest_density, "rest_density"),
    )


def evaluate(
    dataset: Dataset | FilePath, run: FilePath, *, threads: int = 0, frames: str = ""
) -> dict[str, Any]:
    """Scores a run file, with the keys of `meniscus evaluate --json`.

    A metric that cannot be computed, as for want of truth, is None. The `status` is "ok" only if
    the run has all the dataset's frames, or all of the half-open range `frames`, such as "0:30".
    """
    path, threads = check.path(run, "the run"), check.integer(threads, "threads")
    return core_evaluate(
        _opened(dataset)._core, path, threads, check.instance(frames, "frames", str)
    )
