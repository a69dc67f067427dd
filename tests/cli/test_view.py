"""`meniscus view`, with its page opened in headless Chromium."""

import json
import re
import subprocess
from urllib.parse import unquote

import cv2
import numpy as np
import pytest
from handmade import CAMERAS, Cup, write_run
from swinging import CUP, PATH, write_swinging
from two_cups import TwoCups, add_series

ODD_NAME = "</script><img src=x onerror=alert(1)><!-- é水"
ML = np.arange(6) * 6.5

# Uses the page as a person would, and reports what is then on it.
PROBE = """<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("load", async () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const pixels = (canvas, wanted) => {
    if (!canvas) return null;
    const copy = Object.assign(document.createElement("canvas"),
                               {width: canvas.width, height: canvas.height}).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const bytes = copy.getImageData(0, 0, canvas.width, canvas.height).data;
    return bytes.filter((_, i) => i % 4 === 0 && wanted(...bytes.subarray(i, i + 3))).length;
  };
  const is = (...colour) => (...seen) => colour.every((value, i) => value === seen[i]);
  const look = () => ({
    readout: one("#readout").textContent,
    liquid: pixels(one("#stage canvas"), (r, g, b) => b > r + 40),
    truth: pixels(one("#stage canvas"), is(0, 0, 0)),
    painted: pixels(one("#stage canvas"), (r) => r < 240),
    masks: all("figure canvas").map((canvas) => pixels(canvas, is(158, 202, 235))),
    outlines: all("figure canvas").map((canvas) => pixels(canvas, is(205, 50, 140))),
    captions: all("figcaption").map((caption) => caption.textContent),
  });
  const seek = (index) => {
    one("#slider").value = index;
    one("#slider").dispatchEvent(new Event("input"));
    return look();
  };
  const seen = {opened: look(), first: seek(0), third: seek(2), name: one("h1").textContent};
  for (const [type, clientX] of [["mousedown", 100], ["mousemove", 160], ["mouseup", 160]]) {
    one("#stage canvas")?.dispatchEvent(new MouseEvent(type, {clientX, bubbles: true}));
  }
  seen.orbited = look();
  one("#show-truth").click();
  seen.withTruth = look();
  one("#play").click();
  await new Promise((resolve) => setTimeout(resolve, 3000));
  Object.assign(seen, {
    played: one("#readout").textContent, errors, text: document.body.innerText,
    ranges: all("#chart .range").length, lines: all("#chart .line").length,
    foreign: all("[src], [href]:not([href^='data:'])").length,
  });
  document.title = encodeURIComponent(JSON.stringify(seen));
});</script>"""


@pytest.fixture
def browse(need, meniscus, tmp_path):
    need("chromium")

    def run(dataset, run, *options, webgl=True):
        page = tmp_path / "page.html"
        meniscus("view", dataset, run, "-o", page, *options)
        page.write_text(page.read_text().replace("<body>", "<body>" + PROBE, 1))
        command = ["chromium", "--headless", "--no-sandbox", "--dump-dom", "--window-size=740,760"]
        command += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        command += ["--virtual-time-budget=5000", f"--user-data-dir={tmp_path / 'profile'}"]
        software = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        command += software if webgl else ["--disable-3d-apis"]
        dom = subprocess.check_output([*command, page.as_uri()], text=True)
        seen = json.loads(unquote(re.search(r"<title>(.*?)</title>", dom)[1]))
        assert seen["errors"] == [] and seen["foreign"] == 0
        return seen

    return run


