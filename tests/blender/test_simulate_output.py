"""The capture folder appears whole or not at all. A small script stands in for Blender."""

import os
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest
from blender_support import contents

STAND_IN = """#!/bin/sh
for word; do case $word in --capture=*) folder=${word#*=};; esac; done
mkdir "$folder/truth"
for name in truth/0 truth/1 capture.json; do echo "$TEXT" > "$folder/$name"; done
echo "note $$" >&3
eval "$THEN"
"""
FINISH = "echo finished ok >&3"
HANG = "exec sleep 600"


class Simulation:
    def __init__(self, program, folder):
        self.folder, self.out = folder, folder / "results/out"
        self.command = [program, "simulate", folder / "scene.json", "-o", self.out]
        (folder / "scene.json").write_text("{}")
        (folder / "blender").write_text(STAND_IN)
        (folder / "blender").chmod(0o755)

    def start(self, text, then):
        stand_in = {"MENISCUS_BLENDER": str(self.folder / "blender"), "TEXT": text, "THEN": then}
        return subprocess.Popen(
            self.command, env=os.environ | stand_in, stderr=subprocess.PIPE, text=True
        )

    def run(self, text, then=FINISH, status=0):
        process = self.start(text, then)
        message = process.communicate()[1]
        assert process.returncode == status, message
        return message

    def text(self):
        """What all the files of the capture hold."""
        (text,) = {(self.out / name).read_text() for name in ("truth/0", "truth/1", "capture.json")}
        return text.strip()

    def leftovers(self):
        return [path for path in self.out.parent.iterdir() if path != self.out]


@pytest.fixture
def simulation(program, tmp_path):
    simulation = Simulation(program, tmp_path)
    simulation.run("earlier")
    return simulation


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_a_new_capture_replaces_the_earlier_one(simulation):
    simulation.run("new")
    assert simulation.text() == "new"
    assert not simulation.leftovers()


@pytest.mark.parametrize("then", ["echo Ouch; exit 0", "echo Ouch; kill -SEGV $$"])
def test_a_blender_that_stops_early_is_an_error_with_its_output(simulation, then):
    assert "Ouch" in simulation.run("new", then, status=1)
    assert simulation.text() == "earlier"
    assert not simulation.leftovers()


@pytest.mark.parametrize("name", ["notes.txt", "truth/mine.ply"])
def test_a_folder_with_someone_elses_file_is_left_alone(simulation, name):
    (simulation.out / name).write_text("mine")
    before = contents(simulation.out)
    assert name in simulation.run("new", status=2)
    assert contents(simulation.out) == before


def test_a_file_that_arrives_during_the_bake_is_kept_and_so_is_the_bake(simulation):
    message = simulation.run("new", f"touch '{simulation.out}/late'; {FINISH}", status=2)
    assert (simulation.out / "late").exists()
    assert Path(message.split(" is in ")[1].strip(), "capture.json").read_text() == "new\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_blender_and_keeps_the_earlier_capture(simulation, number):
    process = simulation.start("new", HANG)
    blender = int(process.stderr.readline())
    assert "another `meniscus simulate`" in simulation.run("rival", status=2)
    process.send_signal(number)
    process.communicate()
    assert process.returncode == -number
    deadline = time.monotonic() + 60
    while is_running(blender):
        assert time.monotonic() < deadline, "Blender outlived its parent"
        time.sleep(0.01)
    assert simulation.text() == "earlier"
    assert number == signal.SIGKILL or not simulation.leftovers()
    simulation.run("next")
    assert not simulation.leftovers()


def test_kills_at_random_times_leave_one_whole_capture(simulation):
    delays = random.Random(1)
    for attempt in range(40):
        before = simulation.text()
        process = simulation.start(str(attempt), FINISH)
        process.stderr.readline()
        time.sleep(delays.uniform(0, 0.01))
        process.kill()
        process.communicate()
        assert simulation.text() in (before, str(attempt))


def test_a_missing_blender_is_named(meniscus, tmp_path):
    (tmp_path / "scene.json").write_text("{}")
    nowhere = os.environ | {"MENISCUS_BLENDER": str(tmp_path / "none")}
    result = meniscus("simulate", "scene.json", "-o", "out", status=1, env=nowhere, cwd=tmp_path)
    assert "MENISCUS_BLENDER" in result.stderr
