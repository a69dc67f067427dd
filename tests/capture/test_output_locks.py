"""One writer at a time, whatever the file system's locks are like."""

import contextlib
import fcntl
import os
import signal
import subprocess
import time

import pytest
from staged import write_capture

FILE_SYSTEMS = ["local", "smb", "lustre", "nfs"]


@pytest.fixture
def output(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out/d.h5"


@pytest.fixture
def command(cameras, tmp_path, output):
    for name in ("left", "right"):
        for frame in range(3, 200):
            (tmp_path / f"{name}{frame:03}.png").hardlink_to(tmp_path / f"{name}000.png")
    return ["ingest", write_capture(tmp_path, cameras=cameras), "-o", output]


@pytest.fixture
def on(build):
    """The environment for a file system."""

    def environment(kind, hdf5_locking="TRUE"):
        mock = build / "tests/file_system/libfile_system_mock.so"
        assert mock.exists()
        preload = {} if kind == "local" else {"LD_PRELOAD": str(mock), "MOCK_FILE_SYSTEM": kind}
        return {**os.environ, **preload, "HDF5_USE_FILE_LOCKING": hdf5_locking}

    return environment


@pytest.fixture
def stopped_writer(program, command):
    """An ingest that is held still in the middle of its output."""

    @contextlib.contextmanager
    def start(env):
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([program, *command], env=env, **pipes) as process:
            try:
                process.stderr.readline()  # the first frame is written
                process.send_signal(signal.SIGSTOP)
                yield process
            finally:
                process.kill()

    return start


@pytest.mark.parametrize("kind", FILE_SYSTEMS)
def test_a_second_writer_is_turned_away(meniscus, command, output, on, stopped_writer, kind):
    with stopped_writer(on(kind)) as first:
        for _ in range(2):
            assert "another process" in meniscus(*command, status=2, env=on(kind)).stderr
        first.send_signal(signal.SIGCONT)
        assert first.wait() == 0
    assert list(output.parent.iterdir()) == [output]
    for locking in ("TRUE", "BEST_EFFORT", "FALSE"):
        assert "frames: 200" in meniscus("info", output, env=on(kind, locking)).stdout


@pytest.mark.parametrize("kind", FILE_SYSTEMS)
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_writer_holds_nobody_up(meniscus, command, output, on, stopped_writer, kind, blow):
    output.write_text("earlier")
    with stopped_writer(on(kind)) as first:
        first.send_signal(blow)
        first.send_signal(signal.SIGCONT)
        os.waitid(os.P_PID, first.pid, os.WEXITED | os.WNOWAIT)  # ended, but not yet reaped
        assert output.read_text() == "earlier"
        assert len(list(output.parent.iterdir())) == (3 if blow == signal.SIGKILL else 1)
        meniscus(*command, env=on(kind))
    assert list(output.parent.iterdir()) == [output]


def test_another_machine_holds_the_output_until_it_falls_silent(meniscus, command, output, on):
    lock = output.with_name(".d.h5.lock")
    lock.write_text("elsewhere 12 345 12\n")
    assert "another process" in meniscus(*command, status=2, env=on("lustre")).stderr
    os.utime(lock, (time.time() - 100,) * 2)
    meniscus(*command, env=on("lustre"))
    assert list(output.parent.iterdir()) == [output]


def test_a_writer_that_was_taken_for_dead_harms_nothing(meniscus, command, output, stopped_writer):
    with stopped_writer(None) as first:
        output.with_name(".d.h5.lock").unlink()
        meniscus(*command)
        whole = output.read_bytes()
        first.send_signal(signal.SIGCONT)
        assert first.wait() != 0
    assert output.read_bytes() == whole


def test_the_lock_of_release_0_1_is_respected(meniscus, command, output):
    with output.with_name(".d.h5.partial").open("w") as partial:
        fcntl.flock(partial, fcntl.LOCK_EX)
        assert "another process" in meniscus(*command, status=2).stderr
    assert [path.name for path in output.parent.iterdir()] == [".d.h5.partial"]
