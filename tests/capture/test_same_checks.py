"""`ingest` and `track` read a capture through one stream, and so give the same warnings."""

import json
import re

import numpy as np
import pytest
from poured import LEVELS, PLACE, PROFILE, film, pool
from staged import LEFT, MARKER, RED, RIGHT, pose, write_capture, write_video

CUP = {**PROFILE, "world_from_container": pose(shift=PLACE).tolist()}


def warnings(result):
    return re.findall(r"^warning: (.*)", result.stderr, re.M)


@pytest.fixture
def told(meniscus, tmp_path):
    """The warnings of `ingest`, all of which `track` must give too."""

    def run(capture=None, **keys):
        capture = capture or write_capture(tmp_path, **keys)
        ingested = warnings(meniscus("ingest", capture, "-o", tmp_path / "d.h5"))
        tracked = warnings(meniscus("track", capture, "--method", "hull"))
        assert set(ingested) <= set(tracked)
        return ingested

    return run


def cup_at(shift, **keys):
    return {**PROFILE, "world_from_container": pose(shift=PLACE + shift).tolist(), **keys}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"container": cup_at([0, 0.005, 0])}, "off its stated pose"),
        ({"container": CUP, "gravity": [0, 0, 9.81]}, "gravity points up"),
        ({"container": CUP, "gravity": [0, 0, 0]}, "gravity is zero"),
        ({"container": CUP, "gravity": [0, 0, -981]}, "units are m/s²"),
    ],
)
def test_a_mistake_in_the_setup(told, tmp_path, keys, words):
    (message,) = told(cameras=film(tmp_path), **keys)
    assert words in message


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cup_5mm_off", "5.0 mm off"),
        ("gravity_sign", "gravity points up"),
        ("tripod_bumped", "It or a camera has moved"),
        ("pose_log_lag", "no row near the time of frames 41 to 44"),
    ],
)
def test_the_sample_mistakes(told, samples, name, words):
    (message,) = told(samples / "cases" / name)
    assert words in message


def test_a_cup_that_is_nudged_late(told, tmp_path):
    def nudged(view, frame):
        return pool(view, 0.05, PLACE + [0.006 * (frame >= 18), 0, 0])

    (message,) = told(cameras=film(tmp_path, nudged, range(24)), container=CUP)
    assert "in about frames 17 to 23" in message
    assert float(re.search(r"([\d.]+) mm", message)[1]) == pytest.approx(6, abs=0.6)


def test_a_cup_that_is_nudged_in_a_later_part(told, tmp_path):
    places = [PLACE, PLACE + [0.006, 0, 0]]
    cameras = film(tmp_path, lambda view, place: pool(view, 0.05, place), places, views=1)
    before, after = (tmp_path / f"pour0_{frame}.png" for frame in (0, 1))
    after = after.rename(tmp_path / "after.png")
    for frame in range(1, 324):
        (tmp_path / f"pour0_{frame}.png").hardlink_to(before if frame < 312 else after)
    (message,) = told(cameras=cameras, container=CUP)
    assert "in about frames 311 to 323" in message


def test_a_pose_that_jumps(told, tmp_path):
    cameras = film(tmp_path, states=[0.05] * 8)
    poses = [pose(shift=PLACE + [0.3 * (frame == 4), 0, 0]).tolist() for frame in range(8)]
    messages = told(cameras=cameras, container={**PROFILE, "poses": poses})
    assert "jumps by up to 300 mm at frames 4 to 5," in messages[0]


def test_a_fast_but_steady_motion_is_no_jump(told, tmp_path):
    cameras = film(tmp_path, states=[0.05] * 8)
    poses = [pose(shift=PLACE + [0.03 * frame**2, 0, 0]).tolist() for frame in range(8)]
    assert "jumps" not in str(told(cameras=cameras, container={**PROFILE, "poses": poses}))


def test_a_marker_that_is_slid(told, tmp_path):
    before, after = (
        np.hstack([camera.picture([(7, place)]) for camera in (LEFT, RIGHT)])
        for place in (None, pose(shift=(0.01, 0, 0)))
    )
    write_video(tmp_path / "v.avi", [before] * 14 + [after] * 10)
    video = {"path": "v.avi", "layout": "side-by-side"}
    cameras = [LEFT.entry(), RIGHT.entry()]
    messages = told(cameras=cameras, video=video, segmentation=RED, marker=MARKER)
    assert "the marker moves in the picture of camera 'left'" in str(messages)


def test_track_refines_a_pose_as_ingest_does(meniscus, tmp_path):
    cup = cup_at([0.006, -0.008, 0.004], refine=True)
    capture = write_capture(tmp_path, cameras=film(tmp_path), container=cup)
    meniscus("ingest", capture, "-o", tmp_path / "d.h5")
    meniscus("reconstruct", tmp_path / "d.h5", "-o", tmp_path / "run.h5")
    stored = json.loads(meniscus("info", tmp_path / "run.h5", "--json").stdout)
    result = meniscus("track", capture, "--json")
    assert "stated pose" not in result.stderr
    last = json.loads(result.stdout.splitlines()[len(LEVELS) - 1])
    assert last["volume_ml"] == pytest.approx(stored["last_volume_ml"], rel=0.005)


def test_tolerances_reach_the_dataset(meniscus, ingest, cameras, tmp_path):
    ingest(cameras=cameras, tolerances={"outline_px": 0.5, "meniscus": 0})
    found = json.loads(meniscus("info", tmp_path / "d.h5", "--json").stdout)["tolerances"]
    defaults = {"vessel_position": 0.0015, "vessel_size": 0.01, "focal_length": 0.01}
    assert found == {"outline_px": 0.5, "meniscus": 0, **defaults}


def test_wrong_tolerances_are_refused(refusal, cameras):
    assert "did you mean 'outline_px'" in refusal(cameras=cameras, tolerances={"outline": 1})
    assert "meniscus must be 0 or more" in refusal(cameras=cameras, tolerances={"meniscus": -1})
