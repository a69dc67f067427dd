"""Videos and series of images are read as they were filmed: upright, in colour and in time."""

import struct

import cv2
import h5py
import numpy as np
import pytest
from counted import (
    SIZE,
    camera,
    encode,
    ffmpeg,
    film,
    mask,
    numbers_in,
    pair,
    picture,
    save,
    times_in,
)
from PIL import Image, ImageOps
from staged import RED, box, iou, pose, write_obj

FILMED = {"fps": None, "depth_hint": 0.3, "segmentation": RED}
ONE = {**FILMED, "cameras": [camera()]}
TWO = {**FILMED, "cameras": pair()}


@pytest.mark.parametrize(
    ("abcd", "shown"),
    [
        ((0, 1, -1, 0), lambda image: np.rot90(image, -1)),
        ((0, -1, 1, 0), np.rot90),
        ((-1, 0, 0, -1), lambda image: np.rot90(image, 2)),
        ((-1, 0, 0, 1), np.fliplr),
    ],
)
def test_display_matrix(ingest, tmp_path, abcd, shown):
    video = tmp_path / "v.mp4"
    film(video, [0])
    data = video.read_bytes()
    at, (a, b, c, d) = data.index(b"tkhd") + 44, (value << 16 for value in abcd)
    video.write_bytes(data[:at] + struct.pack(">5i", a, b, 0, c, d) + data[at + 20 :])
    expected = shown(mask(0)) > 0
    dataset = ingest(**FILMED, cameras=[camera(size=expected.shape[::-1], video="v.mp4")])
    assert iou(dataset.masks(0)[0], expected) > 0.9


@pytest.mark.parametrize(
    ("matrix", "tag", "span", "pixels"),
    [
        ("bt709", "bt709", "tv", "yuv420p"),
        ("bt709", "bt709", "pc", "yuv420p"),
        ("bt601", "smpte170m", "pc", "yuv444p"),
        ("bt2020", "bt2020nc", "tv", "yuv420p10le"),
    ],
)
def test_colour_matrix_and_range(ingest, tmp_path, matrix, tag, span, pixels):
    green = (60, 190, 40)
    scale = f"scale=out_color_matrix={matrix}:out_range={span}"
    tags = "-colorspace", tag, "-color_range", span, "-pix_fmt", pixels, "-c:v", "ffv1"
    encode(tmp_path / "v.mkv", [picture(0, green)], "-vf", scale, *tags)
    hsv = cv2.cvtColor(np.uint8([[green]]), cv2.COLOR_BGR2HSV)[0, 0].astype(int)
    narrow = {"hsv_min": (hsv - [1, 6, 4]).tolist(), "hsv_max": (hsv + [1, 6, 4]).tolist()}
    found = ingest(**{**ONE, "segmentation": narrow}, video="v.mkv").masks(0)[0]
    assert found[12:24, 12:20].all()


@pytest.mark.parametrize("name", ["v.mp4", "v.mkv", "v.avi", "v.ts"])
def test_a_gap_keeps_the_rate_and_the_times(ingest, tmp_path, name):
    kept = [0, 1, 2, 3, 9, 10, 11, 12, 13]
    film(tmp_path / name, kept, rate=30)
    dataset = ingest(**ONE, video=name)
    assert dataset.attrs["fps"] == 30
    assert numbers_in(dataset) == kept
    assert times_in(dataset) == pytest.approx(np.array(kept) / 30, abs=1e-9)
    assert "after frame 3, has 5 frame(s) missing" in dataset.stderr
    assert "cut short" not in dataset.stderr


@pytest.mark.parametrize("name", ["v.mp4", "v.mkv", "v.avi", "v.ts"])
def test_sound_h264_raises_no_warning(ingest, tmp_path, name):
    film(tmp_path / name, range(12), "-c:v", "libx264", rate="30000/1001")
    dataset = ingest(**ONE, video=name)
    assert times_in(dataset) == pytest.approx(np.arange(12) * 1001 / 30000, abs=1e-9)
    assert "warning" not in dataset.stderr


def test_variable_rate_and_slow_motion(ingest, tmp_path):
    stamps = "-vf", "settb=1/1000,setpts=50*N+N*N", "-fps_mode", "passthrough"
    frames = [picture(k) for k in range(8)]
    # FFmpeg 7 gives these frames no length, so its edit list would cut the last.
    encode(tmp_path / "v.mp4", frames, *stamps, "-enc_time_base", "1/1000", "-use_editlist", 0)
    true = (50 * np.arange(8) + np.arange(8) ** 2) / 1000
    assert times_in(ingest(**ONE, video="v.mp4")) == pytest.approx(true, abs=1e-3)
    film(tmp_path / "slow.mp4", [0, 1, 2, 5], rate=30)
    slow = ingest(**{**ONE, "fps": 240}, video="slow.mp4")
    assert times_in(slow) == pytest.approx(np.array([0, 1, 2, 5]) / 240)
    assert "says 30 fps" in slow.stderr


