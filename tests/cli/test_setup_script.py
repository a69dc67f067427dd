"""Where tools/setup.sh takes its libraries from."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
STAND_IN = '#!/bin/sh\necho "$@" >>"$HOME/asked"\nmkdir -p "$6/conda-meta"\nexit ${STATUS:-0}\n'


@pytest.fixture
def shell(tmp_path):
    """Runs a line as on a system that has only a few of the usual programs."""
    (tmp_path / "bin").mkdir()
    for name in ("awk", "bash", "cmp", "cp", "dirname", "mkdir", "mv", "rm", "sed", "uname"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    usual = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path), "MENISCUS_PACKAGES": "conda"}

    def run(line, **more):
        return subprocess.run(
            ["bash", "-ec", line], cwd=ROOT, env=usual | more, capture_output=True, text=True
        )

    return run


def test_a_system_without_conda_is_told_what_to_install(shell):
    result = shell("tools/setup.sh")
    assert result.returncode == 1
    assert "install micromamba" in result.stderr and "environment.yml" in result.stderr


def test_an_environment_is_made_until_it_is_whole_and_then_kept(shell, tmp_path):
    (tmp_path / "bin/mamba").write_text(STAND_IN)
    (tmp_path / "bin/mamba").chmod(0o755)
    line = ". tools/scripts/dependencies.sh; make_environment blender"
    assert [shell(line, STATUS=status).returncode for status in "700"] == [7, 0, 0]
    assert len((tmp_path / "asked").read_text().splitlines()) == 2
    (tmp_path / ".local/share/meniscus/blender/made_from.yml").write_text("an earlier recipe")
    assert shell(line).returncode == 0
    assert len((tmp_path / "asked").read_text().splitlines()) == 3
