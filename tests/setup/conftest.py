"""Fixtures for the tests of the set-up page."""

import json
import os
import shutil

import numpy as np
import pytest
from browser import Browser


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


@pytest.fixture
def page(meniscus, browser, tmp_path):
    def run(video, *options):
        meniscus("setup", os.path.relpath(video, tmp_path), "-o", "p.html", *options, cwd=tmp_path)
        browser.open(tmp_path / "p.html")
        return browser

    return run


@pytest.fixture
def curve(meniscus):
    def run(capture, *options):
        lines = meniscus("track", capture, "--json", *options).stdout.splitlines()
        return np.array([json.loads(line)["volume_ml"] for line in lines])

    return run
