"""`meniscus calibrate` on photographs and videos of boards."""

import json
import shutil

import cv2
import numpy as np
import pytest
from board_photos import BOARD, PIXELS_A_METRE, SQUARE, Camera, chessboard, pose, printed, waved
from opencv_markers import draw_charuco, draw_marker

SHEET, POSES = chessboard(), waved(10)
LEFT = Camera()
RIGHT = Camera(pose((0.01, 0.14, 0.02), (-0.06, 0.002, 0.004)), 540, (-0.1, 0.02, 0, 0))


@pytest.fixture(scope="module")
def albums(tmp_path_factory):
    folder = tmp_path_factory.mktemp("albums")
    LEFT.album(folder / "left", SHEET, POSES)
    RIGHT.album(folder / "right", SHEET, POSES)
    return folder


@pytest.fixture
def pair(albums, tmp_path):
    return [shutil.copytree(albums / name, tmp_path / name) for name in ("left", "right")]


@pytest.fixture
def calibrate(meniscus, tmp_path):
    def run(*arguments):
        result = meniscus("calibrate", *arguments, "-o", tmp_path / "rig.json")
        return json.loads((tmp_path / "rig.json").read_text()) | {"said": result}

    return run


@pytest.fixture
def refusal(meniscus, tmp_path):
    def run(*arguments):
        message = meniscus("calibrate", *arguments, "-o", tmp_path / "out/r.json", status=2).stderr
        assert not (tmp_path / "out").exists()
        return message

    return run


def write_video(path, frames):
    video = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), 30, frames[0].shape[1::-1])
    for frame in frames:
        video.write(frame)
    video.release()
    return path


def pictures_in(folder):
    return [cv2.imread(str(path)) for path in sorted(folder.iterdir())]


def test_a_stereo_pair_is_found_and_read_back(meniscus, calibrate, pair, tmp_path):
    rig = calibrate(*pair, *BOARD)
    for camera, entry in zip((LEFT, RIGHT), rig["cameras"], strict=True):
        camera.check(entry)
    assert rig["_calibrate"]["error_px"] < 0.1
    info = meniscus("info", tmp_path / "rig.json")
    assert "camera right: 640x480" in info.stdout and info.stderr == ""
    assert float(info.stdout.split("baseline: ")[1].split()[0]) == pytest.approx(60.17, abs=0.2)


def test_outliers_are_dropped_named_and_drawn(calibrate, pair, tmp_path):
    left, right = pair
    moved = POSES[3] @ pose(shift=(0.004, 0, 0))
    cv2.imwrite(str(right / "03.png"), RIGHT.photograph(SHEET, moved))
    y, x = np.indices((480, 640), np.float32)
    bent = cv2.remap(cv2.imread(str(left / "06.png")), x + 3 * np.sin(y / 25), y, cv2.INTER_LINEAR)
    cv2.imwrite(str(left / "06.png"), bent)
    cv2.imwrite(str(right / "08.png"), np.full((480, 640), 128, np.uint8))
    rig = calibrate(*pair, *BOARD)
    for camera, entry in zip((LEFT, RIGHT), rig["cameras"], strict=True):
        camera.check(entry)
    notes = rig["_calibrate"]["cameras"]
    assert set(notes[0]["outliers"] + notes[1]["outliers"]) == {"03.png", "06.png"}
    assert notes[1]["no_board"] == ["08.png"] and "dropped 06.png" in rig["said"].stdout
    chart = cv2.imread(str(tmp_path / "rig.preview.png"))[60:, 700:]
    used, dropped = ((chart == bgr).all(-1).sum() for bgr in ((170, 100, 25), (110, 30, 215)))
    assert used > 5000 and dropped > 5000


def test_a_board_that_trembles_between_the_shutters_does_not_bend_the_lenses(calibrate, pair):
    random = np.random.default_rng(0)
    RIGHT.album(pair[1], SHEET, [pose(shift=random.normal(0, 2e-4, 3)) @ at for at in POSES])
    alone = calibrate(pair[1], *BOARD)["cameras"][0]
    together = calibrate(*pair, *BOARD)["cameras"][1]
    assert together["K"] == alone["K"]
    RIGHT.check(together)


