"""What the scripts share: a request from their command, its messages and its exit status."""

import json
import signal
import sys
from collections.abc import Callable
from typing import Any


class InputError(Exception):
    """Bad input. The message names the cause."""


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def run(body: Callable[[dict[str, Any]], None], extra: str) -> None:
    """`extra` is the package's extra that brings the libraries which `body` imports."""
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:  # unwinding removes partial output
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        body(json.load(sys.stdin.buffer))
    except ModuleNotFoundError as error:
        sys.exit(
            f"error: {sys.executable} lacks the module '{error.name}'. Install meniscus[{extra}] "
            "with its pip, or set MENISCUS_PYTHON to a Python that has it"
        )
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        sys.exit(f"error: {error}")
