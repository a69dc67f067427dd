"""Turns what a user passes into what the C++ takes, or raises an InputError that names it."""

import operator
import os
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._core import InputError

T = TypeVar("T")
FilePath = str | os.PathLike[str]
LARGEST_INT = 2**31 - 1


def numeric(value: Any, name: str) -> NDArray[Any]:
    try:
        values = np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} is not an array: {error}") from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold numbers, not {values.dtype}")
    return values


def array(value: Any, name: str, shape: tuple[int, ...], dtype: Any = np.float64) -> NDArray[Any]:
    """A contiguous copy, all finite. In `shape`, a first length of -1 stands for any."""
    given = numeric(value, name)
    if given.shape == (0,) and shape[0] == -1:
        given = given.reshape(0, *shape[1:])
    lengths = zip(shape, given.shape, strict=False)
    if given.ndim != len(shape) or any(wanted not in (-1, length) for wanted, length in lengths):
        raise InputError(
            f"{name} must have the shape {str(shape).replace('-1', 'N')}, not {given.shape}"
        )
    with np.errstate(invalid="ignore", over="ignore"):
        values = np.array(given, dtype, order="C")
    if not (np.isfinite(given).all() and np.isfinite(values).all()):
        raise InputError(f"{name} has a value that is NaN or infinite")
    if values.dtype.kind == "i" and (values != given).any():
        raise InputError(f"{name} must hold whole numbers that fit {values.dtype}")
    return values


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


def pose(value: Any, name: str) -> NDArray[np.float64]:
    return read_only(np.eye(4) if value is None else array(value, name, (4, 4)))


def number(value: Any, name: str) -> float:
    given = numeric(value, name)
    if given.ndim != 0:
        raise InputError(f"{name} must be one number")
    return float(given)


def positive(value: Any, name: str) -> float:
    result = number(value, name)
    if not 0 < result < np.inf:
        raise InputError(f"{name} must be above 0 and finite, not {result:g}")
    return result


def integer(value: Any, name: str, highest: int = LARGEST_INT) -> int:
    try:
        result = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= result <= highest:
        raise InputError(f"{name} must be from 0 to {highest}, not {result}")
    return result


def instance(value: Any, name: str, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}")
    return value


def items(value: Iterable[T], name: str) -> Iterator[T]:
    try:
        return iter(value)
    except TypeError:
        raise InputError(f"{name} must be a list, not a {type(value).__name__}") from None


def path(value: Any, name: str) -> str:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"{name} must be a file's path, not {value!r}")
    return os.fsdecode(value)
