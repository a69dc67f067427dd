"""Time as the files state it: tags, names and edit lists. And cameras that start apart."""

import struct

import numpy as np
import pytest
from counted import camera, film, mask, numbers_in, save, times_in
from poured import film as film_pour
from poured import pool
from staged import RED

ALONE = {"cameras": [camera()], "depth_hint": 0.3, "fps": None}


@pytest.mark.parametrize(("tag", "rate"), [(160, 160), (2, 2), (30, 20)])
def test_the_capture_rate_of_a_phone(ingest, tmp_path, tag, rate):
    tagged = "-movflags", "use_metadata_tags", "-metadata", f"com.android.capture.fps={tag}.000000"
    film(tmp_path / "v.mp4", range(6), *tagged)
    dataset = ingest(**ALONE, video="v.mp4", segmentation=RED)
    assert times_in(dataset) == pytest.approx(np.arange(6) / rate)
    assert ("its tag" in dataset.stderr) == (rate != 20)


def test_an_edit_list_that_slows_a_part(ingest, tmp_path):
    path = tmp_path / "v.mp4"
    film(path, range(12), "-bf", "0", "-video_track_timescale", "1000")
    data = bytearray(path.read_bytes())
    edits = [(200, 0, 1), (800, 200, 0.25), (200, 400, 1)]
    table = b"".join(struct.pack(">III", ms, at, int(rate * 65536)) for ms, at, rate in edits)
    start = data.rindex(b"elst") + 8
    data[start : start + 16] = struct.pack(">I", 3) + table
    for box in (b"moov", b"trak", b"edts", b"elst"):
        at = data.rindex(box) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + 24)
    path.write_bytes(data)
    dataset = ingest(**ALONE, video="v.mp4", segmentation=RED)
    assert "edit list" in dataset.stderr
    assert numbers_in(dataset) == list(range(12))
    assert times_in(dataset) == pytest.approx(np.arange(12) / 20)


@pytest.mark.parametrize(
    ("prefix", "first"), [("a_Color_", 4211.25), ("a_Color_", 1.7e12), ("mask", 1.7e12)]
)
@pytest.mark.parametrize("pattern", ["m", "m/{}*.png"])
def test_names_in_milliseconds(ingest, tmp_path, prefix, first, pattern):
    names = [f"{prefix}{first + 62.5 * k:.14f}" for k in range(4)]
    save(tmp_path / "m", [mask(k) for k in range(4)], names)
    dataset = ingest(**ALONE, masks=pattern.format(prefix))
    assert times_in(dataset) == pytest.approx(np.arange(4) / 16)


def test_names_that_may_be_milliseconds(ingest, tmp_path):
    save(tmp_path / "m", [mask(k) for k in range(3)], ["100.5", "150.5", "200.5"])
    assert 'If they are milliseconds, set "fps" to 20' in ingest(**ALONE, masks="m").stderr


def test_a_camera_that_started_late(ingest, tmp_path):
    def rising(lag):
        def draw(view, frame):
            return pool(
                view,
                np.interp(frame + lag * view, [10, 13], [0.02, 0.06]),
                opaque=False,
                stream=False,
            )

        return film_pour(tmp_path, draw, range(20))

    assert "warning" not in ingest(cameras=rising(0)).stderr
    told = ingest(cameras=rising(5)).stderr
    assert "'right' started 5 frame(s) late" in told
    assert """Add 5 to the "offset" of the footage of 'left'""" in told
