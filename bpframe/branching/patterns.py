"""Branching on how many columns reach given thresholds, after Vanderbeck (2000)."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from itertools import islice

import numpy as np

from bpframe.branching.scored import Candidate, CandidateRule
from bpframe.model.arrays import Floats
from bpframe.model.assumptions import WholeEntries, WholeVariables
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.decisions import PatternCount, RowPattern
from bpframe.model.numerics import fractionality
from bpframe.model.run import Run

Thresholds = tuple[tuple[Hashable, int], ...]


class PatternBranching(CandidateRule):
    """Rounds the number of a block's columns that have at least so much of some entries.

    It can split any fractional solution, whatever the rows' sides and however often the block is
    used, and it takes the shortest patterns that it finds.

    Parameters
    ----------
    kind
        `RowPattern` to go by the columns' coefficients, or `VariablePattern` by their original
        variables. Either must be whole numbers.
    """

    keeps_every_solution = True

    def __init__(self, kind: type[PatternCount] = RowPattern) -> None:
        self.kind, self.decisions = kind, (kind,)

    def assume(self, run: Run) -> None:
        every = np.ones(len(run.problem.rows), bool)
        run.assumptions[f"PatternBranching({self.kind.__name__})"] = (
            WholeEntries("columns with whole entries", every, signed=True)
            if issubclass(self.kind, RowPattern)
            else WholeVariables()
        )

    def candidates(self, node: NodeContext, most: int) -> list[Candidate]:
        relaxation = node.relaxation
        found = []
        for block in sorted({column.block for column in relaxation.columns}):
            if node.problem.blocks[block].mixable and issubclass(self.kind, RowPattern):
                continue
            weights: dict[frozenset[tuple[Hashable, float]], float] = {}
            keys: dict[Hashable, None] = {}
            for column, weight in zip(relaxation.columns, relaxation.weights.tolist(), strict=True):
                if column.block == block:
                    entries = self.kind.entries(column)
                    keys.update(dict.fromkeys(entries))
                    same = frozenset(entries.items())
                    weights[same] = weights.get(same, 0.0) + weight
            table = np.array([[each.get(key, 0) for key in keys] for each in map(dict, weights)])
            if (table % 1).any():
                self.assume(node.run)
                node.run.admit(ColumnTable.of(relaxation.columns))
            patterns = _fractional_patterns(
                list(keys), table, np.array(list(weights.values())), node.tolerance
            )
            # Without a limit on the columns, a search that rounds up first might never turn back.
            side = 1 if node.domain.block_upper[block] < math.inf else -1
            for thresholds, total in islice(patterns, most):
                down = math.floor(total)
                up = self.kind(block, thresholds, lower=down + 1)
                children = up, self.kind(block, thresholds, upper=down)
                distances = down + 1 - total, total - down
                found.append(Candidate((block, thresholds), children[::side], distances[::side]))
        found.sort(key=lambda each: (len(each.key[1]), -round(min(each.distances), 6)))  # type: ignore[index]
        return found[:most]


def _fractional_patterns(
    keys: list[Hashable], table: Floats, weights: Floats, tolerance: float
) -> Iterator[tuple[Thresholds, float]]:
    """Patterns with their fractional totals, for columns that are the distinct lines of a table.

    While every total is whole, the fractional columns inside a pattern are at least two, and a
    further threshold parts them.
    """
    is_fractional = fractionality(weights) > tolerance
    inside = np.ones(len(weights), bool)
    chosen: Thresholds = ()
    if fractionality(weights.sum(keepdims=True))[0] > tolerance:
        yield chosen, float(weights.sum())
        return
    while (inside & is_fractional).any():
        lines = table[inside & is_fractional]
        options = sorted(
            {(index, lines[line, index]) for line, index in np.argwhere(lines > lines.min(axis=0))}
        )
        if not options:
            return
        meets = np.array([inside & (table[:, index] >= least) for index, least in options])
        totals = meets @ weights
        named = [(keys[index], int(least)) for index, least in options]
        order = np.argsort(-fractionality(totals), kind="stable")
        order = order[fractionality(totals[order]) > tolerance]
        if len(order):
            yield from (((*chosen, named[at]), float(totals[at])) for at in order.tolist())
            return
        smallest = int((meets @ is_fractional.astype(int)).argmin())
        chosen, inside = (*chosen, named[smallest]), meets[smallest]
