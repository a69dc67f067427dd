"""The tests' own scripts run in the Blender that the build has chosen."""

import os

import pytest


@pytest.fixture(scope="session", autouse=True)
def _the_builds_blender(cmake_cache):
    if cmake_cache["MENISCUS_BPY_PYTHON"]:
        os.environ.setdefault("MENISCUS_BLENDER", cmake_cache["MENISCUS_BPY_PYTHON"])
