"""The neighbourhoods of ng-routes: for each item, a bit for each other that it remembers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bpframe.pricers.paths.network import Network

Memory: TypeAlias = NDArray[np.uint64]
#: The size of the first ng-neighbourhoods: larger ones allow fewer cycles, but need more labels.
NEIGHBOURS = 8


def first_memory(network: Network) -> Memory:
    """Each item remembers its nearest neighbours."""
    memory = np.zeros((network.item_count, (network.item_count + 63) // 64), np.uint64)
    if not network.item_count:
        return memory
    own, other = network.nearest(network.tail_items, network.items, NEIGHBOURS)
    np.bitwise_or.at(memory, (own, other >> 6), np.uint64(1) << (other & 63).astype(np.uint64))
    return memory


def cycles(items: Sequence[int]) -> Iterator[tuple[int, Sequence[int]]]:
    """Each item that a walk returns to, with those in between."""
    last: dict[int, int] = {}
    for place, item in enumerate(items):
        if item >= 0 and item in last:
            yield item, items[last[item] + 1 : place]
        last[item] = place


def forbidding(memory: Memory, found: Iterable[tuple[int, Sequence[int]]], most: int) -> Memory:
    """A memory that also forbids the cycles, as long as no item remembers more than `most`."""
    memory = memory.copy()
    for item, between in found:
        others, bit = list(between), np.uint64(1 << (item & 63))
        learners = memory[others][memory[others, item >> 6] & bit == 0]
        if (np.unpackbits(learners.view(np.uint8), axis=1).sum(axis=1) < most).all():
            memory[others, item >> 6] |= bit
    return memory
