"""`meniscus reconstruct`: what it records, and that no kill or full disk loses anything."""

import json
import random
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from handmade import Cup

TESTS = Path(__file__).resolve().parent.parent
FRAMES = 30
PAPER = ("--method", "paper", "--threads", "1")


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    return Cup(FRAMES).write(tmp_path_factory.mktemp("reconstruct") / "cup.h5")


@pytest.fixture(scope="module")
def unbroken(meniscus, dataset):
    meniscus("reconstruct", dataset, "-o", dataset.with_name("unbroken.h5"), *PAPER)
    return dataset.with_name("unbroken.h5")


@pytest.fixture
def start(program, dataset):
    """Starts a run, and returns once it is at work on its first frame."""

    def process_for(run):
        command = [program, "reconstruct", dataset, "-o", run, *PAPER, "--resume"]
        process = subprocess.Popen(
            command,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        process.stderr.readline()
        return process

    return process_for


def content(run):
    names = "frames/index", "frames/volume_ml", "frames/flow_ml_per_s", "particles/offsets"
    names += "particles/position", "particles/velocity", "particles/id"
    with h5py.File(run) as file:
        return {name: file[name][:].tobytes() for name in names}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_run_records_how_it_was_made(meniscus, dataset, tmp_path):
    options = "--frames", "10:14", "--seed", 7, "--set", "max_particles=5000"
    meniscus("reconstruct", dataset, "-o", tmp_path / "run.h5", *options)
    assert names_in(tmp_path) == ["run.h5"]
    listed = meniscus("reconstruct", "--list-options", *options).stdout.split()
    with h5py.File(tmp_path / "run.h5") as file:
        found = [file.attrs[key] for key in ("format", "method", "seed", "status")]
        assert found == ["meniscus-run", "meniscus", 7, "ok"]
        assert [f"{k}={v}" for k, v in json.loads(file.attrs["settings"]).items()] == listed
        assert "max_particles=5000" in listed
        assert list(file["frames/index"]) == [10, 11, 12, 13]
        assert (file["frames/volume_ml"][:] > 0).all() and (file["frames/seconds"][:] > 0).all()


def test_many_kills_end_in_the_same_particles(meniscus, dataset, unbroken, start, tmp_path):
    run, chance = tmp_path / "run.h5", random.Random(1)
    for _ in range(14):
        with start(run) as process:
            time.sleep(chance.uniform(0, 0.5))
            process.send_signal(chance.choice([signal.SIGINT, signal.SIGKILL]))
        if run.exists():
            assert content(run) == content(unbroken)
            run.unlink()
    meniscus("reconstruct", dataset, "-o", run, *PAPER, "--resume")
    assert content(run) == content(unbroken)
    assert names_in(tmp_path) == ["run.h5"]


@pytest.mark.parametrize("room", [0.3, 0.97])
def test_a_full_disk_keeps_the_earlier_run(meniscus, dataset, unbroken, tmp_path, room):
    run, limit = tmp_path / "run.h5", int(room * unbroken.stat().st_size)
    meniscus("reconstruct", dataset, "-o", run, "--frames", "0:2")
    earlier = run.read_bytes()

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    failed = meniscus("reconstruct", dataset, "-o", run, *PAPER, status=1, preexec_fn=fill_disk)
    assert "room" in failed.stderr and run.read_bytes() == earlier
    assert names_in(tmp_path) == ["run.h5", "run.h5.journal"]
    refusal = meniscus("reconstruct", dataset, "-o", run, "--resume", status=2).stderr
    assert "different method" in refusal

    journal = bytearray((tmp_path / "run.h5.journal").read_bytes())
    journal[len(journal) * 3 // 4] ^= 1
    (tmp_path / "run.h5.journal").write_bytes(journal)
    meniscus("reconstruct", dataset, "-o", run, *PAPER, "--resume")
    assert content(run) == content(unbroken)


@pytest.mark.parametrize("method", ["meniscus", "paper-source"])
def test_a_finished_run_can_be_extended(meniscus, dataset, tmp_path, method):
    command = "reconstruct", dataset, "--method", method, "--frames"
    meniscus(*command, "2:12", "-o", tmp_path / "whole.h5", "--threads", 1)
    meniscus(*command, "2:8", "-o", tmp_path / "run.h5")
    assert "frame 8" in meniscus(*command, "2:12", "-o", tmp_path / "run.h5", "--resume").stderr
    assert content(tmp_path / "run.h5") == content(tmp_path / "whole.h5")


def test_resume_refuses_what_differs(meniscus, dataset, unbroken, tmp_path):
    run = Path(shutil.copy(unbroken, tmp_path / "run.h5"))
    other = Cup().write(dataset.with_name("other.h5"))
    for source, options, words in [
        (other, (), "different dataset"),
        (dataset, ("--seed", 1), "different seed"),
        (dataset, ("--set", "damping=0.5"), "different option damping"),
        (dataset, ("--frames", "1:"), "different first frame"),
        (dataset, ("--frames", "0:5"), "already has frames 0:30"),
    ]:
        command = "reconstruct", source, "-o", run, *PAPER, "--resume", *options
        assert words in meniscus(*command, status=2).stderr
        assert run.read_bytes() == unbroken.read_bytes()
        assert names_in(tmp_path) == ["run.h5"]


def test_a_second_process_is_turned_away(meniscus, dataset, start, tmp_path):
    with start(tmp_path / "run.h5") as first:
        first.send_signal(signal.SIGSTOP)
        try:
            second = meniscus("reconstruct", dataset, "-o", tmp_path / "run.h5", status=2)
        finally:
            first.kill()
    assert "another process" in second.stderr


def test_a_solver_that_stops_keeps_the_frames_before(meniscus, dataset, tmp_path):
    run = tmp_path / "run.h5"
    stopped = meniscus("reconstruct", dataset, "-o", run, "--set", "max_particles=100", status=1)
    with h5py.File(run) as file:
        frame = file.attrs["failed_frame"]
        assert file.attrs["status"] == "particle_limit"
        assert frame > 0 and list(file["frames/index"]) == list(range(frame))
    assert f"at frame {frame}" in stopped.stderr
    scores = json.loads(meniscus("evaluate", dataset, run, "--json").stdout)
    assert scores["status"] == f"particle limit at frame {frame}"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--method", "papr"), "no method 'papr'"),
        (("--set", "dampin=1"), "dampin"),
        (("--set", "damping"), "KEY=VALUE"),
        (("--frames", "30:40"), "only 30"),
    ],
)
def test_bad_options_write_nothing(meniscus, dataset, tmp_path, options, words):
    command = "reconstruct", dataset, "-o", tmp_path / "run.h5", *options
    assert words in meniscus(*command, status=2).stderr
    assert names_in(tmp_path) == []