def test_cameras_are_paired_by_time(ingest, tmp_path):
    film(tmp_path / "a.mp4", [0, 1, 4, 5, 6, 7, 8, 9])
    film(tmp_path / "b.mkv", [0, 1, 2, 3, 4, 5, 8, 9])
    dataset = ingest(**TWO, video=["a.mp4", "b.mkv"])
    assert numbers_in(dataset, 0) == numbers_in(dataset, 1) == [0, 1, 4, 5, 8, 9]
    assert "4 frame(s) are left out" in dataset.stderr

    film(tmp_path / "late.mp4", range(4, 10))
    late = ingest(**TWO, video=["a.mp4", "late.mp4"])
    assert numbers_in(late, 0) == numbers_in(late, 1) == [4, 5, 6, 7, 8, 9]
    assert "starts 4.0 frames after" in late.stderr
    told = ingest(**TWO, video={"path": ["a.mp4", "late.mp4"], "offset": [0, 0]})
    assert (numbers_in(told, 0)[0], numbers_in(told, 1)[0]) == (0, 4)

    encode(tmp_path / "half.mp4", [picture(k) for k in range(0, 10, 2)], rate=10)
    mixed = ingest(**TWO, video=["b.mkv", "half.mp4"])
    assert numbers_in(mixed, 0) == numbers_in(mixed, 1) == [0, 2, 4, 8]
    assert mixed.attrs["fps"] == 10


def test_a_damaged_packet_costs_one_frame(ingest, tmp_path):
    video = tmp_path / "v.mp4"
    film(video, range(12), "-g", 1)
    data = bytearray(video.read_bytes())
    sizes = struct.unpack_from(">12I", data, data.index(b"stsz") + 16)
    at = data.index(b"mdat") + 4 + sum(sizes[:5])
    data[at : at + 8] = b"\xff" * 8
    video.write_bytes(data)
    write_obj(tmp_path / "block.obj", box((0, 0, 0.3), (0.04, 0.04, 0.32)))
    poses = [pose(shift=(k / 1000, 0, 0)).tolist() for k in range(12)]
    dataset = ingest(**ONE, video="v.mp4", container={"mesh": "block.obj", "poses": poses})
    kept = np.delete(np.arange(12), 5)
    assert numbers_in(dataset) == kept.tolist()
    assert times_in(dataset) == pytest.approx(kept / 20)
    assert dataset.arrays["container/frame_poses"][:, 0, 3] == pytest.approx(kept / 1000)
    assert "frame 5 is lost" in dataset.stderr


