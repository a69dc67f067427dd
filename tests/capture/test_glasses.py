"""Three clear glasses that stand partly behind each other."""

import json

import numpy as np
import pytest
from glasses import Glasses
from staged import write_capture


@pytest.fixture
def track(meniscus, tmp_path):
    """Each glass's ml in each frame, with its range, and the warnings."""

    def run(glasses):
        capture = write_capture(tmp_path, **glasses.film(tmp_path))
        result = meniscus("track", capture, "--json", "--threads", 1)
        lines = [json.loads(line) for line in result.stdout.splitlines()]
        keys = "container_ml", "container_low_ml", "container_high_ml"
        return *(np.array([line[key] for line in lines]) for key in keys), result.stderr

    return run


@pytest.mark.parametrize("seed", [0, 2, 4, 5, 9])
def test_each_reads_right_with_no_false_alarm(track, seed):
    glasses = Glasses(seed)
    ml, _, _, warnings = track(glasses)
    assert np.abs(ml - glasses.ml).sum() < 0.015 * glasses.ml.sum()
    assert warnings == ""


@pytest.mark.parametrize("seed", [12, 23])
def test_a_level_that_the_others_hide_is_in_the_range(track, seed):
    glasses = Glasses(seed)
    _, low, high, warnings = track(glasses)
    assert ((low <= glasses.ml) & (glasses.ml <= high)).all()
    assert warnings == ""
