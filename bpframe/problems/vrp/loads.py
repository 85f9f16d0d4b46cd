"""Demands and capacities of one or several kinds, and the requests that move them."""

from __future__ import annotations

from collections.abc import Callable, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe import InputError
from bpframe.plugins import Data


def as_demands(name: str, values: Any, shape: object) -> NDArray[np.float64]:
    """A vector for one load, or else a matrix. A delivery's may be negative."""
    return _by_load(name, values, "customers", signed=True)


def as_capacities(name: str, values: Any, shape: object) -> NDArray[np.float64]:
    """A vector for one load, or else a matrix."""
    return _by_load(name, values, "kinds", infinite=True)


def _by_load(name: str, values: Any, axis: str, **rules: Any) -> NDArray[np.float64]:
    try:
        is_matrix = np.ndim(values) == 2
    except ValueError:  # Ragged lists, which the check below puts into words.
        is_matrix = True
    array = Data.numbers(*[axis, "loads"][: 1 + is_matrix], **rules).checked(name, values)
    return array.ravel() if array.shape[1:] == (1,) else array


def as_requests(name: str, values: Any, shape: object) -> NDArray[np.int64] | None:
    """Pairs of whole numbers, or None if there are none."""
    if values is None or (isinstance(values, Sized) and np.iterable(values) and not len(values)):
        return None
    pairs = Data.numbers("requests", 2, whole=True, signed=True).checked(name, values)
    return pairs.astype(np.int64)


def split_demands(
    demands: NDArray[np.float64], pairs: Any, depots: int, name_of: Callable[[Any], str]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """`[place, load]`: what is brought from the depot, and what a request adds or takes away."""
    brought = np.pad(demands.reshape(len(demands), -1), ((depots, 0), (0, 0)))
    for place in pairs[(pairs < depots) | (pairs >= len(brought))]:
        raise InputError(
            f"requests must hold customers, from 1 to {len(demands)}, not {place - depots + 1}"
        )
    for place in np.flatnonzero(np.bincount(pairs.ravel()) > 1):
        raise InputError(
            f"{name_of(place)} is named twice in the requests: "
            f"each pickup and each delivery needs a place of its own"
        )
    pickups, deliveries = pairs.T
    amounts, stated, moved = brought[pickups], brought[deliveries], np.zeros_like(brought)
    for place in pickups[(amounts < 0).any(axis=1)]:
        raise InputError(f"{name_of(place)} is a pickup, so its demand must not be negative")
    differs = stated.any(axis=1) & (np.abs(stated) != amounts).any(axis=1)
    for pickup, delivery in pairs[differs]:
        taken, left = (", ".join(f"{x:.12g}" for x in abs(brought[p])) for p in (pickup, delivery))
        raise InputError(
            f"{name_of(pickup)} picks up {taken}, but its delivery, {name_of(delivery)}, "
            f"takes {left}"
        )
    moved[pickups], moved[deliveries] = amounts, -amounts
    brought[pairs] = 0.0
    for place in np.flatnonzero((brought < 0).any(axis=1)):
        raise InputError(
            f"the demand of {name_of(place)} is {brought[place].min():.12g}, but must not be "
            f"negative: that marks a delivery, and no request names its pickup"
        )
    return brought, moved
