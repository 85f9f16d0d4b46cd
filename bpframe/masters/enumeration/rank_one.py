"""Rank-1 cuts on the rows that are covered at most once, for pricers that can price them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from bpframe.masters.enumeration._separation import CutFinder
from bpframe.masters.enumeration.marks import is_listed
from bpframe.model._sparse import cut_sums
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Constraint
from bpframe.model.domain import Domain
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import Separator
from bpframe.model.run import Run

#: For each denominator, the most rows in a cut.
FAMILIES = {2: 5, 3: 5}
#: A cut must be violated by so much, and a round puts each row into at most so many.
LEAST_VIOLATION, CUTS_PER_ROW = 0.05, 3
#: Cuts rank by their violation over this power of their number of rows.
SIZE_PENALTY = 0.5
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

    @property
    def fits_a_byte(self) -> bool:
        """Whether a scan of a list, which counts in bytes, can price it."""
        return self.denominator + sum(self.numerators) < 128

    def coefficient(self, column: Column) -> float:
        entries = dict(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))
        pairs = zip(self.rows, self.numerators, strict=True)
        return float(sum(entries.get(row, 0) * each for row, each in pairs) // self.denominator)

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        sums = cut_sums(ColumnTable.of(columns), constraints)
        # Much faster than `//`, and as exact for sums of this size.
        entries: Floats = np.floor(sums / [cut.denominator for cut in constraints])
        return entries.T


def cut_arrays(cuts: Sequence[RankOneCut], row_count: int) -> tuple[Any, Indices]:
    """`numerators[cut, row]` in bytes, and the denominators."""
    numerators = np.zeros((len(cuts), row_count), np.uint8)
    lines = [line for line, cut in enumerate(cuts) for _ in cut.rows]
    rows = [row for cut in cuts for row in cut.rows]
    numerators[lines, rows] = [each for cut in cuts for each in cut.numerators]
    return numerators, np.array([cut.denominator for cut in cuts], np.int32)


def single_cover_rows(problem: Formulation) -> Flags:
    """The rows that the columns together cover at most once."""
    usable = np.array([row.upper == 1 for row in problem.rows], bool)
    for variable in problem.variables:
        for row, entry in variable.rows.items():
            usable[row] &= entry >= 0 and variable.lower >= 0
    return usable


def violated_cuts(
    run: Run,
    table: ColumnTable,
    weights: Floats,
    usable: Flags,
    families: Mapping[int, int],
    near: Flags | None,
) -> list[RankOneCut]:
    """Cuts on the usable rows that a fractional solution breaks: small ones, spread over the rows.

    `families` has the most rows in a cut for each denominator. Given `near[row, other]`, each row
    of a cut is near another.
    """
    is_fractional, row_count = weights < 1 - INTEGRALITY_TOLERANCE, len(usable)
    covers = usable[table.rows] & (table.coefficients >= 1)
    if not (counts := covers & is_fractional[table.owners]).any():
        return []
    owners, rows = (is_fractional.cumsum() - 1)[table.owners[counts]], table.rows[counts]
    run.work += 2e4 * len(rows)
    # The search takes rows that sum to 1, so each gets a column for what is missing.
    shares = weights[is_fractional]
    missing = 1 - np.bincount(rows, shares[owners], row_count)
    short = np.flatnonzero((missing > INTEGRALITY_TOLERANCE) & (missing < 1))
    positions = np.append(owners, len(shares) + np.arange(len(short))).astype(np.int32)
    rows, shares = np.append(rows, short).astype(np.int32), np.append(shares, missing[short])
    finder = CutFinder(positions, rows, shares, row_count, near)
    candidates = [
        (-violation / len(cut) ** SIZE_PENALTY, denominator, cut)
        for denominator, most_rows in families.items()
        for cut, violation in finder.find(denominator, most_rows, LEAST_VIOLATION).items()
    ]
    chosen, uses = [], [0] * row_count
    for _, denominator, cut in sorted(candidates):
        if all(uses[row] < CUTS_PER_ROW for row, _ in cut):
            own_rows, numerators = zip(*sorted(cut), strict=True)
            chosen.append(RankOneCut(own_rows, numerators, denominator))
            for row in own_rows:
                uses[row] += 1
    return chosen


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
        self._merit, self._slow_rounds = -math.inf, 0

    def usable_rows(self, node: NodeContext) -> Flags:
        """The rows on which cuts may be made."""
        return single_cover_rows(node.problem)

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
        table, usable = ColumnTable.of(relaxation.columns), self.usable_rows(node)
        separate = partial(violated_cuts, node.run, table, relaxation.weights, usable, FAMILIES)
        if not (found := separate(near := self.near_rows(node))) and near is not None:
            found = separate(None)
        return list(self.adapt(node, found)) if found else []

    def _is_due(self, node: NodeContext) -> bool:
        """Whether rounds still gain enough."""
        run = node.run
        merit = run.sign * (node.relaxation.value or 0.0)
        if node.domain is not self._domain:
            self._domain, self._merit, self._slow_rounds = node.domain, -math.inf, 0
        gain, patience = (NODE_GAIN, NODE_PATIENCE) if node.depth else (ROOT_GAIN, ROOT_PATIENCE)
        gap = min(run.cutoff - merit, WIDEST_GAP * max(abs(merit), run.problem.scale))
        self._slow_rounds += merit - self._merit < gain * gap
        self._merit = merit
        return self._slow_rounds < patience