def test_a_run_with_truth_ranges_and_two_vessels(browse, tmp_path):
    cups = TwoCups(opaque=False)
    dataset = cups.write(tmp_path / "d.h5", name=ODD_NAME)
    run = write_run(tmp_path / "r.h5", {k: cups.lattice(k) for k in range(6)})
    low = np.where(np.arange(6) == 3, np.nan, ML * 0.9)
    held = np.c_[ML * 0.75, ML * 0.25]
    add_series(run, volume_ml=ML, volume_low_ml=low, volume_high_ml=ML + 2, container_ml=held)
    seen = browse(dataset, run)
    assert seen["name"] == ODD_NAME + " (simulated)"
    first, third, last = seen["first"], seen["third"], seen["opened"]
    assert third["readout"].startswith("frame 2 · 2.15 s · 13.0 ml (11.7 to 15.0) · cup: 9.8 ml")
    assert 0 == first["liquid"] < third["liquid"] < last["liquid"] and first["painted"] > 1000
    assert first["outlines"] == [0, 0] and min(last["outlines"]) > 100
    assert seen["orbited"]["painted"] != third["painted"]
    assert seen["orbited"]["truth"] == 0 < seen["withTruth"]["truth"]
    assert seen["played"] == last["readout"]
    assert (seen["ranges"], seen["lines"]) == (2, 4)


def test_a_bare_run_without_truth_in_a_browser_without_webgl(browse, tmp_path):
    cup = Cup()
    dataset = cup.write(tmp_path / "d.h5", truth=False, dropped=[(5, 1)])
    run = write_run(tmp_path / "r.h5", {k: cup.lattice(k)[:0] for k in range(6)})
    seen = browse(dataset, run, "--every", 2, webgl=False)
    assert seen["third"]["readout"].startswith("frame 5") and "ml" not in seen["third"]["readout"]
    counted = cup.mask(5, CAMERAS[0]) & (cup.occlusion(5, CAMERAS[0]) > 0)
    assert seen["third"]["masks"] == [counted.sum(), 0]
    assert seen["third"]["captions"] == ["eye0: IoU 0.000", "eye1: no mask"]
    assert (seen["ranges"], seen["lines"]) == (0, 1)
    for words in ("needs WebGL", "states no volume", "3 of 6 frames are played"):
        assert words in seen["text"]


def test_a_run_that_lacks_frames_is_told_of(meniscus, tmp_path):
    dataset, page = Cup().write(tmp_path / "d.h5"), tmp_path / "page.html"
    run = write_run(tmp_path / "r.h5", {k: Cup().lattice(k) for k in (0, 1)})
    assert "2 of 6 frames" in meniscus("view", dataset, run, "-o", page).stderr
    assert "incomplete: 2 of 6 frames" in page.read_text()
    assert "warning" not in meniscus("view", dataset, run, "-o", page, "--frames", "0:2").stderr


def test_bad_input_leaves_no_page(meniscus, tmp_path):
    dataset, page = Cup().write(tmp_path / "d.h5"), tmp_path / "page.html"
    run = write_run(tmp_path / "r.h5", {9: Cup().lattice(1)})
    assert "has frame 9" in meniscus("view", dataset, run, "-o", page, status=2).stderr
    assert "0:3" in meniscus("view", dataset, run, "-o", page, "--frames", "0:3", status=2).stderr
    assert "r.h5" in meniscus("view", dataset, run, "-o", run, status=2).stderr
    assert not page.exists()


def test_a_camera_that_moves(browse, tmp_path):
    run = write_run(tmp_path / "r.h5", {k: CUP.lattice(5) for k in range(6)})
    seen = browse(write_swinging(tmp_path / "d.h5"), run)
    last, area = seen["opened"], CUP.mask(5, PATH[5]).sum()
    assert float(last["captions"][0].removeprefix("eye0: IoU ")) > 0.85
    assert area - last["outlines"][0] <= last["masks"][0] <= area
    # The particles stand still, so only the viewpoint can change the stage.
    assert abs(seen["first"]["painted"] - last["painted"]) > 0.01 * last["painted"]


def test_the_picture_of_a_camera_that_has_moved(meniscus, tmp_path):
    run = write_run(tmp_path / "r.h5", {5: CUP.lattice(5)})

    def first_panel(has_arrived):
        dataset = write_swinging(tmp_path / "d.h5", has_arrived)
        meniscus("evaluate", dataset, run, "--picture", tmp_path / "p.png")
        sheet = cv2.imread(str(tmp_path / "p.png"))
        return sheet[:, : sheet.shape[1] // 4].astype(int)

    assert (np.abs(first_panel(False) - first_panel(True)).max(-1) > 30).mean() < 0.005
