"""What the cameras saw at one instant."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from ._core import Frame as CoreFrame
from ._core import InputError


def _image(value: ArrayLike, name: str) -> NDArray[Any]:
    image = check.numeric(value, name)
    if image.ndim == 3 and 1 in (image.shape[0], image.shape[2]):  # one channel, first or last
        image = image[0] if image.shape[0] == 1 else image[..., 0]
    if image.ndim != 2 or image.size == 0:
        raise InputError(
            f"{name} must have the shape (height, width), not {image.shape}; "
            "give a list with one such array for each camera"
        )
    return image


def _mask_bytes(value: ArrayLike, name: str) -> NDArray[np.uint8]:
    mask = _image(value, name)
    if mask.dtype.kind in "if":
        liquid = mask > 0
        is_binary = (mask == liquid).all() if mask.dtype.kind == "f" else mask.min() >= 0
        if not is_binary:
            raise InputError(
                f"{name} looks like probabilities or logits; compare it with a threshold first"
            )
        mask = liquid
    elif mask.itemsize > 1:
        mask = mask != 0
    return np.ascontiguousarray(mask).view(np.uint8)


def _depths(value: ArrayLike, name: str) -> NDArray[np.float32]:
    image = _image(value, name)
    if image.dtype.kind == "b":
        raise InputError(f"{name} is boolean, but must hold depths in metres; give it as `ignore`")
    depths = np.ascontiguousarray(image, np.float32)
    if not depths.min() >= 0:
        raise InputError(f"{name} has a depth that is negative or NaN")
    return depths


class Frame:
    """What the cameras saw at one instant. It copies its arrays.

    `masks` has an undistorted (height, width) array for each camera, true or non-zero for liquid,
    or None where one was dropped. Floats must be 0 or 1. `time`, in seconds, is for frames that
    are not 1/fps apart. `container_poses` has a 4×4 `world_from_container` for each container, if
    any has moved. `occlusion` has each camera's depths in metres, in place of the containers' own:
    liquid behind it is hidden, and 0 marks a pixel that says nothing. `ignore` has a mask or None
    for each camera, true where something stands in front; it adds to what the containers hide.
    `camera_poses` has a 4×4 `world_from_camera` for each camera, with OpenCV's axes.
    """

    def __init__(
        self,
        masks: Iterable[ArrayLike | None],
        *,
        time: float | None = None,
        container_poses: Iterable[ArrayLike] = (),
        occlusion: Iterable[ArrayLike] = (),
        ignore: Iterable[ArrayLike | None] = (),
        camera_poses: Iterable[ArrayLike] = (),
    ) -> None:
        self._core = core = CoreFrame()
        self._index: int | None = None
        for i, mask in enumerate(check.items(masks, "masks")):
            if mask is None:
                core.add_dropped_mask()
            else:
                core.add_mask(_mask_bytes(mask, f"masks[{i}]"))
        if time is not None:
            core.time = check.number(time, "time")
        for i, pose in enumerate(check.items(container_poses, "container_poses")):
            core.add_pose(check.array(pose, f"container_poses[{i}]", (4, 4)).ravel().tolist())
        for i, depths in enumerate(check.items(occlusion, "occlusion")):
            core.add_occlusion(_depths(depths, f"occlusion[{i}]"))
        for i, mask in enumerate(check.items(ignore, "ignore")):
            if mask is None:
                core.add_no_ignore()
            else:
                core.add_ignore(_mask_bytes(mask, f"ignore[{i}]"))
        for i, pose in enumerate(check.items(camera_poses, "camera_poses")):
            core.add_camera_pose(check.array(pose, f"camera_poses[{i}]", (4, 4)).ravel().tolist())

    @classmethod
    def _stored(cls, core: CoreFrame, index: int) -> "Frame":
        frame = cls.__new__(cls)
        frame._core, frame._index = core, index
        return frame

    def __getstate__(self) -> dict[str, Any]:
        core = self._core
        return {
            "index": self._index,
            "poses": (core.poses(), core.camera_poses()),
            "masks": core.masks(),
            "time": core.time,
            "occlusion": core.occlusion(),
            "ignore": core.ignore(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        index, poses = state.pop("index"), state.pop("poses")
        self._core, self._index = Frame(**state)._core, index
        self._core.restore_poses(*poses)

    @property
    def index(self) -> int | None:
        """Its number in the dataset that it came from."""
        return self._index

    @property
    def masks(self) -> list[NDArray[np.bool_] | None]:
        """A boolean copy of each camera's mask, or None where it was dropped."""
        return [None if mask is None else mask != 0 for mask in self._core.masks()]

    @property
    def time(self) -> float | None:
        """In seconds; None if it comes 1/fps after the frame before."""
        return self._core.time

    @property
    def container_poses(self) -> list[NDArray[np.float64]]:
        """Each container's `world_from_container`; empty if none has moved."""
        return [np.reshape(pose, (4, 4)) for pose in self._core.poses()]

    @property
    def occlusion(self) -> list[NDArray[np.float32]]:
        """Each camera's depth map, read-only; empty if the frame has none of its own."""
        return self._core.occlusion()

    @property
    def ignore(self) -> list[NDArray[np.bool_] | None]:
        """A boolean copy of what each camera ignores, or None; empty if none ignores anything."""
        return [None if mask is None else mask != 0 for mask in self._core.ignore()]

    @property
    def camera_poses(self) -> list[NDArray[np.float64]]:
        """Each camera's `world_from_camera`; empty if none has moved."""
        return [np.reshape(pose, (4, 4)) for pose in self._core.camera_poses()]
