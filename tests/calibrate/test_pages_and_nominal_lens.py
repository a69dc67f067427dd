"""What `meniscus calibrate` does without pictures of a board."""

import json
import subprocess

import cv2
import h5py
import numpy as np
import pytest
from board_photos import BOARD, PIXELS_A_METRE, SQUARE, Camera, pose, printed
from PIL import Image
from PIL.TiffImagePlugin import IFDRational as Ratio


@pytest.mark.parametrize(("paper", "millimetres"), [("a4", (210, 297)), ("letter", (216, 279))])
def test_the_board_prints_at_true_size(meniscus, tmp_path, paper, millimetres):
    meniscus("calibrate", "--print-board", *BOARD, "--paper", paper, "-o", tmp_path / "b.pdf")
    sheet = printed(tmp_path / "b.pdf")
    assert np.allclose(np.array(sheet.shape) / PIXELS_A_METRE * 1000, millimetres, atol=1)
    corners = cv2.findChessboardCornersSB(sheet, (8, 5))[1][:, 0] / PIXELS_A_METRE
    assert np.allclose(np.ptp(corners, axis=0), [7 * SQUARE, 4 * SQUARE], atol=1e-4)
    ruler = np.flatnonzero(sheet[-round(0.007 * PIXELS_A_METRE)] < 200)[:30]
    ticks = ruler[np.diff(ruler, prepend=0) > 1][:11]
    assert (ticks[-1] - ticks[0]) / PIXELS_A_METRE == pytest.approx(0.1, abs=3e-4)


@pytest.mark.parametrize("dictionary", ["6X6_250", "tag36h11"])
def test_the_printed_marker_is_the_world_that_ingest_finds(meniscus, tmp_path, dictionary):
    marker = {"dictionary": dictionary, "id": 5, "length": 0.08}
    options = [word for key, value in marker.items() for word in ("--" + key, value)]
    meniscus("calibrate", "--print-marker", *options, "-o", tmp_path / "m.pdf")
    cam_from_sheet = pose((-0.6, 0.1, 0.2), (0.01, 0.02, 0.3))
    camera = Camera(distortion=(0, 0, 0, 0))
    camera.album(tmp_path / "film", printed(tmp_path / "m.pdf"), [cam_from_sheet])
    (tmp_path / "rig.json").write_text(
        json.dumps({"cameras": [{"size": camera.size, "K": camera.K.tolist()}]})
    )
    capture = {"calibration": "rig.json", "video": "film", "marker": marker, "fps": 30}
    capture |= {"gravity": [0, 0, -9.81], "interaction_radius": 0.005, "depth_hint": 0.3}
    capture["segmentation"] = {"hsv_min": [0, 0, 100], "hsv_max": [179, 255, 160]}
    (tmp_path / "capture.json").write_text(json.dumps(capture))
    meniscus("ingest", tmp_path / "capture.json", "-o", tmp_path / "d.h5")
    with h5py.File(tmp_path / "d.h5") as dataset:
        found = dataset["cameras/0"].attrs["cam_from_world"].reshape(4, 4)
    expected = cam_from_sheet @ pose((np.pi, 0, 0))  # a sheet's y runs down, and a marker's up
    assert np.allclose(found[:3, :3], expected[:3, :3], atol=0.01)
    assert np.allclose(found[:3, 3], expected[:3, 3], atol=0.0015)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--print-board", "--board", "8x5", "--square", "0.04"), "--square 0.03 or less"),
        (("--print-board", "--board", "8x5"), "needs --board and --square"),
        (("--print-marker", "--length", "60"), "does not fit on a4"),
        (("--print-marker", "--id", "250"), "0 to 249"),
    ],
)
def test_a_page_that_cannot_be_made(meniscus, tmp_path, options, words):
    assert words in meniscus("calibrate", *options, "-o", tmp_path / "p.pdf", status=2).stderr
    assert not list(tmp_path.iterdir())


FOCAL, FILM_FOCAL, PLANE_RESOLUTION, PLANE_UNIT = 0x920A, 0xA405, 0xA20E, 0xA210
WIDTH, HEIGHT, ORIENTATION = 0xA002, 0xA003, 0x0112


def photograph(folder, tags, orientation=1):
    exif = Image.Exif()
    exif[ORIENTATION], exif[0x8769] = orientation, tags
    Image.new("RGB", (360, 240)).save(folder / "photo.jpg", exif=exif)
    return folder / "photo.jpg"


@pytest.mark.parametrize(
    ("tags", "orientation", "options", "size", "focal"),
    [
        ({}, 1, ("--fov", 90), [360, 240], 180),
        ({}, 1, ("--diagonal-fov", 90), [360, 240], 216.33),
        ({FILM_FOCAL: 26}, 1, (), [360, 240], 260),
        ({FILM_FOCAL: 26, WIDTH: 3600, HEIGHT: 2400}, 6, (), [240, 360], 260),
        (
            {
                FOCAL: Ratio(5),
                PLANE_RESOLUTION: Ratio(6000),
                PLANE_UNIT: 3,
                WIDTH: 3600,
                HEIGHT: 2400,
            },
            *(1, (), [360, 240], 300),
        ),
        (
            {FOCAL: Ratio(5), PLANE_RESOLUTION: Ratio(60), PLANE_UNIT: 4, WIDTH: 360, HEIGHT: 240},
            *(1, (), [360, 240], 300),
        ),
    ],
)
def test_a_camera_without_a_board(meniscus, tmp_path, tags, orientation, options, size, focal):
    photo = photograph(tmp_path, tags, orientation)
    assert (
        "not measured" in meniscus("calibrate", photo, *options, "-o", tmp_path / "c.json").stderr
    )
    (camera,) = json.loads(meniscus("info", tmp_path / "c.json", "--json").stdout)["cameras"]
    x, y = (np.array(size) - 1) / 2
    assert camera["size"] == size
    assert np.allclose(camera["K"], [[focal, 0, x], [0, focal, y], [0, 0, 1]], atol=0.01)


@pytest.mark.parametrize(
    ("tags", "options", "words"),
    [
        ({FOCAL: Ratio(5)}, (), "no EXIF data that tell"),
        ({FILM_FOCAL: 26, WIDTH: 4000, HEIGHT: 3000}, (), "cropped"),
        ({}, ("--fov", 1.2), "in degrees"),
        ({}, ("--fov", 60, "--layout", "side-by-side"), "several cameras need"),
    ],
)
def test_a_field_of_view_that_is_not_known(meniscus, tmp_path, tags, options, words):
    arguments = photograph(tmp_path, tags), *options, "-o", tmp_path / "c.json"
    assert words in meniscus("calibrate", *arguments, status=2).stderr
    assert not (tmp_path / "c.json").exists()


def test_pixels_that_are_not_square(meniscus, tmp_path):
    source = "-f", "lavfi", "-i", "color=s=360x240:d=0.2", "-vf", "setsar=4/3"
    subprocess.run(["ffmpeg", "-v", "error", *source, tmp_path / "v.mp4"], check=True)
    meniscus("calibrate", tmp_path / "v.mp4", "--fov", 90, "-o", tmp_path / "c.json")
    (camera,) = json.loads((tmp_path / "c.json").read_text())["cameras"]
    assert np.diag(camera["K"]) == pytest.approx([180, 240, 1])
