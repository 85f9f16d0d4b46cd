"""A graph's pairs as the user gives them. Each pickup with its delivery is a request."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bpframe.model.arrays import Indices
from bpframe.model.errors import InputError

PICKUP, DELIVERY = range(2)


def checked_pairs(
    given: Any, names: Sequence[Hashable], ends: tuple[int, int], elementary: bool
) -> Indices:
    """A line (pickup, delivery) for each request."""
    is_listable = isinstance(given, Iterable) and not isinstance(given, Mapping | str)
    try:
        pairs = np.array(list(given) if is_listable else np.nan, float)
    except (TypeError, ValueError, OverflowError):
        pairs = np.array(np.nan)
    if pairs.shape != (0,) and pairs.shape[1:] != (2,):
        raise InputError("pairs must be a list of (pickup, delivery), each the number of a vertex")
    if (unknown := ~np.isin(pairs, np.arange(len(names)))).any():
        raise InputError(
            f"pairs names vertex {pairs[unknown][0]:g}, but the graph has {len(names)} vertices, "
            f"which count from 0"
        )
    vertices = pairs.astype(np.int32).reshape(-1, 2)
    counts = np.bincount(vertices.ravel(), minlength=len(names))
    for end in ends:
        if counts[end]:
            raise InputError(f"vertex {names[end]!r} is the source or the sink, and in a pair")
    if counts.max() > 1:
        raise InputError(f"vertex {names[int(counts.argmax())]!r} occurs in pairs more than once")
    if len(vertices) and not elementary:
        raise InputError("a graph with pairs must be elementary")
    vertices.flags.writeable = False
    return vertices


def numbered_pairs(given: Any, numbers: Mapping[Hashable, int]) -> list[tuple[int, int]]:
    """From pairs of names."""
    try:
        return [(numbers[pickup], numbers[delivery]) for pickup, delivery in given]
    except KeyError as error:
        raise InputError(f"pairs names {error}, but the graph has no such node") from None
    except (TypeError, ValueError):
        raise InputError("pairs must be a list of (pickup, delivery), each a node") from None


def broken_pair(pairs: Indices, vertices: Indices) -> Indices | None:
    """A pair of which an elementary path takes one end only, or the delivery first."""
    places = np.full(max(pairs.max(), vertices.max()) + 1, -1)
    places[vertices] = np.arange(len(vertices))
    first, second = places[pairs].T
    is_broken = (first > second) | ((first < 0) & (second >= 0))
    return pairs[is_broken.argmax()] if is_broken.any() else None
