"""`track`, `ingest` and the command. test_package.py runs these in a folder with a capture."""

import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import meniscus

CAPTURE = Path("-a ball.json")
SCRIPT = Path(sys.executable).with_name("meniscus")


def fields(liquid, *left_out):
    names = {field.name for field in dataclasses.fields(liquid)} - {"seconds", *left_out}
    return {name: getattr(liquid, name) for name in names}


@pytest.mark.parametrize("method", ["meniscus", "hull"])
def test_track_equals_ingest_and_a_tracker(tmp_path, method):
    seed = 2**64 - 1
    tracked = list(meniscus.track(CAPTURE, method, seed=seed, output=tmp_path / "run.h5"))
    dataset = meniscus.ingest(CAPTURE, tmp_path / "ball.h5", preview=tmp_path / "ball.png")
    tracker = meniscus.Tracker(dataset.scene, method, seed=seed)
    assert len(tracked) == 4 and len(tracked[-1].position) > 0
    assert [liquid.time * dataset.scene.fps for liquid in tracked] == pytest.approx(range(4))
    for liquid, frame in zip(tracked, dataset, strict=True):
        np.testing.assert_equal(fields(liquid, "time"), fields(tracker.track(frame), "time"))
    np.testing.assert_equal(meniscus.Run(tmp_path / "run.h5")[3].position, tracked[3].position)
    meniscus.write_run(tmp_path / "written.h5", dataset, tracked)
    assert meniscus.Run(tmp_path / "written.h5").method == method
    assert (tmp_path / "ball.png").is_file()


def test_leaving_the_loop_finishes_the_run(tmp_path):
    for _ in meniscus.track(CAPTURE, output=tmp_path / "run.h5"):
        break
    assert len(meniscus.Run(tmp_path / "run.h5")) >= 1
    with pytest.raises(ChildProcessError):
        os.wait()


def test_warnings_and_errors_are_pythons(tmp_path):
    described = json.loads(Path(CAPTURE).read_text())
    described["cameras"][0]["masks"] = "right%d.png"
    Path("same.json").write_text(json.dumps(described))
    with pytest.warns(UserWarning, match="epipolar"):
        meniscus.ingest("same.json", tmp_path / "ball.h5")
    with pytest.warns(UserWarning, match="epipolar"):
        list(meniscus.track("same.json"))
    with pytest.raises(meniscus.InputError, match="absent.json"):
        meniscus.ingest("absent.json", tmp_path / "ball.h5")
    with pytest.raises(meniscus.InputError, match="unheard"):
        list(meniscus.track(CAPTURE, settings={"unheard": True}))
    with pytest.raises(meniscus.SolverError):
        list(meniscus.track(CAPTURE, "hull", settings={"max_particles": 1}))


def test_the_command_hands_over():
    printed = subprocess.check_output([SCRIPT, "track", "--json", "--", CAPTURE], text=True)
    volumes = [liquid.volume_ml for liquid in meniscus.track(CAPTURE)]
    read = [json.loads(line)["volume_ml"] for line in printed.splitlines()]
    assert read == pytest.approx(volumes, abs=0.01)
    assert subprocess.run([SCRIPT, "unheard"], capture_output=True).returncode == 2


def test_a_missing_program_is_named(monkeypatch):
    monkeypatch.setenv("PATH", str(SCRIPT.parent))
    with pytest.raises(RuntimeError, match="tools/wheel.sh"):
        meniscus.track(CAPTURE)
    result = subprocess.run([SCRIPT, "--version"], capture_output=True, text=True)
    assert result.returncode == 1 and result.stderr.startswith("error: this needs the `meniscus`")


def test_a_program_of_another_release_is_refused(monkeypatch, tmp_path):
    (tmp_path / "meniscus").symlink_to("/bin/true")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RuntimeError, match=f"is meniscus {meniscus.__version__}, but"):
        meniscus.track(CAPTURE)
