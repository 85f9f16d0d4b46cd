"""Distances in a graph."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bpframe.io.limits import check_size
from bpframe.model.arrays import Floats


def shortest_paths(node_count: int, arcs: Iterable[tuple[int, int, float]]) -> Floats:
    """Path lengths between all nodes over arcs of non-negative length; infinite without a path."""
    check_size(node_count**2, "pairs of a site and a customer")
    distances = np.full((node_count, node_count), np.inf)
    np.fill_diagonal(distances, 0)
    leaving: list[list[tuple[int, float]]] = [[] for _ in range(node_count)]
    entering: list[set[int]] = [set() for _ in range(node_count)]
    for tail, head, length in arcs:
        leaving[tail].append((head, length))
        entering[head].add(tail)
    # Bellman and Ford's relaxation, toward all targets at once: a whole row for each arc.
    pending, order = set(range(node_count)), _depth_first_order(leaving)
    while pending:
        order.reverse()
        for node in filter(pending.__contains__, order):
            pending.discard(node)
            row, before = distances[node], distances[node].copy()
            for head, length in leaving[node]:
                np.minimum(row, distances[head] + length, out=row)
            if (row < before).any():
                pending |= entering[node]
    return distances


def _depth_first_order(leaving: list[list[tuple[int, float]]]) -> list[int]:
    """An order that follows chains of nodes, so that one sweep carries a length along each."""
    seen: dict[int, None] = {}
    stack = list(range(len(leaving)))
    while stack:
        if (node := stack.pop()) not in seen:
            seen[node] = None
            stack += (head for head, _ in leaving[node])
    return list(seen)
