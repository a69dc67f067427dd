"""`camera_info`, with the conventions of ROS's image_geometry."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from command import InputError, warn
from numpy.typing import NDArray

from .reader import Bag, listed, stamp_of

INFO = "CameraInfo"
MODELS = {"plumb_bob": "radtan", "rational_polynomial": "radtan", "equidistant": "fisheye"}


@dataclass
class Lens:
    keys: dict[str, Any]  # of a capture's camera
    frame: str
    frame_from_camera: NDArray[np.float64]
    stamps: set[int]  # of its messages, which a driver shares with its images


def info_topic_for(bag: Bag, images: str) -> str | None:
    """The `camera_info` in the innermost namespace that holds `images`."""
    topics = bag.topics(INFO)
    while images:
        images = images.rpartition("/")[0]
        if f"{images}/camera_info" in topics:
            return f"{images}/camera_info"
    return None


def _matrix(info: Any, name: str) -> NDArray[np.float64]:
    """ROS 1 writes the names of matrices in capitals."""
    return np.array(getattr(info, name if hasattr(info, name) else name.upper()), float)


def _shares_the_left_frame(bag: Bag, topic: str, frame: str) -> bool:
    """P's baseline counts only then; other drivers state it beside a frame of the camera's own."""
    for other in set(bag.topics(INFO)) - {topic}:
        info = next(bag.messages([other]))[2]
        if info.header.frame_id == frame and not _matrix(info, "p")[3::4].any():
            return True
    return False


def _read_out(info: Any, matrix: NDArray[np.float64]) -> dict[str, Any]:
    """`size` and `K` after the region of interest and the binning, where 0 means none."""
    roi = info.roi
    binning = np.maximum([info.binning_x, info.binning_y], 1)
    size = np.array([roi.width or info.width, roi.height or info.height]) // binning
    matrix[:2, 2] += 0.5 - np.array([roi.x_offset, roi.y_offset])  # from the picture's corner
    matrix[:2] /= binning[:, None]
    matrix[:2, 2] -= 0.5
    return {"size": size.tolist(), "K": matrix.tolist()}


def _distortion(topic: str, info: Any) -> dict[str, Any]:
    terms, model = _matrix(info, "d"), MODELS.get(info.distortion_model)
    if model == "fisheye":
        return {"distortion": terms[:4].tolist(), "distortion_model": model}
    if terms.any() and model is None:
        raise InputError(
            f"{topic} has the distortion model '{info.distortion_model}'. "
            f"Those read are: {listed(MODELS)}"
        )
    return {"distortion": terms.tolist(), "distortion_model": model} if terms.any() else {}


def read_lens(bag: Bag, topic: str, rectified: bool) -> Lens:
    messages = [(stamp_of(info, recorded), info) for _, recorded, info in bag.messages([topic])]
    info = messages[0][1]
    if any(not np.allclose(_matrix(other, "k"), _matrix(info, "k"), 1e-3) for _, other in messages):
        warn(f"the camera matrix on {topic} changes; the first is used throughout")
    projection, turn = _matrix(info, "p").reshape(3, 4), _matrix(info, "r").reshape(3, 3)
    matrix = projection[:, :3].copy() if rectified else _matrix(info, "k").reshape(3, 3)
    if not matrix[0, 0] > 0:
        raise InputError(
            f"{topic} has a focal length of 0 in {'P' if rectified else 'K'}, so the camera was "
            "not calibrated. Give the camera's `K` in the description"
        )
    frame_from_camera = np.eye(4)
    if turn.any() and not rectified:  # tf places the rectified camera
        frame_from_camera[:3, :3] = turn
    if projection[:, 3].any() and _shares_the_left_frame(bag, topic, info.header.frame_id):
        frame_from_camera[:3, 3] = -np.linalg.solve(projection[:, :3], projection[:, 3])
    keys = _read_out(info, matrix) | ({} if rectified else _distortion(topic, info))
    return Lens(keys, info.header.frame_id, frame_from_camera, {stamp for stamp, _ in messages})
