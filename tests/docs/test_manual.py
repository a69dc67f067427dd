"""The manual's links lead somewhere, its figures can be drawn, and the README's examples run."""

import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/cli"))

from handmade import Cup  # noqa: E402
from two_cups import TwoCups  # noqa: E402

README = ROOT / "README.md"
PAGES = [README, ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]
FIGURES = ROOT / "docs/figures"


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def code_of(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Each file that it links to or shows, with the anchor in that file."""
    found = re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def pictures_in(folder):
    return {path.name for path in folder.iterdir() if path.suffix in (".png", ".gif")}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_images_resolve(page):
    for target, anchor in links_of(page):
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), target


def test_the_readme_lists_every_page():
    assert set(ROOT.glob("docs/*.md")) <= {target for target, _ in links_of(README)}


def test_the_readme_shows_every_blind_scene_as_the_study_scored_it():
    shown, published = (
        re.findall(r"^\| (?:Scene \| 3D|blind:).*", page.read_text(), re.MULTILINE)
        for page in (README, ROOT / "results/tables/overview.md")
    )
    assert len(shown) > 6 and shown == published


def test_pages_that_the_code_names_exist():
    folders = ["blender_scripts", "eval", "examples", "python", "src", "tools"]
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.*")]
    text = "".join(path.read_text() for path in sources if path.suffix in (".cpp", ".hpp", ".py"))
    named = set(re.findall(r"docs/[\w-]+\.md", text))
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_the_script_draws_every_figure_that_the_manual_shows(program, tmp_path):
    Cup(5).write(tmp_path / "dam.h5")  # with fewer, the figures would show its empty first frame
    Cup(3).write(tmp_path / "milk.h5")
    TwoCups().write(tmp_path / "transfer.h5")
    drawn = tmp_path / "figures"
    command = [sys.executable, FIGURES / "draw.py", program, "--datasets", tmp_path, "-o", drawn]
    subprocess.run(command, check=True)

    shown = {path.name for page in PAGES for path, _ in links_of(page) if path.parent == FIGURES}
    assert pictures_in(drawn) == pictures_in(FIGURES) == shown - {"draw.py"}
    for path in drawn.iterdir():
        with Image.open(path) as picture:
            picture.seek(picture.n_frames - 1)
            red, _, blue = np.asarray(picture.convert("RGB"), dtype=int).T
        assert (blue > red + 20).mean() > 0.002, f"{path.name} shows no liquid"


def test_the_animation_is_small():
    assert (FIGURES / "tracking.gif").stat().st_size < 1.6e6


def test_the_readmes_commands_run(build, tmp_path):
    (tmp_path / "build").symlink_to(build)
    (tmp_path / "datasets").mkdir()
    Cup(3).write(tmp_path / "datasets/milk.h5")
    [commands] = [block for block in code_of(README, "sh") if block.startswith("build/bin/")]
    printed = subprocess.check_output(["bash", "-ec", commands], cwd=tmp_path, text=True)
    assert "iou3d" in printed and (tmp_path / "milk.html").is_file()


def test_the_readmes_python_is_the_example_that_the_packages_tests_run():
    [example] = code_of(README, "python")
    tested = code_of(ROOT / "docs/library.md", "python")[0]
    assert example.replace("datasets/milk.h5", "pour.h5") == tested


def test_the_readmes_cpp_measures_its_drop(build, tmp_path):
    (tmp_path / "drop.cpp").write_text(code_of(README, "cpp")[0])
    command = re.search(r"`(g\+\+ .*?)`", README.read_text())[1].split()
    in_place_of_installing = [f"-I{ROOT / 'src'}", f"-L{build}", f"-Wl,-rpath,{build}"]
    subprocess.run(command + in_place_of_installing, cwd=tmp_path, check=True)
    printed = subprocess.check_output(tmp_path / "a.out", text=True)
    assert float(printed.split()[0]) == pytest.approx(4 / 3 * math.pi, rel=0.15)
