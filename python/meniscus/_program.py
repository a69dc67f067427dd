"""Finds and runs the `meniscus` program, which the wheel brings and `pip install .` does not."""

import functools
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from ._core import version

BUNDLED = Path(__file__).parent / "bin" / "meniscus"


def _is_compiled(path: Path) -> bool:
    """False for the script of the same name that pip installs, which would only lead back here."""
    if not (path.is_file() and os.access(path, os.R_OK | os.X_OK)):
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


@functools.cache
def _checked(program: Path) -> Path:
    answer = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
    if answer.stdout.split() != ["meniscus", version]:
        said = (answer.stdout + answer.stderr).strip()
        raise RuntimeError(f"this package is meniscus {version}, but {program} says: {said}")
    return program


def find() -> Path:
    if BUNDLED.is_file():
        return BUNDLED
    for folder in os.get_exec_path():
        if _is_compiled(program := Path(folder, "meniscus").absolute()):
            return _checked(program)
    raise RuntimeError(
        "this needs the `meniscus` program, which `pip install .` leaves out. Install the wheel "
        "that tools/wheel.sh makes, or run tools/setup.sh and put build/bin on the PATH"
    )


def environment() -> dict[str, str]:
    """Lends this Python, with its extras, to the commands that need one."""
    defaults = {"MENISCUS_PYTHON": sys.executable}
    if not shutil.which("blender") and importlib.util.find_spec("bpy"):
        defaults["MENISCUS_BLENDER"] = sys.executable
    return defaults | dict(os.environ)


def main() -> None:
    """The `meniscus` command."""
    for ignored_by_python in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(ignored_by_python, signal.SIG_DFL)
    try:
        program = find()
        os.execve(program, [str(program), *sys.argv[1:]], environment())
    except (RuntimeError, OSError) as error:
        sys.exit(f"error: {error}")
