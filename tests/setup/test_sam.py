"""`meniscus sam`. The network itself runs only where its extra is installed."""

import base64
import json
import os
import subprocess
import sys

import cv2
import numpy as np
import pytest
from vase import LEVELS, SIZE, Filming


@pytest.fixture
def painted(tmp_path):
    """A capture with a dot and a stroke of liquid in frame 6, and then an empty frame 1."""
    Filming().film(tmp_path / "v.avi")
    paint = np.full(SIZE[::-1], 128, np.uint8)
    cv2.circle(paint, (200, 150), 5, 0, -1)
    cv2.imwrite(str(tmp_path / "empty.png"), paint)
    cv2.circle(paint, (220, 300), 5, 255, -1)
    cv2.line(paint, (140, 380), (320, 380), 255, 9)
    cv2.imwrite(str(tmp_path / "full.png"), paint)
    examples = [{"frame": 6, "mask": "full.png"}, {"frame": 1, "mask": "empty.png"}]
    capture = {"gravity": [0, 0, -9.81], "interaction_radius": 0.006, "video": "v.avi"}
    capture |= {"cameras": [{"K": Filming().K.tolist()}], "segmentation": {"examples": examples}}
    (tmp_path / "c.json").write_text(json.dumps(capture))
    return tmp_path / "c.json"


def with_python(tmp_path, script):
    (tmp_path / "python").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "python").chmod(0o755)
    return os.environ | {"MENISCUS_PYTHON": str(tmp_path / "python")}


def test_dots_and_strokes_become_clicks(meniscus, painted, tmp_path):
    echo = with_python(tmp_path, "exec cat")
    request = json.loads(meniscus("sam", painted, "-o", tmp_path / "n.json", env=echo).stdout)
    empty, full = request["examples"]
    assert (empty["index"], empty["liquid"], empty["dry"]) == (1, [], [[200, 150]])
    assert (full["index"], full["mask"]) == (0, "n-0.png")
    assert full["liquid"][0] == [220, 300]
    assert np.array(full["liquid"][1:]) == pytest.approx(np.c_[[170, 230, 290], [380] * 3], abs=4)
    picture = cv2.imdecode(np.frombuffer(base64.b64decode(full["png"]), np.uint8), 1)
    assert (picture == Filming().picture(LEVELS[6])).all()


def test_refusals(meniscus, painted, tmp_path):
    bare = with_python(tmp_path, f'exec "{sys.executable}" -S "$@"')
    new = tmp_path / "n.json"
    assert "meniscus[sam]" in meniscus("sam", painted, "-o", new, env=bare, status=1).stderr
    assert "meniscus[ros]" in meniscus("bag", painted, env=bare, status=1).stderr
    assert "c.json" in meniscus("sam", painted, "-o", painted, status=2).stderr
    assert "folder" in meniscus("sam", painted, "-o", tmp_path / "a/n.json", status=2).stderr
    assert not new.exists()


def test_clicks_in_filmed_clear_water(meniscus, request, samples):
    """The clicks are model-labelled, and the glass's size was fitted to the same volumes."""
    probe = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('transformers'))"
    if subprocess.run([os.environ.get("MENISCUS_PYTHON", "python3"), "-c", probe]).returncode:
        pytest.skip("needs PyTorch and SAM 2.1: set MENISCUS_PYTHON to one with meniscus[sam]")
    page, curve = map(request.getfixturevalue, ["page", "curve"])
    folder = samples / "filmed/water_glass"
    browser = page(folder / "photos", "--count", 22)
    for mark in (580, 253), (1062, 255), (819, 231), (657, 1035), (984, 1035), (822, 1050):
        browser.draw(mark)
    for field, text in ("#height", "140.3"), ("#wall", "2.5"), ("#floor", "12.4"), ("#fps", "0.1"):
        browser.type(field, text)
    browser.type("#rim-width", "79.6")
    browser.type("#floor-width", "47")
    for frame, wet, dry in (0, [], [900]), (3, [913], [700]), (17, [650], [305]):
        browser.press(f"#pictures :nth-child({frame + 1})")
        for tool, rows in ("liquid", wet), ("dry", dry):
            browser.press(f"[data-tool={tool}]")
            for row in rows:
                browser.draw((700, row), (940, row))
    clicked = browser.save()
    meniscus("sam", clicked, "-o", clicked.with_name("sam.json"))
    true = np.loadtxt(folder / "volumes.csv", delimiter=",", skiprows=1)[:, 1]
    before, after = (np.abs(curve(one) - true) for one in (clicked, clicked.with_name("sam.json")))
    print(f"\nmean error: {before.mean():.1f} ml by strokes, {after.mean():.1f} ml through SAM")
    assert after.mean() < min(before.mean(), 15)
