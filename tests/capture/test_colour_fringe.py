"""A colour range follows a liquid's colour to where it fades out, and no further."""

import numpy as np
import pytest
from counted import camera, save
from staged import RED

SIZE, LEVEL = (960, 120), 60
GROUND, JUICE = np.array([170, 170, 170]), np.array([30, 30, 170])


@pytest.mark.parametrize(
    ("strengths", "top"),
    [
        (np.linspace(0.5, 0.2, 6), LEVEL - 5),  # a pool's far edge, whose last pixel is blur
        ([], LEVEL),  # a sharp edge
        ([0.3], LEVEL),  # a blurred one
        ([0.3] * 25, LEVEL),  # a hand or foam of the same hue
    ],
)
def test_the_top_of_a_mask(ingest, tmp_path, strengths, top):
    """`strengths` are the shares of the juice's colour in the rows over the full one, upwards."""
    share = np.zeros((*SIZE[::-1], 1))
    share[LEVEL:100, 400:500] = 1
    for row, strength in enumerate(strengths, 1):
        share[LEVEL - row, 400:500] = strength
    save(tmp_path / "v", [np.uint8(GROUND + share * (JUICE - GROUND))])
    strict = {**RED, "hsv_min": [170, 110, 60]}
    keys = {"cameras": [camera(size=SIZE, video="v")], "depth_hint": 0.3, "segmentation": strict}
    mask = ingest(**keys).masks(0)[0]
    assert np.flatnonzero(mask[:, 450])[0] == top
    assert np.flatnonzero(mask[80]).tolist() == list(range(400, 500))
