"""What is liquid in ready masks is decided once for a sequence."""

import cv2
import numpy as np
import pytest
from counted import SIZE, camera, encode, mask, save
from PIL import Image
from staged import iou, write_opencv

BLOCKS = [mask(k) > 0 for k in range(4)]
CUP = np.zeros_like(BLOCKS[0])
CUP[28:50, 4:60] = True


@pytest.fixture
def read(ingest):
    def run(masks="m", **segmentation):
        return ingest(
            cameras=[camera(masks=masks)], depth_hint=0.3, segmentation=segmentation or None
        )

    return run


def least_iou(masks, expected=BLOCKS):
    return min(iou(a, b) for a, b in zip(masks, expected, strict=True))


def probabilities(block, seed):
    """Smooth, with faint blobs where there is nothing."""
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=block.shape), (0, 0), 3)
    return np.maximum(cv2.GaussianBlur(block * 0.97, (0, 0), 1.2), np.clip(noise / 8, 0, 0.1))


@pytest.mark.parametrize(
    ("kind", "stored"),
    [
        ("png", lambda p: (p * 255).astype("uint8")),
        ("png", lambda p: (p * 65535).astype("uint16")),
        ("jpg", lambda p: (p * 255).astype("uint8")),
        ("tif", lambda p: p.astype("float32")),
        ("tif", lambda p: np.log((p + 1e-4) / (1 - p)).astype("float32")),
        ("png", lambda p: cv2.applyColorMap((p * 255).astype("uint8"), cv2.COLORMAP_VIRIDIS)),
        ("png", lambda p: cv2.applyColorMap((p * 255).astype("uint8"), cv2.COLORMAP_JET)),
        ("jpg", lambda p: cv2.applyColorMap((p > 0.5) * np.uint8(255), cv2.COLORMAP_JET)),
    ],
)
def test_empty_probability_maps_stay_empty(read, tmp_path, kind, stored):
    blocks = [BLOCKS[0] & False] * 5 + BLOCKS
    save(tmp_path / "m", [stored(probabilities(b, k)) for k, b in enumerate(blocks)], None, kind)
    dataset = read()
    assert not dataset.masks(0)[:5].any()
    assert least_iou(dataset.masks(0)[5:]) > 0.95
    assert "warning" not in dataset.stderr


def test_probabilities_that_never_reach_a_half(read, tmp_path):
    save(tmp_path / "m", [probabilities(BLOCKS[0] & False, k) * 255 for k in range(3)])
    dataset = read()
    assert not dataset.masks(0).any()
    assert '"threshold"' in dataset.stderr
    save(tmp_path / "m", [probabilities(block, 0) * 255 for block in BLOCKS])
    assert read(threshold=0.9).masks(0).sum() < 0.8 * read(threshold=128).masks(0).sum()


@pytest.mark.parametrize(
    ("ground", "liquid", "cup", "label", "names"),
    [
        (0, 1, 2, 1, "1 on 21%, 2 on 79%"),
        (0, 1, 255, [1], "1 on 21%, 255 on 79%"),
        (1, 3, 2, 3, "2 on 79%, 3 on 21%"),
        ((0, 0, 0), (255, 0, 0), (0, 200, 0), "#0000FF", '"#0000ff" on 21%, "#00c800" on 79%'),
        ((255,) * 3, (0, 0, 255), (0, 200, 0), "#ff0000", '"#00c800" on 79%, "#ff0000" on 21%'),
    ],
)
def test_several_labels_are_named_and_picked(read, tmp_path, ground, liquid, cup, label, names):
    table = np.array([ground, liquid, cup], "uint8")
    save(tmp_path / "m", [table[block + 2 * CUP] for block in BLOCKS])
    both = read()
    assert names in both.stderr
    assert least_iou(both.masks(0), [block | CUP for block in BLOCKS]) == 1
    picked = read(labels=label)
    assert least_iou(picked.masks(0)) == 1
    assert "warning" not in picked.stderr


def test_a_palette_is_picked_by_index(read, tmp_path):
    for k, block in enumerate(BLOCKS):
        image = Image.fromarray((block + 2 * CUP).astype("uint8"), "P")
        image.putpalette([0, 0, 0, 128, 0, 0, 0, 128, 0])
        image.save(tmp_path / f"{k}.png")
    assert '1 ("#800000")' in read("%d.png").stderr
    assert least_iou(read({"path": "%d.png", "labels": 1}).masks(0)) == 1
    assert "label 7 in no frame" in read("%d.png", labels=7).stderr


def test_labels_in_a_compressed_video(read, tmp_path):
    table = np.array([(0, 0, 0), (0, 0, 255), (0, 255, 0)], "uint8")
    encode(tmp_path / "m.mp4", [table[block + 2 * CUP] for block in BLOCKS], "-pix_fmt", "yuv420p")
    assert "several labels" in read("m.mp4").stderr
    assert least_iou(read("m.mp4", labels="#ff0000").masks(0)) > 0.75


@pytest.mark.parametrize(
    ("value", "options"),
    [
        (1, ("-c:v", "ffv1")),
        (1, ("-c:v", "png")),
        (1, ("-c:v", "libx264", "-qp", 0, "-pix_fmt", "yuv420p")),
        (255, ("-c:v", "libx264", "-crf", 30, "-pix_fmt", "yuv420p")),
    ],
)
def test_mask_videos(read, tmp_path, value, options):
    frames = [(block * value).astype("uint8") for block in [*BLOCKS, BLOCKS[0] & False]]
    encode(tmp_path / "m.mkv", frames, *options)
    dataset = read("m.mkv")
    assert least_iou(dataset.masks(0)[:4]) > 0.97
    assert not dataset.masks(0)[4].any()
    assert "warning" not in dataset.stderr


@pytest.mark.parametrize("kind", ["png", "jpg"])
def test_black_on_white(read, tmp_path, kind):
    save(tmp_path / "m", [~mask(k) for k in range(4)] + [mask(0) | 255], None, kind)
    assert '"invert"' in read().stderr
    dataset = read(invert=True)
    assert least_iou(dataset.masks(0)[:4]) == 1
    assert not dataset.masks(0)[4].any()
    assert "warning" not in dataset.stderr


def test_padding_is_warned_of(read, ingest, tmp_path):
    save(tmp_path / "m", [np.pad(mask(0)[4:-4], ((4, 4), (0, 0)), constant_values=255)])
    assert "padded" in read().stderr
    save(tmp_path / "m", [np.pad(mask(0), ((0, 1088 - SIZE[1]), (0, 1920 - SIZE[0])))])
    write_opencv(tmp_path / "c.yml", K=[[900, 0, 960], [0, 900, 540], [0, 0, 1]], D=[0] * 5)
    calibration = {"path": "c.yml", "size": [1920, 1080]}
    assert "padded" in ingest(calibration=calibration, masks="m", depth_hint=0.3).stderr


def test_what_cannot_be_read_is_named(refusal, tmp_path):
    keys = {"cameras": [camera()], "depth_hint": 0.3}
    (tmp_path / "instances.json").write_text('{"images": [], "annotations": []}')
    assert "COCO" in refusal(**keys, masks="instances.json")
    save(tmp_path / "m", [mask(0) // 255], None, "jpg")
    assert "JPEG of 0 and 1" in refusal(**keys, masks="m")
    assert "#ff0000" in refusal(**keys, masks="m", segmentation={"labels": "red"})
    assert "only for ready masks" in refusal(**keys, video={"path": "m", "invert": True})