def test_deleted_photographs_do_not_shift_the_pairs(calibrate, pair):
    (pair[0] / "02.png").unlink()
    (pair[1] / "07.png").unlink()
    rig = calibrate(*sorted(pair[0].iterdir()), *sorted(pair[1].iterdir()), *BOARD)
    RIGHT.check(rig["cameras"][1])
    assert [len(notes["view_errors_px"]) for notes in rig["_calibrate"]["cameras"]] == [9, 9]


def test_a_chain_of_cameras_on_a_square_board_one_upside_down(calibrate, tmp_path):
    sheet = chessboard(5, 5)
    cameras = [
        LEFT,
        Camera(pose((0, 0, np.pi), (0.05, 0, 0))),
        Camera(pose((0, 0, 1.5), (0, -0.04, 0))),
    ]
    poses = waved(12, distance=0.38, spread=0.05)
    folders = [c.album(tmp_path / f"c{i}", sheet, poses) for i, c in enumerate(cameras)]
    for number in range(12):  # the first and the last never see the board together
        (folders[2 * (number % 2)] / f"{number:02}.png").unlink()
    rig = calibrate(*folders, "--board", "5x5", "--square", SQUARE)
    for camera, entry in zip(cameras, rig["cameras"], strict=True):
        camera.check(entry, focal=0.01)


def test_videos_side_by_side_and_with_an_offset(calibrate, refusal, pair, tmp_path):
    left, right = map(pictures_in, pair)
    both = [np.hstack(halves) for halves in zip(left, right, strict=True) for _ in range(2)]
    rig = calibrate(write_video(tmp_path / "both.avi", both), "--layout", "side-by-side", *BOARD)
    RIGHT.check(rig["cameras"][1])
    assert len(rig["_calibrate"]["cameras"][0]["view_errors_px"]) == 10  # the repeats count once

    videos = (
        write_video(tmp_path / "a.avi", left),
        write_video(tmp_path / "b.avi", right[-2:] + right),
    )
    assert "--offset" in refusal(*videos, *BOARD)
    RIGHT.check(calibrate(*videos, *BOARD, "--offset", "0,2")["cameras"][1])


def test_a_fisheye_is_known_for_one(calibrate, tmp_path):
    camera = Camera(focal=290, distortion=(0.02, -0.01, 0, 0), fisheye=True)
    camera.album(tmp_path / "wide", SHEET, waved(10, distance=0.2, spread=0.12, tilt=0.35))
    camera.check(calibrate(tmp_path / "wide", "--board", "8x5")["cameras"][0])


def test_a_phone_held_both_ways(calibrate, tmp_path):
    camera = Camera(focal=1100, size=(1400, 900))
    folder = camera.album(tmp_path / "phone", SHEET, waved(7, distance=0.48), "IMG_{}0.JPG")
    cv2.imwrite(str(folder / "IMG_30.JPG"), np.rot90(cv2.imread(str(folder / "IMG_30.JPG"))))
    rig = calibrate(folder, *BOARD)
    camera.check(rig["cameras"][0])
    assert "IMG_30.JPG of camera 'phone' is 900x1400" in rig["said"].stderr


