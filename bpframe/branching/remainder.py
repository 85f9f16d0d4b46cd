"""Carries on a compiled search that has used up its turn."""

from __future__ import annotations

from bpframe.masters.listed.exhaustion import Exhaustion
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.parts import BranchingRule


class RemainderBranching(BranchingRule):
    """Makes the search's open nodes the children, and passes on every other node."""

    decisions = (Assign, Forbid)

    def __init__(self, exhaustion: Exhaustion) -> None:
        self._exhaustion = exhaustion

    def branch(self, node: NodeContext) -> list[tuple[Decision, ...]]:
        return self._exhaustion.remainder_at(node.domain)
