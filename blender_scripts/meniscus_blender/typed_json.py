"""Reads JSON into dataclasses, refusing what their fields and type annotations do not allow."""

import dataclasses
import difflib
import json
import re
import sys
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from .messages import InputError

MAX_FILE_BYTES = 1 << 24
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


@dataclasses.dataclass(frozen=True)
class Within:
    """Annotates a number with its allowed range, ends included."""

    low: float
    high: float


def load(path: Path) -> dict[str, Any]:
    """The object in a file of UTF-8 or UTF-16, with or without a byte-order mark and comments."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is too large to be a description")
        data = path.read_bytes()
        text = data.decode(json.detect_encoding(data))
        # A comment leaves its line breaks, so that errors name the right line.
        text = _STRING_OR_COMMENT.sub(lambda m: m[1] or " " + "\n" * m[0].count("\n"), text)
        value = json.loads(text, object_pairs_hook=_without_repeats)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a description") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(value, dict):
        raise InputError(f"{path} must hold one JSON object")
    return value


def convert(kind: Any, value: Any, key: str = "") -> Any:
    """`value` as the type `kind`. `key` is its place in the file, for messages."""
    origin, arguments = get_origin(kind), get_args(kind)
    if dataclasses.is_dataclass(kind):
        return _to_record(kind, value, key)
    if origin is Annotated:
        number, allowed = convert(arguments[0], value, key), arguments[1]
        if not allowed.low <= number <= allowed.high:
            raise _wrong(key, f"between {allowed.low:g} and {allowed.high:g}", value)
        return number
    if origin in (Union, UnionType):
        return _to_choice(arguments, value, key)
    if origin is Literal:
        if value not in arguments:
            raise _wrong(key, " or ".join(map(json.dumps, arguments)), value)
        return value
    if origin is list:
        if not isinstance(value, list):
            raise _wrong(key, "a list", value)
        return [convert(arguments[0], item, f"{key}[{i}]") for i, item in enumerate(value)]
    if origin is tuple:
        if not isinstance(value, list) or len(value) != len(arguments):
            raise _wrong(key, f"a list of {len(arguments)} numbers", value)
        return tuple(convert(arguments[i], item, f"{key}[{i}]") for i, item in enumerate(value))
    return _to_scalar(kind, value, key)


def _to_scalar(kind: type, value: Any, key: str) -> Any:
    is_number = type(value) in (int, float) and abs(value) <= sys.float_info.max
    if kind is float and is_number:
        return float(value)
    if kind is int and is_number and value == int(value):
        return int(value)
    if kind in (str, bool) and isinstance(value, kind):
        return value
    names = {float: "a number", int: "a whole number", str: "text", bool: "true or false"}
    raise _wrong(key, names[kind], value)


def _to_record(kind: Any, value: Any, key: str) -> Any:
    if not isinstance(value, dict):
        raise _wrong(key, "an object", value)
    prefix = f"{key}." if key else ""
    hints = get_type_hints(kind, include_extras=True)
    for name in value:
        if name not in hints:
            close = difflib.get_close_matches(name, hints, n=1)
            advice = f"did you mean '{close[0]}'?" if close else f"the keys are {', '.join(hints)}"
            raise InputError(f"unknown key '{prefix}{name}'; {advice}")
    for field in dataclasses.fields(kind):
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and field.name not in value:
            raise InputError(f"the key '{prefix}{field.name}' is missing; add it")
    return kind(**{name: convert(hints[name], item, prefix + name) for name, item in value.items()})


def _to_choice(kinds: tuple[Any, ...], value: Any, key: str) -> Any:
    """An optional value, or one of several records that differ in their literal `shape` field."""
    if NoneType in kinds:
        return None if value is None else convert(kinds[0], value, key)
    by_shape = {name: kind for kind in kinds for name in get_args(get_type_hints(kind)["shape"])}
    shape = value.get("shape") if isinstance(value, dict) else None
    if not isinstance(shape, str) or shape not in by_shape:
        raise _wrong(f"{key}.shape", " or ".join(map(json.dumps, by_shape)), shape)
    return _to_record(by_shape[shape], value, key)


def _wrong(key: str, wanted: str, value: Any) -> InputError:
    return InputError(f"'{key}' must be {wanted}, not {json.dumps(value, ensure_ascii=False)[:60]}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise ValueError(f"the key '{name}' is given twice")
        members[name] = value
    return members
