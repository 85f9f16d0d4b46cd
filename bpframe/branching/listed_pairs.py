"""Strong branching on pairs of rows, at nodes whose columns are all listed."""

from __future__ import annotations

from bpframe.masters.enumeration.controller import program_at
from bpframe.masters.enumeration.pairs import ListedPair, best_pair
from bpframe.model.context import NodeContext
from bpframe.model.parts import BranchingRule


class ListedPairBranching(BranchingRule):
    """Tries a few fractional pairs on the LP, and remembers how well each did.

    It passes on every node that was bounded by other means than a list.
    """

    decisions = (ListedPair,)

    def branch(self, node: NodeContext) -> list[ListedPair]:
        if (program := program_at(node.domain)) is None:
            return []
        return best_pair(program, node.run.cutoff)
