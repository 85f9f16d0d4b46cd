"""Rank-1 cuts on the rows that are covered at most once, for pricers that can price them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bpframe.masters.enumeration.cuts import separate
from bpframe.masters.enumeration.marks import is_listed
from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Constraint
from bpframe.model.domain import Domain
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import Separator

#: For each denominator, the most rows in a cut.
FAMILIES = {2: 5, 3: 5}
#: A round is slow if it closes less than this share of the gap, at the root and below it.
ROOT_GAIN, NODE_GAIN = 0.04, 0.08
#: Rounds end after so many slow ones, at the root and below it.
ROOT_PATIENCE, NODE_PATIENCE = 2, 1
#: The gap counts as at most this share of the objective, since the incumbent may be poor.
WIDEST_GAP = 0.02


@dataclass(frozen=True, eq=False)
class RankOneCut(Constraint):
    """Each of the `rows` times its numerator, summed, divided by `denominator` and rounded down.

    A subclass may give columns smaller entries, which weakens the cut but may be easier to price.
    """

    is_cut: ClassVar[bool] = True
    lower = -math.inf
    rows: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "upper", float(sum(self.numerators) // self.denominator))

    def coefficient(self, column: Column) -> float:
        entries = dict(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))
        pairs = zip(self.rows, self.numerators, strict=True)
        return float(sum(entries.get(row, 0) * each for row, each in pairs) // self.denominator)

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        table, sums = ColumnTable.of(columns), np.zeros((len(constraints), len(columns)))
        size = 1 + max([table.rows.max(initial=0), *(max(cut.rows) for cut in constraints)])
        for line, cut in zip(sums, constraints, strict=True):
            numerators = np.zeros(size)
            numerators[list(cut.rows)] = cut.numerators
            line[:] = table.dots(numerators) // cut.denominator
        return sums


class RankOneCuts(Separator):
    """Separates subset-row cuts (Jepsen et al., 2008) and their kin with thirds, while they gain.

    Use it with a pricer that enforces `RankOneCut`, or override `adapt` and `decisions`. The
    columns' entries in the rows that it uses must be whole and not negative.
    """

    decisions: tuple[type[Any], ...] = (RankOneCut,)
    rounds = 200

    def __init__(self) -> None:
        #: Cheaper cuts go first. Once those have run out, all are sought together.
        self.deferred = True
        self._domain: Domain | None = None
        self._level, self._slow_rounds = -math.inf, 0

    def usable_rows(self, node: NodeContext) -> Flags:
        """The rows on which cuts may be made."""
        usable = np.array([row.upper == 1 for row in node.problem.rows], bool)
        for variable in node.problem.variables:
            for row, entry in variable.rows.items():
                usable[row] &= entry >= 0 and variable.lower >= 0
        return usable

    def near_rows(self, node: NodeContext) -> Flags | None:
        """`near[row, other]`: the pairs that are tried first. Optional."""
        return None

    def adapt(self, node: NodeContext, cuts: Sequence[RankOneCut]) -> Iterable[Constraint]:
        """The constraints that stand for violated cuts."""
        return cuts

    def separate(self, node: NodeContext) -> list[Constraint]:
        relaxation, self.deferred = node.relaxation, False
        if relaxation.value is None or is_listed(node.domain) or not self._is_due(node):
            return []
        usable, row_count = self.usable_rows(node), len(node.problem.rows)
        table = ColumnTable.of(relaxation.columns)
        is_fractional = relaxation.weights < 1 - INTEGRALITY_TOLERANCE
        counts = is_fractional[table.owners] & usable[table.rows] & (table.coefficients >= 1)
        if not counts.any():
            return []
        owners, rows = table.owners[counts], table.rows[counts]
        # The search takes rows that sum to 1, so each gets a column for what is missing.
        missing = 1 - np.bincount(rows, relaxation.weights[owners], row_count)
        short = np.flatnonzero(missing > INTEGRALITY_TOLERANCE)
        positions = np.append(owners, len(table) + np.arange(len(short)))
        entries = np.array([positions, np.append(rows, short)], np.int32)
        weights: Floats = np.append(relaxation.weights, missing[short]).astype(float)
        near = self.near_rows(node)
        cuts = separate(entries, weights, row_count, FAMILIES, near)
        if not len(cuts) and near is not None:
            cuts = separate(entries, weights, row_count, FAMILIES)
        node.run.work += 2e4 * len(rows)
        found = [
            RankOneCut(tuple(np.flatnonzero(line).tolist()), tuple(line[line > 0].tolist()), each)
            for line, each in zip(cuts.numerators, cuts.denominators.tolist(), strict=True)
        ]
        return list(self.adapt(node, found)) if found else []

    def _is_due(self, node: NodeContext) -> bool:
        """Whether rounds still gain enough."""
        run = node.run
        level = run.sign * (node.relaxation.value or 0.0)
        if node.domain is not self._domain:
            self._domain, self._level, self._slow_rounds = node.domain, -math.inf, 0
        gain, patience = (NODE_GAIN, NODE_PATIENCE) if node.depth else (ROOT_GAIN, ROOT_PATIENCE)
        gap = min(run.cutoff - level, WIDEST_GAP * max(abs(level), run.problem.scale))
        self._slow_rounds += level - self._level < gain * gap
        self._level = level
        return self._slow_rounds < patience