def test_the_dataset_is_never_replaced(meniscus, dataset):
    assert "would replace" in meniscus("reconstruct", dataset, "-o", dataset, status=2).stderr


def test_a_flipped_byte_in_a_run_is_an_error(meniscus, dataset, unbroken, tmp_path):
    whole = unbroken.read_bytes()
    for place in [0, 512, *np.random.default_rng(0).integers(len(whole), size=12)]:
        damaged = bytearray(whole)
        damaged[place] ^= 0xFF
        (tmp_path / "run.h5").write_bytes(damaged)
        assert "run.h5" in meniscus("evaluate", dataset, tmp_path / "run.h5", status=2).stderr


def test_memory_does_not_grow_with_the_frames(program, tmp_path):
    dataset, run = Cup(2).write(tmp_path / "long.h5", truth=False), tmp_path / "run.h5"
    with h5py.File(dataset, "r+") as file:
        file.attrs["frame_count"] = 2000
        for camera in file["cameras"].values():
            for name in ("masks", "dropped"):
                last = camera[name][-1:]
                del camera[name]
                camera[name] = last.repeat(2000, axis=0)

    def peak_kilobytes(*arguments):
        command = ["time", "--format=%M", program, *arguments, "--threads", "1"]
        return int(subprocess.run(command, capture_output=True, check=True).stderr.split()[-1])

    short, long = (
        np.array(
            [
                peak_kilobytes("reconstruct", dataset, "-o", run, "--frames", frames),
                peak_kilobytes("evaluate", dataset, run),
            ]
        )
        for frames in ("0:100", "0:2000")
    )
    # HDF5's caches fill up to 3 MB; keeping the frames would take more than the file does.
    assert (long - short < 0.75 * run.stat().st_size / 1024).all(), (short, long)


