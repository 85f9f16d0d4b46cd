"""Checks what users give to graphs and their pricers, and makes arrays of it."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Floats, Indices
from bpframe.model.errors import InputError
from bpframe.model.indexes import Axes, aligned
from bpframe.pricers.paths.endings import Ending

#: Sums of larger costs and uses would lose their units.
LARGEST_NUMBER = 1e15


def finite(name: str, values: ArrayLike) -> Floats:
    """A copy of numbers that are small enough to be added up."""
    array = real_numbers(name, values)
    if (wrong := ~(np.abs(array) <= LARGEST_NUMBER)).any():
        place = ", ".join(map(str, np.argwhere(wrong)[0]))
        raise InputError(f"{name}[{place}] is {array[wrong][0]:g}, not within ±{LARGEST_NUMBER:g}")
    return array


def real_numbers(name: str, values: ArrayLike) -> Floats:
    """A copy of numbers, which may be infinite."""
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a regular array of real numbers: {error}") from None


def window_ends(name: str, values: ArrayLike, uses: Floats) -> Floats:
    """One side of the windows, with an axis for the resources."""
    side = real_numbers(name, values)
    if np.isnan(side).any():
        raise InputError(f"{name} holds NaN")
    return side[:, None] if side.ndim == 1 and uses.shape[1] == 1 else side


def checked_ending(least: ArrayLike | None, excess_costs: Any, count: int) -> Ending | None:
    """The rules for the final levels of `count` resources, if there are any."""
    floors = np.full(count, -np.inf) if least is None else real_numbers("least", least)
    if floors.shape not in ((), (count,)) or (least is not None and floors.size and not count):
        raise InputError(f"least needs a number for each of {count} resources, not {least!r}")
    if not (floors < np.inf).all():
        raise InputError(f"least must hold numbers, or -inf for no limit, not {least!r}")
    is_listable = isinstance(excess_costs, Iterable) and not isinstance(excess_costs, Mapping)
    charges = finite("excess_costs", list(excess_costs)) if is_listable else np.zeros(1)
    if charges.shape != (0,) and charges.shape[1:] != (3,):
        raise InputError("excess_costs must be a list of triples (resource, threshold, rate)")
    charges = charges.reshape(-1, 3)
    if (unknown := ~(charges[:, :1] == np.arange(count)).any(axis=1)).any():
        raise InputError(
            f"excess_costs names resource {charges[unknown][0, 0]:g}, but the graph has {count} "
            f"resources, which count from 0"
        )
    charged, thresholds, rates = charges[charges[:, 2] != 0].T.copy()
    if not len(rates) and (floors == -np.inf).all():
        return None
    return Ending(np.broadcast_to(floors, count), charged.astype(np.int32), thresholds, rates)


def arc_labels(given: Any, count: int) -> tuple[Any, ...]:
    """A label for each of `count` arcs."""
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    labels = tuple(listed) if isinstance(listed, Iterable) else ()
    if len(labels) != count:
        raise InputError(f"labels needs an entry for each of {count} arcs, not {len(labels)}")
    return labels


def vertex_numbers(name: str, values: Any) -> Indices:
    """A copy of a list of vertices."""
    array = real_numbers(name, values)
    if array.ndim != 1 or not ((array >= 0) & (array < 1e7) & (array == np.floor(array))).all():
        raise InputError(f"{name} must be a list of vertices: whole numbers from 0 to 9,999,999")
    return array.astype(np.int32)


def is_count(value: object) -> bool:
    """Whether a value is a whole number from 1 up that fits 31 bits."""
    return isinstance(value, numbers.Integral) and 0 < int(value) < 2**31


def graph_axes(arguments: Mapping[str, Any]) -> Axes:
    """What the axes of a `PathGraph`'s arguments count, for reading pandas objects."""
    uses: Any = arguments.get("uses")
    is_single = np.shape(uses)[1:] in ((), (1,))
    axes = dict.fromkeys(("tails", "heads", "costs", "arc_rows", "labels"), ("arcs",))
    return {
        **axes,
        "uses": ("arcs", "resources")[: np.ndim(uses)],
        "least": ("resources",),
        **_vertex_axes(arguments, is_single),
    }


def matrices_by_index(
    costs: Any, uses: list[Any], arguments: dict[str, Any]
) -> tuple[Any, list[Any], dict[str, Any]]:
    """Those of `from_matrices`, with the vertices of all pandas objects in one order."""
    matrices = {"costs": costs} | {f"uses[{at}]": each for at, each in enumerate(uses)}
    axes = dict.fromkeys(matrices, ("vertices", "vertices"))
    given, _ = aligned(matrices | arguments, {**axes, **_vertex_axes(arguments, len(uses) < 2)})
    costs, *uses = map(given.pop, matrices)
    return costs, uses, given


def _vertex_axes(arguments: Mapping[str, Any], is_single: bool) -> Axes:
    axes: dict[str, tuple[str, ...]] = dict.fromkeys(("vertex_rows", "names"), ("vertices",))
    for side in "lower", "upper":
        is_vector = getattr(arguments.get(side), "ndim", 0) == 1
        axes[side] = (
            ("resources",)
            if is_vector and not is_single
            else ("vertices", "resources")[: 2 - is_vector]
        )
    return axes
