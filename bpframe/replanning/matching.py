"""Finds the old problem's rows, blocks and variables in the new one."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from bpframe.model.arrays import Indices
from bpframe.model.structure import Named


def names_of(parts: Sequence[Named]) -> tuple[str | None, ...]:
    """The name of each, or None."""
    return tuple([each.name for each in parts])


def places(old: Sequence[str | None], parts: Sequence[Named]) -> Indices:
    """Where each old part stands now, or -1.

    Those of one name, and those without any, pair off in their order. If no name is found at all,
    each keeps its position.
    """
    if set(old).isdisjoint(filter(None, new := names_of(parts))):
        numbers = np.arange(len(old), dtype=np.int32)
        return np.where(numbers < len(new), numbers, np.int32(-1))
    waiting = defaultdict[str | None, deque[int]](deque)
    for place, name in enumerate(new):
        waiting[name].append(place)
    return np.array([waiting[name].popleft() if waiting[name] else -1 for name in old], np.int32)
