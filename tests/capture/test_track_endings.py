"""However `track -o` ends, its run opens and holds every frame that it finished."""

import contextlib
import json
import os
import resource
import signal
import subprocess

import h5py
import pytest
from counted import camera, encode, mask
from staged import write_capture

FRAMES = 30
STOPS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
HANG = 30  # seconds after which a test fails rather than waits


@pytest.fixture
def video(tmp_path):
    """Long enough for FFmpeg to tell its format, and short enough for a pipe to hold."""
    encode(tmp_path / "m.nut", [mask(k) for k in range(FRAMES)], "-c:v", "png")
    return tmp_path / "m.nut"


@pytest.fixture
def run(tmp_path):
    return tmp_path / "out/run.h5"


@pytest.fixture
def command(program, tmp_path, run):
    keys = {"depth_hint": 0.3, "interaction_radius": 0.02, "fps": None}
    capture = write_capture(tmp_path, cameras=[camera(masks="-")], **keys)
    return [program, "track", capture, "--json", "--all-frames", "-o", run]


@pytest.fixture
def status_of_run(meniscus, run):
    """Also checks that the run begins with the lines that were printed."""

    def check(printed):
        volumes = [json.loads(line)["volume_ml"] for line in printed]
        with h5py.File(run) as stored:
            assert max(stored["frames/volume_ml"]) > 0
            assert stored["frames/volume_ml"][: len(volumes)].tolist() == volumes
        assert list(run.parent.iterdir()) == [run]
        assert 512 * run.stat().st_blocks < run.stat().st_size + 500_000, "room is still reserved"
        return json.loads(meniscus("info", run, "--json").stdout)["status"]

    return check


def obey_signals():
    for number in STOPS:
        signal.signal(number, signal.SIG_DFL)


@contextlib.contextmanager
def fed(command, data, preexec_fn=obey_signals):
    """`command` on a pipe that sends `data` and then nothing, but stays open."""
    reader, writer = os.pipe()
    os.write(writer, data)
    pipes = {"stdin": reader, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, preexec_fn=preexec_fn, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()
            os.close(reader)
            os.close(writer)


def ended(process):
    """The lines that are still unread, and the standard error."""
    process.wait(HANG)
    return process.stdout.readlines(), process.stderr.read()


@pytest.mark.parametrize("number", STOPS)
@pytest.mark.parametrize("lines", [2, FRAMES], ids=["at once", "in a stall"])
def test_a_signal(command, video, status_of_run, number, lines):
    with fed([*command, "--timeout", str(2 * HANG)], video.read_bytes()) as process:
        printed = [process.stdout.readline() for _ in range(lines)]
        process.send_signal(number)
        rest, said = ended(process)
    assert process.returncode == (0 if number == signal.SIGINT else -number)
    assert "error" not in said
    assert status_of_run(printed + rest) == "ok"


def test_a_hang_up_is_ignored_under_nohup(command, video, status_of_run):
    def nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with fed([*command, "--timeout", "1"], video.read_bytes(), nohup) as process:
        first = process.stdout.readline()
        process.send_signal(signal.SIGHUP)
        rest, _ = ended(process)
    assert status_of_run([first, *rest]) == f"source failed at frame {FRAMES}"


def test_a_stall(command, video, status_of_run):
    with fed([*command, "--timeout", "0.2"], video.read_bytes()) as process:
        printed, said = ended(process)
    assert process.returncode == 2 and "has stalled" in said
    assert status_of_run(printed) == f"source failed at frame {FRAMES}"


def test_a_change_of_frame_size(command, tmp_path, status_of_run):
    frames = [mask(k) for k in range(FRAMES)]
    encode(tmp_path / "a.ts", frames, "-pix_fmt", "yuv420p", "-c:v", "libx264")
    smaller = "-s", "48x32", "-pix_fmt", "yuv420p", "-c:v", "libx264", "-output_ts_offset", 1.6
    encode(tmp_path / "b.ts", frames, *smaller)
    both = (tmp_path / "a.ts").read_bytes() + (tmp_path / "b.ts").read_bytes()
    result = subprocess.run(command, input=both, capture_output=True, check=False)
    assert result.returncode == 2 and b"48x32" in result.stderr
    assert status_of_run(result.stdout.splitlines()) == f"source failed at frame {FRAMES}"


def test_no_room_for_the_lines(command, video, status_of_run):
    with video.open() as source, open("/dev/full", "w") as full:
        pipes = {"stdin": source, "stdout": full, "stderr": subprocess.PIPE}
        result = subprocess.run(command, text=True, check=False, **pipes)
    assert result.returncode == 1 and "No space left" in result.stderr
    assert status_of_run([]) == "cut short at frame 1"


def test_no_room_for_the_run(command, tmp_path, status_of_run):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_100_000,) * 2)

    encode(tmp_path / "long.nut", [mask(k % 8) for k in range(300)], "-c:v", "ffv1")
    with (tmp_path / "long.nut").open() as source:
        options = {"stdin": source, "capture_output": True, "preexec_fn": limit_files}
        result = subprocess.run(command, text=True, check=False, **options)
    printed = result.stdout.splitlines()
    assert result.returncode == 1 and "no room" in result.stderr
    assert status_of_run(printed) == f"cut short at frame {len(printed)}"


def test_a_reader_that_has_had_enough(command, video, status_of_run):
    reader, writer = os.pipe()
    os.close(reader)
    with video.open() as source:
        subprocess.run(command, stdin=source, stdout=writer, check=True)
    os.close(writer)
    assert status_of_run([]) == "ok"
