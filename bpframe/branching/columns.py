"""The last resort: branching on how often one column is used."""

from __future__ import annotations

import math
import warnings

import numpy as np

from bpframe.masters.pricing import GENEROUS, Pricing
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext, free_weights
from bpframe.model.decisions import Decision, UseColumn, Without
from bpframe.model.numerics import fractionality
from bpframe.model.parts import BranchingRule
from bpframe.model.problem import Problem

#: The test of a pricer begins at so many random duals, and takes at most so many more calls.
SAMPLES, MOST_TRIALS = 4, 100
#: A column of greater weight is split into no more children than this.
MOST_CHILDREN = 8


class ColumnBranching(BranchingRule):
    """Uses a fractional column more often than its weight, or exactly each smaller number of times.

    The pricers must then find the best column but some. Those that search among what
    `domain.allows` do, whatever they declare, and a test tells them from those that would only
    drop a banned column from their answer. With any other pricer it passes.
    """

    def __init__(self, advice: str) -> None:
        self._advice = advice
        self._applies: bool | None = None

    def branch(self, node: NodeContext) -> list[list[Decision]]:
        free, blocks = free_weights(node), node.problem.blocks
        split = [
            column
            for column, weight in free.items()
            if fractionality(weight) > node.tolerance and not blocks[column.block].mixable
        ]
        if not split or not self._is_safe(node, split[0]):
            return []
        column = max(split, key=lambda each: (free[each] < 1, fractionality(free[each])))
        down = math.floor(free[column])
        if down > MOST_CHILDREN:
            return []
        children: list[list[Decision]] = [[UseColumn(column, down + 1)]]
        children += [[UseColumn(column, times), Without(column)] for times in range(down, 0, -1)]
        children += [[Without(column)]]
        # Without a limit on the columns, a search that rounds up first might never turn back.
        is_limited = node.domain.block_upper[column.block] < math.inf
        return children if is_limited else [*children[1:], children[0]]

    def _is_safe(self, node: NodeContext, column: Column) -> bool:
        if self._applies is None:
            pricing = Pricing(node.run)
            last = pricing.chain[-1]
            # A problem that extracts its own solutions may take fractional weights for whole.
            takes_weights = type(node.problem).extract is Problem.extract
            # Under its hooks, a built-in pricer searches on past any column that is barred.
            is_declared = Decision in last.enforces or (
                last.judges_columns and last.known.is_verified
            )
            is_unknown = last.exact and not last.known.is_verified
            self._applies = takes_weights and (
                is_declared or (is_unknown and _searches(pricing, node, column))
            )
            if not self._applies and self._advice:
                warnings.warn(f"the search may end unproven: {self._advice}", stacklevel=1)
        return self._applies


def _searches(pricing: Pricing, node: NodeContext, sample: Column) -> bool:
    """Whether the last pricer finds the worst known column of a block once the rest are banned."""
    run, relaxation, last = node.run, node.relaxation, pricing.chain[-1].source
    size = float(np.abs(relaxation.duals).sum()) + abs(sample.cost) + run.problem.scale
    generous = np.full(len(run.problem.blocks), GENEROUS * size)
    known = [each for each in node.columns() if node.domain.allows(each)]
    known = [each for each in known if node.domain.block_upper[each.block] > 0]
    # Other duals bring more columns to light, and the more there are, the harder the test is.
    for _ in range(SAMPLES):
        duals = run.random.uniform(0, 2, len(relaxation.duals)) * relaxation.duals
        found = pricing.columns(last, pricing.request(node.domain, run.sign * duals, generous))
        node.master.add_columns(found)
        known += found
    known = [each for each in dict.fromkeys([*known, sample]) if node.domain.allows(each)]
    block = int(np.bincount([each.block for each in known]).argmax())
    table = ColumnTable.of(each for each in known if each.block == block)
    duals = run.sign * relaxation.duals * run.random.uniform(0.5, 1.5, len(relaxation.duals))
    values = run.sign * table.costs - table.dots(duals)
    if values.min() == values.max():
        return False  # Any pricer would find a column that nothing beats.
    target, banned = table[int(values.argmax())], list(table)
    banned.remove(target)
    for _ in range(MOST_TRIALS):
        if run.deadline.expired:
            break
        domain = node.domain.child()
        domain.filters += tuple(map(Without, banned))
        try:
            found = pricing.columns(last, pricing.request(domain, duals, generous))
        except (ValueError, LookupError, AssertionError, StopIteration):
            return False  # It never promised to cope with bans.
        own = [each for each in found if each.block == block]
        if not own or not all(map(domain.allows, own)):
            return False
        if target in own:
            return True
        banned += own
    return False
