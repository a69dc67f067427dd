"""Masks of what stands in front of the liquid."""

import json

import numpy as np
import pytest
from counted import camera, mask, pair, save
from poured import film, pool
from test_landmarks import CUP


def ignored(dataset, index):
    return np.unpackbits(dataset.arrays[f"cameras/{index}/ignore"], -1) * 255


@pytest.fixture
def hands(tmp_path):
    save(tmp_path / "m", [mask(k) for k in range(3)])
    masks = np.array([0 * mask(0), mask(9), np.full_like(mask(0), 255)])
    save(tmp_path / "hand", masks)
    return masks


def test_of_one_camera(meniscus, ingest, hands, tmp_path):
    left, right = pair()
    dataset = ingest(cameras=[left, {**right, "ignore": "hand"}], masks=["m", "m"])
    assert dataset.attrs["format_version"] == 3
    assert "cameras/0/ignore" not in dataset.arrays
    assert (ignored(dataset, 1) == hands).all()
    described = json.loads(meniscus("info", tmp_path / "d.h5", "--json").stdout)
    assert described["cameras_with_ignore"] == ["right"]


def test_of_the_capture_and_one_picture_for_all_frames(ingest, hands):
    dataset = ingest(cameras=pair(), masks=["m", "m"], ignore=["hand/1.png", "hand/1.png"])
    assert (ignored(dataset, 0) == [hands[1]] * 3).all()


def test_masks_that_hide_nothing_keep_the_older_format(ingest, hands):
    dataset = ingest(cameras=[camera(masks="m", ignore="hand/0.png")], depth_hint=0.3)
    assert dataset.attrs["format_version"] == 2


def test_wrong_counts_and_sizes(ingest, refusal, hands, tmp_path):
    keys = {"cameras": [camera(masks="m")], "depth_hint": 0.3}
    save(tmp_path / "few", hands[:2])
    save(tmp_path / "many", [*hands, *hands])
    save(tmp_path / "small", hands[:, :32])
    assert "more masks than the 3 frames" in ingest(**keys, ignore="many").stderr
    assert "leaves none for frame 2" in refusal(**keys, ignore="few")
    assert "must have the size of camera 'only'" in refusal(**keys, ignore="small")
    assert "2 view(s) for 1 camera(s)" in refusal(**keys, ignore=["hand", "hand"])


def test_a_declared_hand_costs_neither_volume_nor_score(meniscus, ingest, tmp_path):
    hand = np.zeros_like(pool(0, 0.05))
    hand[:, 190:] = True
    save(tmp_path / "hand", [hand * np.uint8(255 * (frame > 1)) for frame in range(4)])
    results = []
    for hidden, keys in ((False, {}), (True, {"ignore": ["hand", "hand"]})):
        covers = [hand * (hidden and frame > 1) for frame in range(4)]
        cameras = film(tmp_path, lambda view, cover: pool(view, 0.05) & ~cover, covers)
        assert "warning" not in ingest(cameras=cameras, container=CUP, **keys).stderr
        files = tmp_path / "d.h5", tmp_path / f"run{hidden}.h5"
        meniscus("reconstruct", files[0], "-o", files[1])
        volume = json.loads(meniscus("info", files[1], "--json").stdout)["last_volume_ml"]
        results.append((volume, json.loads(meniscus("evaluate", *files, "--json").stdout)["iou2d"]))
    assert results[1] == pytest.approx(results[0], rel=0.05)
