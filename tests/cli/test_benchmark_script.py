"""The tables of tools/benchmark.py. No time is judged."""

import json
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
from handmade import CAMERAS, HEIGHT, WIDTH, Cup, H, K

SCRIPT = Path(__file__).resolve().parents[2] / "tools/benchmark.py"


def benchmark(program, *inputs):
    command = [sys.executable, SCRIPT, "--program", program, "--repeats", "1", *inputs]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_table_for_captures_and_one_for_datasets(program, tmp_path):
    cup, cameras = Cup(3), []
    for i, pose in enumerate(CAMERAS):
        for k in range(3):
            cv2.imwrite(str(tmp_path / f"{i}-{k}.png"), np.uint8(cup.mask(k, pose)))
        lens = {"size": [WIDTH, HEIGHT], "K": K.tolist(), "cam_from_world": pose.tolist()}
        cameras.append({"name": str(i), "masks": f"{i}-%d.png", **lens})
    capture = {"name": "pool", "fps": 30, "gravity": [0, 0, -9.81], "interaction_radius": H}
    (tmp_path / "capture.json").write_text(json.dumps({**capture, "cameras": cameras}))
    result = benchmark(program, tmp_path / "capture.json", cup.write(tmp_path / "cup.h5"))
    captures, datasets = (
        [line.strip("| ").split(" | ") for line in table.splitlines()]
        for table in result.stdout.split("\n\n")
    )
    assert captures[2][:2] == ["pool", "3"] and len(captures[2]) == len(captures[0]) == 6
    assert min(map(float, captures[2][2:])) > 0
    assert datasets[2][:2] == ["cup", "0.1"] and len(datasets[2]) == len(datasets[0]) == 4


def test_a_failure_shows_the_programs_message(program, tmp_path):
    (tmp_path / "capture.json").write_text("{}")
    result = benchmark(program, tmp_path / "capture.json")
    assert result.returncode == 1 and "lacks the key 'gravity'" in result.stderr
