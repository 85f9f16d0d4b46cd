"""Carries on a compiled search that has used up its turn."""

from __future__ import annotations

from collections.abc import Sequence

from bpframe.masters.enumeration.exhaustion import Exhaustion
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.parts import BranchingRule


class RemainderBranching(BranchingRule):
    """Makes the search's open nodes the children, and passes on every other node."""

    decisions = (Assign, Forbid)

    def __init__(self, exhaustion: Exhaustion) -> None:
        self._exhaustion = exhaustion

    def branch(self, node: NodeContext) -> list[tuple[Decision, ...]]:
        return open_branches(self._exhaustion.path_at(node.domain))


def open_branches(path: Sequence[Assign | Forbid]) -> list[tuple[Decision, ...]]:
    """What a depth-first search has left: the path's end, and the other side of each `Assign`."""
    others = [
        (*path[:place], Forbid(each.row, (each.block,)))
        for place, each in enumerate(path)
        if isinstance(each, Assign)
    ]
    return [tuple(path), *reversed(others)] if path else []
