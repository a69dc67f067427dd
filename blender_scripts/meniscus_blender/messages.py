"""What a script tells the program that started it (see tools/blender/launcher.hpp)."""

import os
import sys
import traceback
from collections.abc import Callable


class InputError(Exception):
    """Bad usage or input. The text names the file, the key or frame, and the way to mend it."""


class BlenderError(Exception):
    """Blender did not do what was asked of it."""


def _send(kind: str, text: str) -> None:
    descriptor = os.environ.get("MENISCUS_MESSAGE_FD")
    if descriptor is None:
        print(f"{kind}: {text}", file=sys.stderr, flush=True)
    else:
        line = f"{kind} {' '.join(text.splitlines())}\n"
        os.write(int(descriptor), line.encode(errors="backslashreplace"))


def progress(label: str, done: int, total: int) -> None:
    _send("progress", f"{done} {total} {label}")


def note(text: str) -> None:
    _send("note", text)


def warn(text: str) -> None:
    _send("warning", text)


def script_arguments() -> list[str]:
    """Blender's own arguments end at "--"."""
    return sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []


def run(main: Callable[[list[str]], None]) -> None:
    """Calls `main` with its arguments, then ends Blender with Meniscus's exit status."""
    status = 1
    try:
        main(script_arguments())
        _send("finished", "ok")
        status = 0
    except InputError as error:
        _send("refused", str(error))
        status = 2
    except (BlenderError, OSError) as error:
        _send("failed", str(error))
    except Exception:
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    # Mantaflow can crash while Blender shuts down, which would turn a success into a failure.
    os._exit(status)
