"""Which GPUs a build is for."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

SETTINGS = Path(__file__).resolve().parents[2] / "cmake/settings.cmake"


@pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc, which is not on the PATH")
@pytest.mark.parametrize(("asked", "built"), [("", "sm_75"), ("86", "sm_86")])
def test_cudaarchs_is_obeyed(tmp_path, asked, built):
    (tmp_path / "kernel.cu").touch()
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.25)\nproject(probe LANGUAGES CXX)\n"
        f'set(MENISCUS_CUDA ON)\ninclude("{SETTINGS}")\nadd_library(probe kernel.cu)\n'
    )
    configure = ["cmake", "-S", tmp_path, "-B", tmp_path / "build", "-G", "Ninja"]
    subprocess.run(configure, env={**os.environ, "CUDAARCHS": asked}, check=True)
    (entry,) = json.loads((tmp_path / "build/compile_commands.json").read_text())
    assert re.findall(r"\bsm_\d+", entry["command"]) == [built]