def test_files_of_version_1_still_open(meniscus, tmp_path):
    dataset, run = TESTS / "store/dataset-v1.h5", TESTS / "store/run-v1.h5"
    scores = json.loads(meniscus("evaluate", dataset, run, "--json").stdout)
    for key, value in json.loads((TESTS / "store/scores-v1.json").read_text()).items():
        assert scores[key] == pytest.approx(value), key
    meniscus("reconstruct", dataset, "-o", tmp_path / "run.h5")


def test_a_newer_version_is_refused_by_name(meniscus, tmp_path):
    dataset = shutil.copy(TESTS / "store/dataset-v1.h5", tmp_path)
    with h5py.File(dataset, "r+") as file:
        file.attrs["format_version"] = 4
    refusal = meniscus("reconstruct", dataset, "-o", tmp_path / "run.h5", status=2).stderr
    assert "meniscus-dataset format_version 4" in refusal


def test_the_manuals_h5py_example_runs(tmp_path):
    shutil.copy(TESTS / "store/dataset-v1.h5", tmp_path / "pour.h5")
    shutil.copy(TESTS / "store/run-v1.h5", tmp_path / "run.h5")
    manual = (TESTS.parent / "docs/formats.md").read_text()
    example = "".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    checks = "assert mask.any() and (depth > 0).all() and len(voxels) and len(points)"
    subprocess.run([sys.executable, "-c", example + checks], cwd=tmp_path, check=True)


def test_frames_whose_masks_contradict_each_other_are_named(meniscus, tmp_path):
    dataset, run = Cup(8).write(tmp_path / "cup.h5"), tmp_path / "run.h5"
    assert "no liquid explains" not in meniscus("reconstruct", dataset, "-o", run).stderr
    with h5py.File(dataset, "r+") as file:
        file["cameras/1/masks"][4:6, :60] = 255
    warned = meniscus("reconstruct", dataset, "-o", run, "--set", "slosh=false").stderr
    assert re.search(r"no liquid explains the masks of frames? 4\b", warned)
    assert "slosh" in warned
    with h5py.File(run) as file:
        widths = file["frames/volume_high_ml"][:] - file["frames/volume_low_ml"][:]
    assert widths[4] > 2 * widths[1]


def test_a_run_with_hindsight_says_so_and_is_resumed_only_with_it(meniscus, tmp_path):
    dataset, run = Cup(8).write(tmp_path / "cup.h5"), tmp_path / "run.h5"
    command = "reconstruct", dataset, "-o", run
    meniscus(*command, "--hindsight")
    first = content(run)
    with h5py.File(run) as file:
        assert json.loads(file.attrs["settings"])["hindsight"] == "to frame 7"
        flow, ml = file["frames/flow_ml_per_s"][:], file["frames/volume_ml"][:]
        assert flow[0] == pytest.approx((ml[1] - ml[0]) * file.attrs["fps"], rel=0.05)
        assert flow[0] > 0
    meniscus(*command, "--hindsight", "--resume")
    assert content(run) == first
    assert "--hindsight" in meniscus(*command, "--resume", status=2).stderr
    assert "hindsight" in meniscus(*command, "--hindsight", "--method", "hull", status=2).stderr
