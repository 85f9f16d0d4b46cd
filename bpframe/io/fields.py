"""Checked copies of the arrays, counts and names that callers pass in."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bpframe.io.limits import LARGEST_COST, check_size
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InputError

#: The length of each axis, or the plural of what it counts where any length from 1 will do.
Shape = tuple[int | str, ...]


def refuse(name: str, values: NDArray[Any], wrong: Flags, cause: str) -> None:
    """Raise an error that names the first wrong entry, if there is one."""
    if wrong.any():
        index = np.unravel_index(int(wrong.argmax()), wrong.shape)
        place = f"[{', '.join(map(str, index))}]" if index else ""
        raise InputError(f"{name}{place} is {values[index]:.12g}, {cause}")


def floats(name: str, values: ArrayLike, shape: Shape) -> Floats:
    """A C-ordered copy of the given shape, which may still hold NaN or infinity."""
    try:
        if np.ma.is_masked(values):
            raise ValueError("some are masked")
        given = np.asarray(values)
        if given.dtype.kind in "cmM":
            raise ValueError(f"they are of type {given.dtype}")
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a regular array of real numbers: {error}") from None
    if array.ndim != len(shape) or any(
        isinstance(wanted, int) and wanted != length
        for wanted, length in zip(shape, array.shape, strict=True)
    ):
        wanted = f"have the shape ({', '.join(map(str, shape))})" if shape else "be one number"
        raise InputError(f"{name} must {wanted}, but the shape is {array.shape}")
    if not array.size:
        raise InputError(f"{name} is empty: there are no {shape[array.shape.index(0)]}")
    check_size(array.size, name)
    return array


def check_costs(name: str, values: Floats) -> Floats:
    """Refuse NaN, and magnitudes at which sums lose their units."""
    refuse(name, values, np.isnan(values), "not a number")
    too_large = (values > LARGEST_COST) | (values < -LARGEST_COST)
    refuse(name, values, too_large, f"beyond the limit of {LARGEST_COST:g}")
    return values


def check_amounts(name: str, values: Floats) -> Floats:
    """Refuse what is not a finite number from zero up."""
    refuse(name, values, ~np.isfinite(values), "not a finite number")
    refuse(name, values, values < 0, "but must not be negative")
    return values


def positive(name: str, value: float) -> float:
    """One finite number above zero."""
    array = check_amounts(name, floats(name, value, ()))
    refuse(name, array, array == 0, "but must be positive")
    return float(array)


def capacities(values: ArrayLike, count: int, ample: float) -> Floats:
    """One capacity for each of `count`, or one for all. Infinity becomes `ample`."""
    is_single = isinstance(values, numbers.Real)
    array = floats("capacities", np.full(count, values) if is_single else values, (count,))
    array[array == np.inf] = ample
    return check_amounts("capacities", array)


def mask(name: str, values: ArrayLike | None, shape: Any) -> Flags:
    """A mask of the given shape; all true by default."""
    if values is None:
        return np.ones(shape, dtype=bool)
    if isinstance(values, np.ndarray) and values.dtype == bool and values.shape == shape:
        return np.array(values, order="C")
    array = floats(name, values, shape)
    refuse(name, array, (array != 0) & (array != 1), "but must be true or false")
    return array.astype(bool)


def integers(name: str, values: object) -> Integers:
    """A copy of a list of whole numbers, which may be empty."""
    try:
        array = np.array(values)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a list of whole numbers")
    if array.dtype.kind != "i":
        wrong = ~(np.abs(array) <= 2**53) | (array != np.rint(array))
        refuse(name, array, wrong, "not a whole number of a usable size")
    return array.astype(np.int64)


def count(name: str, value: object, least: int = 0) -> int:
    """One whole number from `least` up."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def flag(name: str, value: object) -> bool:
    """True or false, and nothing that merely converts to one, such as the text "false"."""
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def names(name: str, values: Iterable[object] | None, shape: Shape) -> tuple[str, ...] | None:
    """Distinct names as text, one for each entry of a list of this shape."""
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of names, not {values!r}")
    texts = tuple(map(str, values))
    if len(texts) != (length := shape[0]):
        raise InputError(f"{name} must hold {length} names, not {len(texts)}")
    first_seen: dict[str, int] = {}
    for index, text in enumerate(texts):
        if (first := first_seen.setdefault(text, index)) != index:
            raise InputError(f"{name}[{index}] is {text!r}, a duplicate of {name}[{first}]")
    return texts
