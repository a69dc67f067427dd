"""Fixtures for the tests of ingest."""

import cv2
import pytest
from staged import LEFT, RIGHT, Dataset, write_capture


@pytest.fixture
def ingest(meniscus, tmp_path):
    """Ingests a capture of these keys. The dataset has the program's `stderr` and `stdout`."""

    def run(*flags, **keys):
        result = meniscus(
            "ingest", write_capture(tmp_path, **keys), "-o", tmp_path / "d.h5", *flags
        )
        dataset = Dataset(tmp_path / "d.h5")
        dataset.stderr, dataset.stdout = result.stderr, result.stdout
        return dataset

    return run


@pytest.fixture
def refusal(meniscus, tmp_path):
    """The message for a capture of these keys, which must leave the folder as it was."""

    def run(options=None, **keys):
        capture, output = write_capture(tmp_path, **keys), tmp_path / "d.h5"
        output.write_text("earlier")
        before = sorted(tmp_path.iterdir())
        result = meniscus("ingest", capture, "-o", output, status=2, **(options or {}))
        assert output.read_text() == "earlier"
        assert sorted(tmp_path.iterdir()) == before
        return result.stderr

    return run


@pytest.fixture
def refusal_after_edit(meniscus, tmp_path):
    """The message of `info` for the calibration that `write` makes, with `old` made `new`."""

    def run(write, old, new):
        arguments = write(tmp_path)
        for path in tmp_path.iterdir():
            path.write_text(path.read_text().replace(old, new))
        message = meniscus("info", *arguments, status=2).stderr
        assert str(tmp_path) in message
        return message

    return run


@pytest.fixture(scope="session")
def ball_masks():
    return LEFT.mask().astype("uint8") * 255, RIGHT.mask().astype("uint8") * 255


@pytest.fixture
def cameras(tmp_path, ball_masks):
    """Entries of two cameras with three masks each."""
    for camera, mask in zip((LEFT, RIGHT), ball_masks, strict=True):
        for frame in range(3):
            cv2.imwrite(str(tmp_path / f"{camera.name}{frame:03}.png"), mask)
    return [camera.entry(masks=f"{camera.name}%03d.png") for camera in (LEFT, RIGHT)]
