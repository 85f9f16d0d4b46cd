"""Holds back the dives of a search that already has a solution near its bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from bpframe.model.context import NodeContext
from bpframe.model.parts import Heuristic
from bpframe.model.result import relative_gap
from bpframe.model.run import Run

#: Within this gap, a few nodes are likely to end the search for less pricing than one dive takes.
SMALL_GAP, FEW_NODES = 0.01, 8


class Deferred(Heuristic):
    """Another heuristic, which passes over the first nodes while the gap is small."""

    def __init__(self, heuristic: Heuristic) -> None:
        self._heuristic, self.during_cuts = heuristic, heuristic.during_cuts

    def is_due(self, node: NodeContext) -> bool:
        gap = relative_gap(node.run.incumbent.objective, node.relaxation.bound)
        is_early = node.number < FEW_NODES and gap is not None and gap <= SMALL_GAP
        return not is_early and self._heuristic.is_due(node)

    def run(self, node: NodeContext) -> None:
        self._heuristic.run(node)

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        self._heuristic.while_generating(run, node)

    def first_solutions(self, run: Run) -> Iterable[Any]:
        return self._heuristic.first_solutions(run)
