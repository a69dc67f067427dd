"""`meniscus setup`, with its page driven in headless Chromium."""

import json
import re
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest
from vase import HEIGHT, LEVELS, SIZE, Filming, ml_up_to

ROOT = Path(__file__).resolve().parents[2]
ODD_NAME = "<!--<script><img src=x onerror=alert(1)> $(é水) 'a'.avi"
SETTLED_ML = [ml_up_to(level) for level in LEVELS[1::2]]


def capacity(browser):
    return float(browser.text("#capacity").split()[0])


def test_a_coloured_liquid_before_an_unknown_camera(meniscus, page, curve, tmp_path):
    filming = Filming()
    browser = page(filming.film(tmp_path / ODD_NAME))
    assert browser.text("h1") == ODD_NAME and browser.value("document.images.length") == 8
    assert browser.value("document.querySelector('#save').disabled")
    browser.draw((100, 100))
    browser.press("#undo")
    filming.set_up_the_vessel(browser)
    assert capacity(browser) == pytest.approx(ml_up_to(HEIGHT), rel=0.025)
    assert browser.text("#missing") == "Paint some liquid."
    browser.press("[data-tool=liquid]")
    browser.draw(*filming.stroke(0.03))
    capture = browser.save()

    assert re.fullmatch(r"meniscus track [\w-]+\.json", browser.text("#command"))
    saved = json.loads(capture.read_text())
    assert "hsv_min" in saved["segmentation"]
    assert saved["cameras"][0]["K"][0][0] == pytest.approx(filming.K[0, 0], rel=0.1)
    [held] = json.loads(meniscus("info", capture, "--json").stdout)["containers"]
    assert held["capacity_ml"] == pytest.approx(capacity(browser), rel=0.01)
    assert curve(capture)[1::2] == pytest.approx(SETTLED_ML, rel=0.04)


def test_a_grey_liquid_through_a_calibrated_lens(page, curve, tmp_path):
    filming = Filming(elevation=0.1, roll=-0.1, distortion=(-1.5, 0.5, 0.01, 0), aside=0.025)
    lens = {"size": SIZE, "K": filming.K.tolist(), "distortion": filming.distortion.tolist()}
    (tmp_path / "lens.json").write_text(json.dumps({"cameras": [lens]}))
    video = filming.film(tmp_path / "v.avi", colour=(120, 120, 120))
    browser = page(video, "--calibration", "lens.json", "--count", 4)
    filming.set_up_the_vessel(browser)
    assert capacity(browser) == pytest.approx(ml_up_to(HEIGHT), rel=0.025)
    for picture, level in (1, LEVELS[0]), (4, LEVELS[-1]):
        browser.press(f"#pictures :nth-child({picture})")
        browser.press("[data-tool=liquid]")
        browser.draw(*filming.stroke(0.014), *filming.stroke(level - 0.004))
        assert picture > 1 or "not liquid" in browser.text("#missing")
        browser.press("[data-tool=dry]")
        browser.draw(*filming.stroke(level + 0.008), *filming.stroke(0.115))
    capture = browser.save()
    assert [
        one["frame"] for one in json.loads(capture.read_text())["segmentation"]["examples"]
    ] == [1, 7]
    assert curve(capture)[1::2] == pytest.approx(SETTLED_ML, rel=0.06)


@pytest.mark.parametrize(("elevation", "roll"), [(-0.15, 0), (0.9, 0), (0.4, 1.57)])
def test_the_camera_may_look_from_any_side(page, tmp_path, elevation, roll):
    filming = Filming(elevation, roll)
    cv2.imwrite(str(tmp_path / "photo.png"), filming.picture(0.05, (0, 0, 255)))
    browser = page(tmp_path / "photo.png")
    marks = list(filming.marks())
    for k in 1, 0, 2, 3, 4, 5:  # right before left is no fault
        browser.draw(marks[k])
    assert browser.value("found.vessel.rim") * HEIGHT == pytest.approx(0.034, rel=0.02)
    assert browser.value("found.vessel.foot") * HEIGHT == pytest.approx(0.028, rel=0.02)


