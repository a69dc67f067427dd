"""Fixtures for the tests that run the built program as a user would."""

import locale
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    # Native modules that the tests use reset the locale, and with it Python's default encoding.
    locale.setlocale(locale.LC_CTYPE, "C.UTF-8")


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("MENISCUS_BUILD", ROOT / "build")).resolve()


@pytest.fixture(scope="session")
def cmake_cache(build):
    return dict(re.findall(r"^(\w+):\w+=(.*)$", (build / "CMakeCache.txt").read_text(), re.M))


@pytest.fixture(scope="session")
def need():
    """Skips a test for want of a program that Debian has and conda-forge lacks."""
    return lambda name: shutil.which(name) or pytest.skip(f"needs {name}")


@pytest.fixture(scope="session")
def program(build):
    return build / "bin" / "meniscus"


@pytest.fixture(scope="session")
def meniscus(program):
    """Runs `meniscus ARGS...` and checks its exit status."""

    def run(*args, status=0, **options):
        result = subprocess.run(
            [program, *map(str, args)], capture_output=True, text=True, check=False, **options
        )
        assert result.returncode == status, result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def samples():
    """The folder of other projects' files, which a clone does not have."""
    folder = os.environ.get("MENISCUS_SAMPLES")
    if not folder:
        pytest.skip("needs other projects' files, in the folder that MENISCUS_SAMPLES names")
    return Path(folder)
