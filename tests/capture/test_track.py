"""`track` on files and pipes."""

import json
import os
import signal
import subprocess

import h5py
import numpy as np
import pytest
from counted import camera, encode, film, mask
from staged import LEFT, MARKER, RED, RIGHT, box, pose, write_capture, write_obj, write_video

KEPT = [0, 1, 2, 3, *range(6, 36)]


@pytest.fixture
def capture(tmp_path):
    film(tmp_path / "v.mkv", KEPT)
    cameras = [camera(video="v.mkv")]
    keys = {"fps": None, "interaction_radius": 0.02, "depth_hint": 0.3, "segmentation": RED}
    return write_capture(tmp_path, cameras=cameras, **keys)


def lines_of(text):
    return [json.loads(line) for line in text.splitlines()]


def column(lines, key):
    return [line[key] for line in lines]


def test_it_agrees_with_ingest_and_reconstruct(meniscus, capture, tmp_path):
    lines = lines_of(meniscus("track", capture, "--json", "-o", tmp_path / "live.h5").stdout)
    meniscus("ingest", capture, "-o", tmp_path / "d.h5")
    meniscus("reconstruct", tmp_path / "d.h5", "-o", tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as run, h5py.File(tmp_path / "live.h5") as live:
        assert max(column(lines, "volume_ml")) > 0
        for key in ("volume_ml", "flow_ml_per_s", "time"):
            assert column(lines, key) == pytest.approx(run["frames"][key][:], rel=1e-6)
            assert column(lines, key) == pytest.approx(live["frames"][key][:], rel=1e-6)
    heading, *rows = meniscus("track", capture).stdout.splitlines()
    assert heading.split()[:3] == ["frame", "time_s", "ml"]
    assert [float(row.split()[1]) for row in rows] == pytest.approx(np.array(KEPT) / 20)


def test_markers_place_the_cameras_and_follow_a_container(meniscus, tmp_path):
    places = [pose(shift=(0.01 * k, 0.08, 0.01)) for k in range(2)]
    seen = [[], *([(7, None), (9, place)] for place in places), [(7, None)]]
    write_video(tmp_path / "v.avi", [np.hstack([LEFT.picture(m), RIGHT.picture(m)]) for m in seen])
    write_obj(tmp_path / "block.obj", box((-0.02, -0.02, 0), (0.02, 0.02, 0.01)))
    capture = write_capture(
        tmp_path,
        cameras=[LEFT.entry(), RIGHT.entry()],
        video={"path": "v.avi", "layout": "side-by-side"},
        segmentation=RED,
        marker=MARKER,
        container={"mesh": "block.obj", "marker": {"id": 9}},
    )
    whole = meniscus("track", capture, "--json")
    assert column(lines_of(whole.stdout), "frame") == [0, 1, 2, 3]
    assert len(lines_of(whole.stdout)[0]["container_ml"]) == 1
    with (tmp_path / "v.avi").open() as video:
        piped = meniscus("track", capture, "--json", "--source", "-", "--all-frames", stdin=video)
    assert column(lines_of(piped.stdout), "frame") == [1, 2, 3]
    assert "hidden in 1 frame(s)" in piped.stderr


def test_lines_come_before_the_pipe_ends(program, capture, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    run = tmp_path / "run.h5"
    flags = "--json", "--source", tmp_path / "pipe", "--all-frames", "-o", run
    with subprocess.Popen(
        [program, "track", capture, *flags],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        with (tmp_path / "pipe").open("wb", buffering=0) as pipe:
            pipe.write((tmp_path / "v.mkv").read_bytes())
            times = [json.loads(process.stdout.readline())["time"] for _ in range(6)]
            process.send_signal(signal.SIGINT)
        process.communicate()
    assert times == pytest.approx(np.array(KEPT[:6]) / 20)
    assert process.returncode == 0
    with h5py.File(run) as stored:
        assert len(stored["frames/index"]) >= 6


def test_frames_are_dropped_when_the_source_outruns_the_tracker(meniscus, tmp_path):
    encode(tmp_path / "m.nut", [mask(k % 8) for k in range(4000)], "-c:v", "ffv1", rate=20000)
    capture = write_capture(tmp_path, cameras=[camera(masks="-")], depth_hint=0.3, fps=None)
    with (tmp_path / "m.nut").open() as video:
        result = meniscus("track", capture, "--json", "--method", "paper", stdin=video)
    lines = lines_of(result.stdout)
    assert 0 < len(lines) < 4000
    assert f"{4000 - len(lines)} of 4000 frames were dropped" in result.stderr
    assert column(lines, "time") == pytest.approx(np.array(column(lines, "frame")) / 20000)


def test_bad_sources_leave_no_run(meniscus, capture, tmp_path):
    def refusal(source, **options):
        flags = "--source", source, "--timeout", 0.2, "-o", tmp_path / "out/run.h5"
        said = meniscus("track", capture, *flags, status=2, **options).stderr
        assert not list(tmp_path.glob("out/*"))
        return said

    os.mkfifo(tmp_path / "pipe")
    assert "has stalled" in refusal(tmp_path / "pipe")
    assert "gave no video" in refusal("-", input="no video")
    assert "no camera" in refusal("/dev/null")
    meniscus("track", capture, "-o", tmp_path / "v.mkv", status=2)
    piped = write_capture(tmp_path, cameras=[camera(masks="pipe")], depth_hint=0.3)
    assert "meniscus track" in meniscus("ingest", piped, "-o", tmp_path / "d.h5", status=2).stderr
