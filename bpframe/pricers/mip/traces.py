"""Branching on traces of columns, which beside a big M can carry a whole row."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bpframe.model.column import Column
from bpframe.model.context import NodeContext
from bpframe.model.decisions import BlockUses, Decision, VariablePattern
from bpframe.model.numerics import INTEGRALITY_TOLERANCE, is_whole
from bpframe.model.parts import BranchingRule


@dataclass(frozen=True)
class VariableLimit(Decision):
    """In every column of `block`, the integer variable `name` lies within the limits."""

    block: int
    name: str
    lower: float = -math.inf
    upper: float = math.inf

    def allows(self, column: Column) -> bool:
        if column.block != self.block or column.ray:
            return True
        return self.lower <= column.variables.get((self.block, self.name), 0) <= self.upper


class TraceBranching(BranchingRule):
    """Bans the columns on one side of a value, where they have next to no weight, or demands one.

    A master row could not do that, since the LP would keep the trace within its tolerance.
    """

    decisions = (VariableLimit, VariablePattern)

    def branch(self, node: NodeContext) -> list[list[Decision]]:
        relaxation = node.relaxation
        if relaxation.value is None or relaxation.weights.min(initial=1) > INTEGRALITY_TOLERANCE:
            return []
        if not is_whole(list(relaxation.original_values.values())):
            return []
        pairs = list(zip(relaxation.columns, relaxation.weights.tolist(), strict=True))
        for trace in (column for column, weight in pairs if weight <= INTEGRALITY_TOLERANCE):
            block = trace.block
            others = [c for c, w in pairs if c.block == block and w > INTEGRALITY_TOLERANCE]
            is_single = node.domain.block_upper[block] == 1
            for key in dict.fromkeys(key for each in (trace, *others) for key in each.variables):
                value, name = int(trace.variables.get(key, 0)), key[1]  # type: ignore[index]
                values = [each.variables.get(key, 0) for each in others]
                if value > max(values, default=0):
                    demand = VariablePattern(block, ((key, value),), lower=1)
                    return [[VariableLimit(block, name, upper=value - 1)], [demand]]
                if is_single and value < min(values, default=0):
                    below = [VariableLimit(block, name, upper=value), BlockUses(block, lower=1)]
                    return [[VariableLimit(block, name, lower=value + 1)], below]
        return []
