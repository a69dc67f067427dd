"""No kill or full disk leaves half a dataset, or harms the earlier one."""

import random
import resource
import signal
import subprocess
import time

import pytest
from staged import write_capture


@pytest.fixture
def capture(cameras, tmp_path):
    for name in ("left", "right"):
        for frame in range(3, 60):
            (tmp_path / f"{name}{frame:03}.png").hardlink_to(tmp_path / f"{name}000.png")
    return write_capture(tmp_path, cameras=cameras)


def test_kills_at_random_times(meniscus, program, capture, tmp_path):
    output, chance = tmp_path / "out/d.h5", random.Random(1)
    meniscus("ingest", capture, "-o", output)
    whole = output.read_bytes()
    for _ in range(8):
        output.write_bytes(b"earlier")
        with subprocess.Popen(
            [program, "ingest", capture, "-o", output],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            process.stderr.readline()  # the first frame is written
            time.sleep(chance.uniform(0, 0.15))
            process.send_signal(chance.choice([signal.SIGINT, signal.SIGKILL]))
        assert output.read_bytes() in (b"earlier", whole)
    meniscus("ingest", capture, "-o", output)
    assert output.read_bytes() == whole
    assert list(output.parent.iterdir()) == [output]


@pytest.mark.parametrize("room", [0.1, 0.99])
def test_a_full_disk(meniscus, capture, tmp_path, room):
    output = tmp_path / "out/d.h5"
    meniscus("ingest", capture, "-o", output)
    earlier = output.read_bytes()
    limit = int(room * len(earlier))

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    assert (
        "room" in meniscus("ingest", capture, "-o", output, status=1, preexec_fn=fill_disk).stderr
    )
    assert output.read_bytes() == earlier
    assert list(output.parent.iterdir()) == [output]
