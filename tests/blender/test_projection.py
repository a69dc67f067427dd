"""Known points, projected with a capture's K and pose, land where Blender draws them."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from blender_support import project, run_script

POINTS = np.array([[0, 0, 0], [0.45, 0.1, 0.3], [-0.4, 0.3, 0.35], [0.2, -0.5, -0.3]])
WIDE = {"resolution_x": 240, "resolution_y": 160}
TALL = {"resolution_x": 150, "resolution_y": 250}
SHIFT = {"shift_x": 0.08, "shift_y": -0.05}
RIG = {"interocular_distance": 0.25, "convergence_distance": 3.5}
CASES = {
    "landscape": {"render": WIDE},
    "shifted": {"render": WIDE, "lens": SHIFT},
    "portrait": {"render": TALL, "lens": SHIFT},
    "portrait_fit_across": {"render": TALL, "lens": SHIFT | {"sensor_fit": "HORIZONTAL"}},
    "fit_upright": {"render": WIDE, "lens": SHIFT | {"sensor_fit": "VERTICAL"}},
    "tall_pixels": {"render": WIDE | {"pixel_aspect_y": 1.6}, "lens": SHIFT},
    "wide_pixels": {"render": TALL | {"pixel_aspect_x": 1.2}, "lens": SHIFT},
    "percentage": {"render": TALL | {"resolution_percentage": 85}},
} | {
    f"{mode}_{pivot}": {"render": TALL, "stereo": RIG | {"convergence_mode": mode, "pivot": pivot}}
    for mode in ("OFFAXIS", "PARALLEL", "TOE")
    for pivot in ("LEFT", "CENTER", "RIGHT")
}
VIEWS = [
    name + eye
    for name, case in CASES.items()
    for eye in (("_L", "_R") if "stereo" in case else [""])
]


@pytest.fixture(scope="module")
def renders(tmp_path_factory):
    folder = tmp_path_factory.mktemp("projection")
    (folder / "request.json").write_text(json.dumps({"points": POINTS.tolist(), "cases": CASES}))
    run_script(Path(__file__).with_name("render_known_points.py"), folder)
    return folder


def misses(camera, coverage):
    """For each point, the pixels from its projection to the nearest ball's centroid."""
    assert list(coverage.shape[::-1]) == camera["size"]
    count, labels = cv2.connectedComponents((coverage > 0).astype(np.uint8))
    assert count == len(POINTS) + 1
    pixels = np.indices(coverage.shape)[::-1]
    weights = [coverage * (labels == label) for label in range(1, count)]
    centroids = np.array([(pixels * weight).sum((1, 2)) / weight.sum() for weight in weights])
    return np.linalg.norm(project(camera, POINTS)[:, None] - centroids, axis=2).min(1)


@pytest.mark.parametrize("view", VIEWS)
def test_points_land_on_blenders_own_render_and_on_the_mask(renders, view):
    camera = json.loads((renders / "cameras.json").read_text())[view]
    own = cv2.imread(str(renders / f"{view}.png"), cv2.IMREAD_UNCHANGED)[..., 3]
    mask = cv2.imread(str(renders / f"{view}_mask.png"), cv2.IMREAD_GRAYSCALE)
    assert misses(camera, own).max() < 0.25
    assert misses(camera, mask).max() < 0.25
