"""Masks as Label Studio names them, and as tifffile saves NumPy's arrays."""

import struct

import numpy as np
import pytest
from counted import camera, mask, numbers_in, save

ALONE = {"cameras": [camera()], "depth_hint": 0.3}


def write_tiff(path, pages):
    data = bytearray(b"II*\0\0\0\0\0tifffile.py\0")
    link = 4
    for page in pages:
        boolean = page.dtype == bool
        pixels = (np.packbits(page, -1) if boolean else page).tobytes()
        tags = {256: page.shape[1], 257: page.shape[0], 258: 1 if boolean else 64}
        tags |= {262: int(not boolean), 273: len(data), 279: len(pixels), 305: 8, 339: 2 - boolean}
        data += pixels
        struct.pack_into("<I", data, link, len(data))
        data += struct.pack("<H", len(tags))
        for tag, value in tags.items():
            data += struct.pack("<HHII", tag, *((2, 12) if tag == 305 else (4, 1)), value)
        link = len(data)
        data += bytes(4)
    path.write_bytes(data)


@pytest.mark.parametrize("kind", [bool, np.int64])
def test_tiffs_of_numpys_types(ingest, tmp_path, kind):
    pages = [(mask(k) > 0).astype(kind) for k in range(3)]
    write_tiff(tmp_path / "stack.tif", pages)
    for frame, page in enumerate(pages):
        write_tiff(tmp_path / f"{frame}.tif", [page])
    for masks in ("stack.tif", "%d.tif"):
        assert (ingest(**ALONE, masks=masks).masks(0) == pages).all()


def test_booleans_that_were_already_inverted_by_a_key(ingest, tmp_path):
    write_tiff(tmp_path / "stack.tif", [mask(k) > 0 for k in range(3)])
    assert numbers_in(ingest(**ALONE, masks={"path": "stack.tif", "invert": True})) == [0, 1, 2]


def test_label_studios_names(ingest, refusal, tmp_path):
    names = [f"task-{8 + k}-annotation-{30 - k}-by-1-tag-liquid-0" for k in range(4)]
    save(tmp_path / "m", [mask(k) for k in range(4)], names)
    assert numbers_in(ingest(**ALONE, masks="m")) == [0, 1, 2, 3]
    save(tmp_path / "other", [mask(k) for k in range(4)], [name[1:] for name in names])
    assert "differ in more than their last number" in refusal(**ALONE, masks="other")
