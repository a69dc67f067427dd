"""The liquid is learnt from a few painted frames."""

import csv

import cv2
import h5py
import numpy as np
import pytest
from counted import camera, save
from staged import Dataset, iou, write_capture

SIZE = (120, 100)
LEVELS = [10, 22, 34, 46, 58, 70]


def wet(level):
    mask = np.zeros(SIZE[::-1], bool)
    mask[90 - level : 90, 40:80] = True
    return mask


def photograph(level, clear, seed=0):
    """Clear liquid only mirrors the background, and so has no colour of its own."""
    texture = cv2.GaussianBlur(np.random.default_rng(1).normal(size=(*SIZE[::-1], 3)), (0, 0), 2)
    ground = 140 + 250 * texture
    liquid = ground[::-1, ::-1] if clear else ground * 0.3
    noise = np.random.default_rng(seed).normal(0, 2, ground.shape)
    return np.clip(np.where(wet(level)[..., None], liquid, ground) + noise, 0, 255).astype("uint8")


@pytest.fixture
def painted(tmp_path):
    def keys(paints, clear=False, **more):
        save(tmp_path / "v", [photograph(level, clear, level) for level in LEVELS])
        save(tmp_path / "e", list(paints.values()), list(paints))
        examples = [{"frame": frame, "mask": f"e/{frame}.png", **more} for frame in paints]
        cameras = [camera(size=SIZE, video="v")]
        return {"cameras": cameras, "depth_hint": 0.3, "segmentation": {"examples": examples}}

    return keys


def whole(frame):
    return wet(LEVELS[frame]).astype("uint8") * 255


def least_iou(dataset, frames):
    return min(iou(dataset.masks(0)[k], wet(LEVELS[k])) for k in frames)


def test_clear_liquid_without_an_empty_frame(ingest, painted, tmp_path):
    dataset = ingest("--preview", **painted({0: whole(0), 4: whole(4)}, clear=True))
    assert least_iou(dataset, [1, 2, 3, 5]) > 0.85
    suggested = dataset.checks["paint_next"]["frame"]
    assert suggested not in (0, 4)
    assert f"paint frame {suggested} of camera 'only'" in dataset.stdout
    assert cv2.imread(str(tmp_path / "d.preview.png")).shape[0] == 5 * 667


def test_a_few_strokes_on_a_transparent_layer(ingest, painted):
    strokes = np.zeros((*SIZE[::-1], 4), "uint8")
    strokes[15:18, :, 3] = strokes[:, 33:38, 3] = strokes[70:73, 83:, 3] = 255
    strokes[48:88, 42:45] = strokes[70:73, 42:78] = strokes[46:49, 42:78] = 255
    strokes[38:42, 40:80, 3] = 255
    assert least_iou(ingest(**painted({3: strokes})), [1, 2, 4, 5]) > 0.85


def test_liquid_that_appears_elsewhere_is_found(ingest, painted, tmp_path):
    keys = painted({0: whole(0)})
    frames = [photograph(LEVELS[0], False, seed) for seed in range(9)]
    for frame in frames[2:]:
        frame[:45, 100:104] = frame[:45, 100:104] * 0.3  # a thin stream, far from the pool
    for frame in frames[7:]:
        frame[:, 40:80] = photograph(LEVELS[-1], False)[:, 40:80]  # the pool leaps up
    save(tmp_path / "v", frames)
    masks = ingest(**keys).masks(0)
    assert masks[5][5:40, 101:103].all()  # within a quarter of a second
    assert iou(masks[7][:, :90], wet(LEVELS[-1])[:, :90]) > 0.9


def test_an_example_serves_the_other_camera(meniscus, painted, tmp_path):
    keys = painted({2: whole(2)}, camera="right")
    save(tmp_path / "left", [photograph(level + 6, False) for level in LEVELS])
    keys["cameras"] = [camera("left", SIZE, video="left"), camera("right", SIZE, -0.01, video="v")]
    capture, saved = write_capture(tmp_path, **keys), tmp_path / "saved.png"
    meniscus("ingest", capture, "--frame", 2, "--camera", "right", "-o", saved)
    assert np.array_equal(cv2.imread(str(saved)), cv2.imread(str(tmp_path / "v/2.png")))
    meniscus("ingest", capture, "--frame", 2, "-o", tmp_path / "v/1.png", status=2)
    keys["segmentation"]["examples"] = [{"image": "saved.png", "mask": "e/2.png"}]
    meniscus("ingest", write_capture(tmp_path, **keys), "-o", tmp_path / "d.h5")
    assert iou(Dataset(tmp_path / "d.h5").masks(0)[4], wet(LEVELS[4] + 6)) > 0.9


@pytest.mark.parametrize(
    ("paints", "more", "words"),
    [
        ({1: whole(1) * 0}, {}, "show no liquid"),
        ({1: np.maximum(whole(1), 128)}, {}, "nothing but liquid"),
        ({1: whole(1)[:50]}, {}, "1.png is 120x50"),
        ({9: whole(1)}, {}, "no frame 9"),
        ({1: whole(1)}, {"camera": "onyl"}, "did you mean 'only'"),
    ],
)
def test_bad_examples(refusal, painted, paints, more, words):
    assert words in refusal(**painted(paints, **more))


def test_filmed_water_glass(meniscus, samples, tmp_path):
    folder = samples / "filmed/water_glass"
    meniscus("track", folder, "-o", tmp_path / "run.h5")
    with (folder / "volumes.csv").open() as table, h5py.File(tmp_path / "run.h5") as run:
        true = [float(row["volume_ml"]) for row in csv.DictReader(table)]
        error = np.abs(run["frames/volume_ml"][:] - true).mean()
    print(f"water_glass: mean error {error:.1f} ml")
    assert error < 7