@pytest.mark.parametrize("name", ["v.mkv", "v.avi", "v.mp4"])
def test_a_video_that_is_cut_short(ingest, tmp_path, name):
    video = tmp_path / name
    film(video, range(30), "-c:v", "mjpeg", "-strict", -1, "-movflags", "faststart")
    video.write_bytes(video.read_bytes()[: video.stat().st_size * 2 // 3])
    assert "cut short" in ingest(**ONE, video=name).stderr


def test_a_rate_is_never_guessed(ingest, refusal, tmp_path):
    film(tmp_path / "v.mjpeg", range(3), "-strict", -1)
    assert "lacks the key 'fps'" in refusal(**ONE, video="v.mjpeg")
    dataset = ingest(**{**ONE, "fps": 12}, video="v.mjpeg")
    assert times_in(dataset) == pytest.approx(np.arange(3) / 12)
    assert "warning" not in dataset.stderr
    film(tmp_path / "v.h264", range(3), rate=12)  # x264 states its rate in the stream
    assert ingest(**ONE, video="v.h264").attrs["fps"] == 12


def test_chapters(ingest, tmp_path):
    film(tmp_path / "whole.mp4", range(6), "-g", 3)
    for name, reset in (("anew", 1), ("on", 0)):
        split = "-f", "segment", "-segment_frames", 3, "-reset_timestamps", reset
        ffmpeg("-i", tmp_path / "whole.mp4", "-c", "copy", *split, tmp_path / f"{name}%d.mkv")
    listed = {"left": ["anew0.mkv", "anew1.mkv"], "right": "whole.mp4"}
    for video in (listed, [{"chapters": ["on0.mkv", "on1.mkv"]}, "anew%d.mkv"]):
        dataset = ingest(**TWO, video=video)
        assert numbers_in(dataset, 0) == numbers_in(dataset, 1) == list(range(6))
        assert times_in(dataset) == pytest.approx(np.arange(6) / 20)


def test_row_interleaved_views(ingest, tmp_path):
    save(tmp_path / "s", [np.stack([picture(4), picture(1)], 1).reshape(-1, SIZE[0], 3)])
    dataset = ingest(**{**TWO, "fps": 20}, video={"path": "s", "layout": "row-interleaved"})
    assert (numbers_in(dataset, 0), numbers_in(dataset, 1)) == ([4], [1])


def test_stacks(ingest, tmp_path):
    first, *rest = (Image.fromarray(picture(k)[..., ::-1]) for k in range(5))
    first.save(tmp_path / "s.tif", save_all=True, append_images=rest)
    first.save(tmp_path / "s.png", save_all=True, append_images=rest, duration=50)
    first.save(tmp_path / "one.tif", save_all=True, append_images=[first.resize((24, 16))])
    for name, count in (("s.tif", 5), ("s.png", 5), ("one.tif", 1)):
        assert numbers_in(ingest(**{**ONE, "fps": 20}, video=name)) == list(range(count))
    cv2.imwritemulti(str(tmp_path / "m.tiff"), [mask(k).astype("uint16") // 255 for k in range(5)])
    dataset = ingest(cameras=[camera(masks="m.tiff")], depth_hint=0.3)
    assert numbers_in(dataset) == list(range(5))


@pytest.mark.parametrize(
    ("name", "fps"),
    [
        (lambda k: 1_700_000_000_000_000_000 + 50_000_000 * k, None),
        (lambda k: f"img_{1_700_000_000_000 + 50 * k}", None),
        (lambda k: f"{1305031102.9 + k / 20:.6f}", None),
        (lambda k: f"{5 * k:05}", 20),
        (lambda k: k + 7, 20),
        (lambda k: 50_000 * k + 12_345 + k % 2, 20),
    ],
)
def test_names_tell_the_time(ingest, tmp_path, name, fps):
    kept = [0, 1, 2, 5, 6]
    save(tmp_path / "m", [mask(k) for k in kept], [name(k) for k in kept])
    dataset = ingest(cameras=[camera(masks="m")], depth_hint=0.3, fps=fps)
    assert numbers_in(dataset) == kept
    assert times_in(dataset) == pytest.approx(np.array(kept) / 20, abs=1e-5)
    assert "gap" in dataset.stderr


def test_names_that_are_times_of_day(ingest, tmp_path):
    names = [f"IMG_20240131_{time}" for time in (115940, 115950, 120000, 120020)]
    save(tmp_path / "m", [mask(k) for k in range(4)], names)
    dataset = ingest(cameras=[camera(masks="m")], depth_hint=0.3, fps=None)
    assert times_in(dataset) == pytest.approx([0, 10, 20, 40])


def test_every_nth_frame_and_timestamps_of_two_cameras(ingest, tmp_path):
    save(tmp_path / "nth", [mask(k) for k in range(3)], [0, 5, 10])
    dataset = ingest(cameras=[camera(masks="nth")], depth_hint=0.3)
    assert times_in(dataset) == pytest.approx([0, 0.05, 0.1])
    assert "steps of 5" in dataset.stderr
    for side, kept, lag in (("l", [1, 2, 3, 4, 5], 0), ("r", [0, 1, 2, 3, 5], 3)):
        names = [1_700_000_000_000 + 50 * k + lag for k in kept]
        save(tmp_path / side, [mask(k) for k in kept], names)
    dataset = ingest(cameras=pair(), masks=["l", "r"])
    assert numbers_in(dataset, 0) == numbers_in(dataset, 1) == [1, 2, 3, 5]


@pytest.mark.parametrize("kind", ["jpg", "png", "webp"])
@pytest.mark.parametrize("codes", [(1, 2, 3, 4), (5, 6, 7, 8)])
def test_exif_turns_masks_as_it_turns_footage(ingest, tmp_path, kind, codes):
    expected = []
    for code in codes:
        exif = Image.Exif()
        exif[0x0112] = code
        for name, image in (("m", mask(0)), ("v", picture(0)[..., ::-1])):
            Image.fromarray(image).save(tmp_path / f"{name}{code}.{kind}", exif=exif, quality=95)
        shown = ImageOps.exif_transpose(Image.open(tmp_path / f"m{code}.{kind}"))
        expected.append(np.array(shown.convert("L")) > 127)
    keys = {"cameras": [camera(size=shown.size)], "depth_hint": 0.3}
    for more in ({"masks": f"m%d.{kind}"}, {"video": f"v%d.{kind}", "segmentation": RED}):
        found = ingest(**keys, **more).masks(0)
        assert min(iou(a, b) for a, b in zip(found, expected, strict=True)) > 0.8


def test_masks_and_poses_follow_a_video_with_a_gap(meniscus, ingest, tmp_path):
    kept = [0, 1, 2, 6, 7]
    film(tmp_path / "v.mp4", kept)
    save(tmp_path / "m", [mask(k) for k in kept])
    dataset = ingest(cameras=[camera()], depth_hint=0.3, fps=None, video="v.mp4", masks="m")
    assert times_in(dataset) == pytest.approx(np.array(kept) / 20)
    write_obj(tmp_path / "block.obj", box((0, 0, 0.3), (0.04, 0.04, 0.32)))
    for rows in (kept, range(8)):
        poses = [pose(shift=(k / 1000, 0, 0)).tolist() for k in rows]
        dataset = ingest(**ONE, video="v.mp4", container={"mesh": "block.obj", "poses": poses})
        assert dataset.arrays["container/frame_poses"][:, 0, 3] * 1000 == pytest.approx(kept)
    meniscus("reconstruct", tmp_path / "d.h5", "-o", tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as run:
        assert run["frames/time"][:] == pytest.approx(np.array(kept) / 20)