@pytest.mark.parametrize("maker", ["meniscus", "opencv", "opencv before 4.6"])
def test_charuco_boards_that_leave_the_picture(meniscus, calibrate, refusal, tmp_path, maker):
    charuco = *BOARD, "--charuco", "4X4_50"
    side = round(SQUARE * PIXELS_A_METRE)
    markers = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    if maker == "meniscus":
        meniscus("calibrate", "--print-board", *charuco, "-o", tmp_path / "board.pdf")
        sheet = printed(tmp_path / "board.pdf")
    elif maker == "opencv":
        sheet = draw_charuco(markers, side)
    else:  # it starts with a white square
        sheet = 255 - chessboard()[side:-side, side:-side]
        for number, (y, x) in enumerate(np.argwhere(sheet[::side, ::side]) * side + 20):
            sheet[y : y + 60, x : x + 60] = draw_marker(markers, number, 60)
    poses = waved(8, distance=0.26, spread=0.08, tilt=0.4)
    cameras = (LEFT, RIGHT) if maker == "meniscus" else (LEFT,)
    folders = [c.album(tmp_path / str(i), sheet, poses) for i, c in enumerate(cameras)]
    for camera, entry in zip(cameras, calibrate(*folders, *charuco)["cameras"], strict=True):
        camera.check(entry)
    if maker == "meniscus":
        photo = folders[0] / "00.png"
        assert "--charuco 4X4_1000" in refusal(photo, *BOARD, "--charuco", "6X6_250")
        assert "not the squares" in refusal(photo, "--board", "9x7", "--charuco", "4X4_50")


def test_a_charuco_board_whose_ids_start_late(calibrate, tmp_path):
    side = round(SQUARE * PIXELS_A_METRE)
    markers = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    poses = waved(8, distance=0.26, spread=0.08, tilt=0.4)
    folder = LEFT.album(tmp_path / "photos", draw_charuco(markers, side, first_id=20), poses)
    LEFT.check(calibrate(folder, *BOARD, "--charuco", "4X4_50")["cameras"][0])


def test_squares_counted_for_corners(refusal, albums):
    message = refusal(albums / "left/00.png", "--board", "9x6")
    assert "no chessboard of 9x6" in message and "shows a chessboard of 8x5" in message


def test_too_few_views(refusal, albums):
    assert "too few views of the board: 3" in refusal(*sorted(albums.glob("left/*"))[:3], *BOARD)


@pytest.mark.parametrize(
    "poses",
    [
        POSES[:1] * 6,
        waved(8, tilt=0),
        waved(8, tilt=0.02, seed=1),
        [pose((0.5, 0, 0), placed[:3, 3]) for placed in waved(8)],
    ],
    ids=["still", "facing", "nearly facing", "parallel"],
)
def test_views_that_are_too_alike(refusal, tmp_path, poses):
    assert "too alike" in refusal(LEFT.album(tmp_path / "alike", SHEET, poses), *BOARD)


def test_pairs_that_are_none(refusal, pair, tmp_path):
    assert "in one place" in refusal(pair[0], shutil.copytree(pair[0], tmp_path / "copy"), *BOARD)
    late = RIGHT.album(
        tmp_path / "late", SHEET, [p @ pose((0, 0, 0.04 * (-1) ** i)) for i, p in enumerate(POSES)]
    )
    assert "at the same instant" in refusal(pair[0], late, *BOARD)
    assert "--square" in refusal(*pair, "--board", "8x5")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--board", "8by5"), "such as 8x5"),
        (("--board", "8x5", "--square", "25"), "in metres"),
        (("--square", "0.025"), "--board is missing"),
        ((*BOARD, "--charuco", "4X4"), "4X4_50"),
        ((*BOARD, "--fov", "60"), "leave out --fov"),
        (("lost", *BOARD), "lost does not exist"),
    ],
)
def test_bad_options(refusal, albums, options, words):
    assert words in refusal(albums / "left", *options)


def test_a_photograph_is_never_replaced(refusal, pair):
    before = (pair[0] / "01.png").read_bytes()
    assert "01.png" in refusal(pair[0], *BOARD, "--picture", pair[0] / "01.png")
    assert (pair[0] / "01.png").read_bytes() == before


def test_the_filmed_stereo_board(calibrate, samples):
    folder = samples / "filmed/stereo_board"
    rig = calibrate(folder / "left", folder / "right", "--board", "8x5", "--square", 0.03)
    print(rig["said"].stdout)
    left, right = rig["cameras"]
    assert left["K"][0][0] == pytest.approx(607, rel=0.01)
    baseline = np.linalg.norm(np.array(right["cam_from_world"])[:3, 3])
    assert baseline == pytest.approx(0.0914, abs=0.0015)
    assert rig["_calibrate"]["error_px"] < 0.4
