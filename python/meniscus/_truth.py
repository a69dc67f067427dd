"""What a dataset knows beside its masks: the true liquid, and colour frames."""

import io
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Truth(NamedTuple):
    """The true liquid at one instant, in the world. A part that the dataset lacks is None.

    `voxels` has the [N, 3] indices i of the metrics' voxels, whose centres are at (i + ½)·h/2.
    They and the closed surface of `vertices` and `triangles` may reach into the solids, which the
    ml leave out. `position` and `velocity` are samples from inside the liquid.
    """

    voxels: NDArray[np.int32]
    volume_ml: float
    container_ml: NDArray[np.float64] | None = None
    vertices: NDArray[np.float64] | None = None
    triangles: NDArray[np.int32] | None = None
    position: NDArray[np.float32] | None = None
    velocity: NDArray[np.float32] | None = None


def decoded(jpeg: bytes) -> NDArray[np.uint8]:
    try:
        from PIL import Image
    except ImportError as error:
        raise ImportError("colour frames need Pillow: pip install 'meniscus[colour]'") from error
    with Image.open(io.BytesIO(jpeg), formats=["JPEG"]) as picture:
        return np.array(picture.convert("RGB"))
