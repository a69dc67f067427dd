"""The sample cases of footage and masks, each held against its unharmed control."""

import json

import numpy as np
import pytest
from counted import times_in
from staged import Dataset, iou


@pytest.fixture(scope="module")
def ingested(meniscus, samples, tmp_path_factory):
    def run(name, status=0, **keys):
        """Without the container, whose distance field takes most of the time."""
        folder = tmp_path_factory.mktemp(name)
        for file in (samples / "cases" / name).iterdir():
            (folder / file.name).symlink_to(file)
        capture = json.loads((folder / "capture.json").read_text())
        (folder / "c.json").write_text(json.dumps({**capture, "container": None, **keys}))
        result = meniscus("ingest", folder / "c.json", "-o", folder / "d.h5", status=status)
        return result.stderr, None if status else Dataset(folder / "d.h5")

    return run


@pytest.fixture(scope="module")
def control(ingested):
    return ingested("control_masks")[1]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        *((name, {}) for name in ("dropped_frames", "bt709_colour", "tiff_stack")),
        *((name, {}) for name in ("timestamp_names", "every_fifth_frame", "video_chapters")),
        *((name, {}) for name in ("row_interleaved", "mask_video_0_1")),
        ("raw_h264_fps", {"fps": 15}),
        ("two_labels", {"segmentation": {"labels": 1}}),
    ],
)
def test_the_pour(ingested, control, name, keys):
    dataset = ingested(name, **keys)[1]
    frames = times_in(dataset) * 15
    assert frames == pytest.approx(frames.round(), abs=1e-6)
    assert round(frames[-1]) == (16 if name == "bt709_colour" else 19)
    for index in range(2):
        assert iou(dataset.masks(index), control.masks(index)[frames.round().astype(int)]) > 0.9


def test_time_and_damage(ingested):
    paired = ingested("pair_out_of_step")[1]
    left, right = ([np.nonzero(one)[1].mean() for one in paired.masks(i)] for i in range(2))
    assert np.subtract(left, right) == pytest.approx(30, abs=1)
    warnings, damaged = ingested("damaged_packet")
    assert damaged.attrs["frame_count"] == 119
    assert "is lost" in warnings
    assert "'fps'" in ingested("raw_h264_fps", status=2)[0]
    assert ingested("portrait_marker")[1].checks["marker_error_px"] < 0.5


def test_soft_mask_empty(ingested):
    assert ingested("soft_mask_empty")[1].masks(0).any((1, 2))[:5].tolist() == [0, 0, 0, 0, 1]
