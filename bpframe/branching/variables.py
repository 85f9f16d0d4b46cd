"""Branching on sums of original variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence

from bpframe.branching.scored import Candidate, CandidateRule
from bpframe.model.assumptions import WholeVariables
from bpframe.model.context import NodeContext
from bpframe.model.decisions import VariableSum
from bpframe.model.run import Run

Groups = Iterable[Sequence[Hashable]]


class SumBranching(CandidateRule):
    """Rounds the total of an original variable of `Column.variables`, or of a group of them.

    The pricer subtracts `request.variable_duals` from the variables' costs.

    Parameters
    ----------
    groups
        Lists of keys whose sum is whole in every solution, or a function that finds them for a
        node. By default each variable on its own.
    """

    decisions = (VariableSum,)
    keeps_every_solution = True

    def __init__(self, groups: Groups | Callable[[NodeContext], Groups] | None = None) -> None:
        self.groups = groups if groups is None or callable(groups) else list(groups)

    def assume(self, run: Run) -> None:
        if self.groups is None:
            run.assumptions["SumBranching"] = WholeVariables()

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        values = node.relaxation.original_values
        groups = self.groups(node) if callable(self.groups) else self.groups
        # Without a limit on the columns, a search that rounds up first might never turn back.
        side = 1 if (node.domain.block_upper < math.inf).all() else -1
        found = []
        for keys in map(tuple, [[key] for key in values] if groups is None else groups):
            total = math.fsum(values.get(key, 0.0) for key in keys)
            down = math.floor(total)
            if node.tolerance < total - down < 1 - node.tolerance:
                children = VariableSum(keys, lower=down + 1), VariableSum(keys, upper=down)
                distances = down + 1 - total, total - down
                found.append(Candidate(keys, children[::side], distances[::side]))
        return sorted(found, key=lambda each: -round(min(each.distances), 6))[:most]