def test_the_page_names_slips(page, tmp_path):
    filming = Filming()
    browser = page(filming.film(tmp_path / "v.avi"), "--count", 1)
    marks, far_rim, far_foot = list(filming.marks()), *(filming.circle(z)[180] for z in (HEIGHT, 0))
    for mark in [*marks[:5], far_foot]:
        browser.draw(mark)
    assert "farthest" in browser.text("#misfit")
    browser.press("[data-tool=marks]")
    browser.draw(far_foot, marks[5])
    assert browser.text("#misfit").endswith("above the rim.")
    browser.draw(marks[2], far_rim)
    assert "below the rim" in browser.text("#misfit")
    browser.type("#height", "0.12")
    browser.type("#wall", "2")
    assert "in mm" in browser.text("#missing")
    browser.type("#rim-width", "6 cm")
    assert "6 cm" in browser.text("#missing")


def test_bad_input_leaves_no_page(meniscus, tmp_path):
    video, page = Filming().film(tmp_path / "v.avi"), tmp_path / "page.html"
    (tmp_path / "ros2").mkdir()
    for name in "pour.mcap", "ros2/metadata.yaml", "ros2/pour_0.db3":
        (tmp_path / name).touch()
    for arguments, words in [
        (["gone.mp4", "-o", page], "does not exist"),
        ([video, "-o", video], "v.avi"),
        ([video, "-o", page, "--frames", "20:"], "20"),
        ([video, "-o", page, "--count", 0], "--count"),
        (["pour.mcap", "-o", page], "meniscus bag"),
        (["ros2", "-o", page], "meniscus bag"),
    ]:
        assert words in meniscus("setup", *arguments, status=2, cwd=tmp_path).stderr
    assert not page.exists()


def test_the_filmed_jar_reads_as_by_the_manuals_capture(meniscus, page, curve, samples, tmp_path):
    """The marks are the manual's model-labelled landmarks, and the sizes are its too.

    To be quick, both captures are tracked on a frame a second, from when the hand has gone.
    """
    video = samples / "filmed/draining_jar/jar.mp4"
    browser = page(video, "--frames", "263:264")
    for mark in (347, 247), (552, 256), (451, 226), (336, 629), (540, 633), (438, 632):
        browser.draw(mark)
    browser.draw((551, 287), (549, 380), (546, 490), (543, 560), (541, 612))
    browser.type("#height", "165")
    for field, text in ("#wall", "1"), ("#rim-width", "90"), ("#floor-width", "90"):
        browser.type(field, text)
    browser.press("[data-tool=liquid]")
    browser.draw((360, 530), (440, 560), (530, 540), (525, 615), (360, 615))
    browser.press("[data-tool=dry]")
    browser.draw((385, 645), (420, 660), (480, 655))  # the light that it throws on the shelf
    clicked = browser.save()
    assert browser.gestures <= 20

    manual = re.search("```json\n(.*?)```", (ROOT / "docs/recording.md").read_text(), re.S)[1]
    (tmp_path / "jar.json").write_text(manual)
    (tmp_path / "jar.mp4").symlink_to(video)
    meniscus("calibrate", video, "--fov", 30, "-o", tmp_path / "camera.json")
    thinned = tmp_path / "thinned.mkv"
    thin = ["-ss", "1.5", "-i", video, "-an", "-vf", "framestep=30", "-c:v", "utvideo", thinned]
    subprocess.run(["ffmpeg", "-v", "error", *thin], check=True)
    ours, theirs = (curve(one, "--source", thinned) for one in (clicked, tmp_path / "jar.json"))
    difference = np.abs(ours - theirs).sum() / theirs.sum()
    print(f"\n{browser.gestures} clicks and strokes; the curves differ by {difference:.1%}")
    assert difference < 0.05
