"""An installed Meniscus stands on its own, and so does the engine as a library."""

import json
import math
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", build, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def test_the_demo_builds_all_that_is_installed(build):
    target = re.search(r"^tools/setup.sh (\w+)$", (ROOT / "tools/demo.sh").read_text(), re.M)[1]
    built = set(re.findall(r" -o (\S+)", run("ninja", "-C", build, "-t", "commands", target)))
    installed = {
        str(Path(path).resolve().relative_to(build))
        for script in build.rglob("cmake_install.cmake")
        for path in re.findall(r'(?:EXECUTABLE|LIBRARY|MODULE) FILES\s+"(.*?)"', script.read_text())
    }
    assert "bin/meniscus" in installed and any("libmeniscus.so" in path for path in installed)
    assert installed <= built


def test_nothing_points_back_to_the_checkout(prefix):
    for path in prefix.rglob("*"):
        assert path.resolve().is_relative_to(prefix)
    for program in (prefix / "libexec/meniscus").iterdir():
        assert str(ROOT) not in run("ldd", program)


def test_installed_program_bakes_its_demo_scene(prefix, tmp_path):
    scene = prefix / "share/meniscus/datasets/demo.json"
    run(prefix / "bin/meniscus", "simulate", scene, "-o", "out", "--frames", "0:2", cwd=tmp_path)
    made = json.loads((tmp_path / "out/capture.json").read_text())
    assert (tmp_path / "out" / (made["cameras"][0]["masks"] % 1)).is_file()


def test_every_command_has_help_with_an_example(prefix):
    program = prefix / "bin/meniscus"
    commands = re.findall(r"^  (\w+)  ", run(program, "--help"), re.MULTILINE)
    assert len(commands) == 17
    for command in commands:
        assert f"Example:\n  meniscus {command}" in run(program, command, "--help")


def test_the_manuals_live_example(prefix, tmp_path):
    page = (ROOT / "docs/library.md").read_text()
    for language, name in [("cmake", "CMakeLists.txt"), ("cpp", "live.cpp")]:
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1])
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path / "build")

    volumes = re.findall(r"([\d.]+) ml", run(tmp_path / "build/live"))
    assert [float(ml) for ml in volumes] == pytest.approx([4 / 3 * math.pi] * 3, rel=0.15)
    assert not re.search("torch|open3d|openvdb|opencv", run("ldd", tmp_path / "build/live"), re.I)
