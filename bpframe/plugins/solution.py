"""Solutions that are lists of indices, and what checks them."""

from __future__ import annotations

import dataclasses
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bpframe.io import fields
from bpframe.model.arrays import Integers
from bpframe.model.errors import InputError, InvalidSolutionError


@dataclasses.dataclass(frozen=True, eq=False)
class ArraySolution:
    """A solution whose fields are read-only copies of lists of whole numbers."""

    assignment: Integers

    def __post_init__(self) -> None:
        for name, values in list(vars(self).items()):
            try:
                array = fields.integers(name, values)
            except InputError as error:
                raise InvalidSolutionError(str(error)) from None
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and are_equal(vars(self), vars(other))

    def __repr__(self) -> str:
        lists = (f"{name}={reprlib.repr(each.tolist())}" for name, each in vars(self).items())
        return f"{type(self).__name__}({', '.join(lists)})"

    def __hash__(self) -> int:
        return hash(self.assignment.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(vars(self).values())


def are_equal(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Whether two mappings of arrays and plain values are the same."""
    return first.keys() == second.keys() and all(
        np.array_equal(value, second[name])
        if isinstance(value, np.ndarray) or isinstance(second[name], np.ndarray)
        else value == second[name]
        for name, value in first.items()
    )


def label(noun: str, names: Sequence[str] | None, index: int | np.integer[Any]) -> str:
    """How a message refers to an item: by name if it has one."""
    return f"{noun} {index}" if names is None else f"{noun} {names[int(index)]!r}"


def names_of(noun: str, names: Sequence[str] | None, count: int) -> Sequence[str]:
    """Names for rows or blocks: the instance's own, or else as in `task 3`."""
    return names or [f"{noun} {index}" for index in range(count)]


def check_indices(name: str, values: Integers, length: int, limit: int, least: int = 0) -> None:
    """Refuse a solution's list unless it holds `length` indices from `least` to below `limit`."""
    if len(values) != length:
        raise InvalidSolutionError(f"{name} must have {length} entries, not {len(values)}")
    outside = np.flatnonzero((values < least) | (values >= limit))
    if outside.size:
        index = outside[0]
        raise InvalidSolutionError(
            f"{name}[{index}] is {values[index]}, not in {least} to {limit - 1}"
        )


def loads(assignment: Integers, weights: Any, count: int) -> Any:
    """The total weight in each of `count` groups, exact for whole numbers."""
    totals = np.zeros(count, dtype=weights.dtype)
    np.add.at(totals, assignment, weights)
    return totals


def named(names: Sequence[str] | None, indices: Integers) -> list[Any]:
    """The names of some items, or their indices where there are no names. None for -1."""
    return [
        None if index < 0 else index if names is None else names[index]
        for index in indices.tolist()
    ]
