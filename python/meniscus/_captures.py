"""Captures. The `meniscus` program reads them, so that there is one pipeline, and so that its
OpenCV and FFmpeg never meet those of the caller's process."""

import contextlib
import json
import os
import subprocess
import tempfile
import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping
from math import nan
from pathlib import Path
from typing import IO

from . import _checks as check
from . import _program
from ._checks import FilePath
from ._core import InputError, SolverError, decode_liquid
from ._files import Dataset
from ._liquid import Liquid, Origin
from ._tracker import LARGEST_SEED, _setting_text

BAD_INPUT = 2  # the commands' exit status
SOLVER_FAILURES = "diverged at frame", "particle limit at frame"


class _Command:
    """A running command, whose warnings and errors become Python's."""

    def __init__(self, process: subprocess.Popen[bytes], messages: IO[bytes]) -> None:
        assert process.stdout is not None
        self.output: IO[bytes] = process.stdout
        self._process = process
        self._messages = messages
        self._error = ""
        self._unfinished_line = b""

    def pass_on_warnings(self, stacklevel: int = 3) -> None:
        *lines, self._unfinished_line = (self._unfinished_line + self._messages.read()).split(b"\n")
        for line in map(os.fsdecode, lines):
            if self._error:
                self._error += "\n" + line
            elif line.startswith("warning: "):
                warnings.warn(line.removeprefix("warning: "), stacklevel=stacklevel)
            elif line.startswith("error: "):
                self._error = line.removeprefix("error: ")

    def check_status(self) -> None:
        status = self._process.wait()
        self.pass_on_warnings(stacklevel=4)
        if status == BAD_INPUT:
            raise InputError(self._error)
        if self._error.startswith(SOLVER_FAILURES):
            raise SolverError(self._error)
        if status != 0:
            raise RuntimeError(self._error or f"the `meniscus` program ended with status {status}")


@contextlib.contextmanager
def _running(
    program: Path, name: str, capture: str, options: list[str], folder: str | None = None
) -> Iterator[_Command]:
    command = [str(program), name, *options, "--", capture]
    # A file and not a pipe, which the program could fill while nobody reads it.
    with tempfile.NamedTemporaryFile() as log, open(log.name, "rb") as messages:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, cwd=folder)
        with process:
            try:
                yield _Command(process, messages)
            finally:
                process.terminate()  # `track` then finishes its run


def ingest(capture: FilePath, output: FilePath, *, preview: FilePath | None = None) -> Dataset:
    """Turns a capture into the dataset `output`, as `meniscus ingest` does, and opens it.

    `preview` names a .png or .jpg for the masks and containers drawn over the footage.
    """
    options = ["--output=" + check.path(output, "output")]
    if preview is not None:
        options.append("--preview=" + check.path(preview, "preview"))
    with _running(_program.find(), "ingest", check.path(capture, "capture"), options) as command:
        command.output.read()
        command.check_status()
    return Dataset(output)


def _liquids(
    program: Path, capture: str, options: list[str], folder: str
) -> Generator[Liquid, None, None]:
    with _running(program, "track", capture, ["--records", *options], folder) as command:
        if heading := command.output.readline():
            stated = json.loads(heading)
            origin = Origin(**stated)._replace(
                seed=int(stated["seed"]), rest_density=stated["rest_density"] or nan
            )
            while (size := command.output.readline()).endswith(b"\n"):
                if len(record := command.output.read(int(size))) < int(size):
                    break  # the program was killed
                command.pass_on_warnings()
                yield Liquid(**decode_liquid(record), _origin=origin)
        command.check_status()


def track(
    capture: FilePath,
    method: str = "meniscus",
    *,
    sources: FilePath | Iterable[FilePath] = (),
    output: FilePath | None = None,
    all_frames: bool = False,
    timeout: float | None = None,
    device: str = "auto",
    threads: int = 0,
    seed: int = 0,
    settings: Mapping[str, str | float | bool] | None = None,
) -> Generator[Liquid, None, None]:
    """Yields a capture's liquid, with its `frame` and `time`, as the frames arrive.

    The options are those of `meniscus track`: `sources` are videos, pipes or cameras in place of
    the capture's, and `output` is a run to write. Closing the iterator, as leaving a `for` loop
    over it does, stops the tracking and finishes that run. The capture is read, and its errors are
    raised, from the first step on.
    """
    if not isinstance(settings, Mapping | None):
        raise InputError("settings must be a dict of the method's options")
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    options = [
        "--method=" + check.instance(method, "method", str),
        "--device=" + check.instance(device, "device", str),
        f"--threads={check.integer(threads, 'threads')}",
        f"--seed={check.integer(seed, 'seed', LARGEST_SEED)}",
        *(f"--set={key}={_setting_text(value)}" for key, value in (settings or {}).items()),
        *("--source=" + check.path(path, "a source") for path in check.items(sources, "sources")),
    ]
    if output is not None:
        options.append("--output=" + check.path(output, "output"))
    if timeout is not None:
        options.append(f"--timeout={check.positive(timeout, 'timeout')}")
    if all_frames:
        options.append("--all-frames")
    return _liquids(_program.find(), check.path(capture, "capture"), options, os.getcwd())
