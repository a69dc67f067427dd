"""Image messages as files."""

from typing import Any

import cv2
import numpy as np
from command import InputError

from .reader import listed

# An encoding's type, channels, and conversion to the order in which OpenCV writes files.
ENCODINGS: dict[str, tuple[str, int, int | None]] = {
    "mono8": ("u1", 1, None),
    "mono16": ("u2", 1, None),
    "8UC1": ("u1", 1, None),
    "8UC3": ("u1", 3, None),
    "16UC1": ("u2", 1, None),
    "32SC1": ("i4", 1, None),
    "32FC1": ("f4", 1, None),
    "bgr8": ("u1", 3, None),
    "bgr16": ("u2", 3, None),
    "rgb8": ("u1", 3, cv2.COLOR_RGB2BGR),
    "rgb16": ("u2", 3, cv2.COLOR_RGB2BGR),
    "bgra8": ("u1", 4, None),
    "rgba8": ("u1", 4, cv2.COLOR_RGBA2BGRA),
    "uyvy": ("u1", 2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422": ("u1", 2, cv2.COLOR_YUV2BGR_UYVY),
    "yuyv": ("u1", 2, cv2.COLOR_YUV2BGR_YUY2),
    "yuv422_yuy2": ("u1", 2, cv2.COLOR_YUV2BGR_YUY2),
    # OpenCV names a mosaic by its second row, from the second column.
    "bayer_rggb8": ("u1", 1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr8": ("u1", 1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg8": ("u1", 1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg8": ("u1", 1, cv2.COLOR_BayerGB2BGR),
}
SIGNATURES = {b"\xff\xd8": ".jpg", b"\x89PNG": ".png", b"II*\0": ".tif"}


def _pixels(topic: str, message: Any) -> np.ndarray:
    if message.encoding not in ENCODINGS:
        raise InputError(
            f"{topic} has the encoding '{message.encoding}'. Those read are: {listed(ENCODINGS)}"
        )
    kind, channels, _ = ENCODINGS[message.encoding]
    stored = np.dtype((">" if message.is_bigendian else "<") + kind)
    height, row = message.height, message.width * channels * stored.itemsize
    step = message.step or row
    if not 0 < row <= step or not 0 < height * step <= len(message.data):
        raise InputError(
            f"{topic} has an image of {len(message.data)} bytes, which is not "
            f"{message.width}x{height} {message.encoding} with a step of {step}"
        )
    rows = message.data[: height * step].reshape(height, step)[:, :row]
    return np.ascontiguousarray(rows).view(stored).astype(kind).reshape(height, -1, channels)


def as_file(topic: str, message: Any) -> tuple[str, bytes]:
    """A file's extension and content. Nothing is lost, nor compressed twice."""
    if hasattr(message, "encoding"):
        encoding, pixels = message.encoding, _pixels(topic, message)
    else:
        encoding, content = message.format.split(";")[0], message.data.tobytes()
        extension = next((to for start, to in SIGNATURES.items() if content.startswith(start)), "")
        if not extension:
            raise InputError(f"{topic} has the format '{message.format}', not JPEG, PNG or TIFF")
        if not encoding.startswith("bayer") or encoding not in ENCODINGS:
            return extension, content
        decoded = cv2.imdecode(message.data, cv2.IMREAD_UNCHANGED)
        if decoded is None or decoded.ndim == 3:  # damaged, or no longer a mosaic
            return extension, content
        pixels = decoded
    if (conversion := ENCODINGS[encoding][2]) is not None:
        pixels = cv2.cvtColor(pixels, conversion)
    if pixels.dtype == np.int32:  # labels, of which a negative one is none
        pixels = pixels.clip(0, 65535).astype(np.uint16)
    extension = ".tif" if pixels.dtype == np.float32 else ".png"
    return extension, cv2.imencode(extension, pixels)[1].tobytes()
