"""What is left to cut at a node, and the decisions that lead there.

The decisions keep some optimal solution, so a master that ignores them is only slower.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import mul
from typing import Any, ClassVar

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.cutting_stock._tables import split_into_kinds
from bpframe.pricers.knapsack.cutting_stock.stock import Stock
from bpframe.pricers.knapsack.cutting_stock.supply import LeftOut


@dataclass(frozen=True)
class GluePieces(Decision):
    """One piece of each of two kinds share a roll, and are one piece of a new kind from now on."""

    needs_pricer: ClassVar[bool] = False
    first: int
    second: int


@dataclass(frozen=True)
class SeparatePieces(Decision):
    """No roll has pieces of both kinds, or two of the one."""

    needs_pricer: ClassVar[bool] = False
    first: int
    second: int


@dataclass(frozen=True)
class OddSet(Decision):
    """These rows ask for an odd number of pieces, so one of those has no partner among them."""

    needs_pricer: ClassVar[bool] = False
    rows: tuple[int, ...]


@dataclass(frozen=True)
class WasteLimit(Decision):
    """No roll wastes more than a solution of this cost can."""

    needs_pricer: ClassVar[bool] = False
    most_cost: float


def patterns_of(
    sizes: Any, rows: Any, amounts: Any, blocks: Any = None, costs: Any = None
) -> ColumnTable:
    """A table from the number of entries of each pattern, and all their rows and amounts."""
    blocks = np.zeros(len(sizes), np.int32) if blocks is None else blocks
    return ColumnTable._trusted(sizes, rows, amounts, blocks, blocks if costs is None else costs)


def renumbered(patterns: ColumnTable, numbers: Indices) -> ColumnTable:
    """The same patterns with other numbers for their rows."""
    rows = numbers[patterns.rows]
    return patterns_of(patterns.sizes, rows, patterns.coefficients, patterns.blocks, patterns.costs)


@dataclass(frozen=True, eq=False)
class Pieces:
    """Kinds of pieces: first the stock's widths, then each glued piece.

    A pattern is written in rows: one for each width, and further ones that mark glued pieces.
    Every glued piece has a row that no other kind has, so a pattern's kinds follow from its rows.

    Attributes
    ----------
    capacity
        That of the longest roll.
    contents
        The rows of each kind.
    owners
        For each row, the glued kind that alone has it, or -1.
    rivals
        For each kind, those that it may not share a roll with.
    """

    capacity: int
    widths: Integers
    counts: Integers
    contents: ColumnTable
    owners: Indices
    rivals: ColumnTable

    @classmethod
    def of(cls, stock: Stock, decisions: Iterable[Decision] = ()) -> Pieces:
        """The pieces of a stock under some decisions."""
        count, capacity = len(stock.widths), int(stock.supply.capacities.max())
        widths, counts = stock.widths.tolist(), stock.demands.tolist()
        # Of each glued kind: its rows, and those of them that no other kind has.
        contents: dict[int, Counter[int]] = {}
        own_rows: dict[int, list[int]] = {}
        owners, rivals = [-1] * count, dict[int, set[int]]()
        for decision in decisions:
            if isinstance(decision, SeparatePieces):
                rivals.setdefault(decision.first, set()).add(decision.second)
                rivals.setdefault(decision.second, set()).add(decision.first)
            elif isinstance(decision, GluePieces):
                kind, content, own, others = len(widths), Counter[int](), list[int](), set[int]()
                for part in decision.first, decision.second:
                    content.update(contents.get(part, [part]))
                    is_single = part < count and stock.demands[part] == 1
                    own += [part] if is_single else own_rows.get(part, [])
                    others |= rivals.get(part, set())
                    counts[part] -= 1
                if not own:
                    own, content[len(owners)] = [len(owners)], 1
                    owners.append(kind)
                for row in own:
                    owners[row] = kind
                for rival in others:
                    rivals[rival].add(kind)
                contents[kind], own_rows[kind], rivals[kind] = content, own, others
                widths.append(widths[decision.first] + widths[decision.second])
                counts.append(1)
        glued, sizes = contents.values(), np.zeros(len(widths), np.int32)
        sizes[list(rivals)] = [*map(len, rivals.values())]
        listed = [*chain.from_iterable(sorted(rivals[kind]) for kind in sorted(rivals))]
        return cls(
            capacity,
            np.array(widths, np.int64),
            np.array(counts, np.int64),
            patterns_of(
                [1] * count + [*map(len, glued)],
                [*range(count), *chain(*glued)],
                [1] * count + [*chain.from_iterable(each.values() for each in glued)],
            ),
            np.array(owners, np.int32),
            patterns_of(sizes, listed, np.ones(len(listed))),
        )

    @cached_property
    def limits(self) -> Integers:
        """The most of each kind in one pattern."""
        limits: Integers = np.minimum(self.counts, self.capacity // self.widths)
        if len(self.rivals.rows):
            lonely = self.rivals.rows[self.rivals.rows == self.rivals.owners]
            limits[lonely] = np.minimum(limits[lonely], 1)
        return limits

    @cached_property
    def demands(self) -> Floats:
        """Those of the rows."""
        return self.contents.activity(self.counts.astype(float), len(self.owners))

    @cached_property
    def total_width(self) -> int:
        """Of all pieces together."""
        return sum(map(mul, self.widths.tolist(), self.counts.tolist()))

    def in_kinds(self, patterns: ColumnTable) -> ColumnTable:
        """Each pattern in kinds, or an empty one if it cannot be cut."""
        return patterns_of(*split_into_kinds(self, patterns)[:3])

    def can_cut(self, patterns: ColumnTable, least_loads: Integers) -> Flags:
        """Which patterns are made of these pieces, with at least the load of their block."""
        return split_into_kinds(self, patterns)[3] >= least_loads[patterns.blocks]

    def without(self, counts: Integers) -> Pieces:
        """What is left when so many of each kind have been cut."""
        left = np.maximum(self.counts - counts, 0)
        return Pieces(self.capacity, self.widths, left, self.contents, self.owners, self.rivals)


def follows(stock: Stock, selection: Selection, decisions: Sequence[Decision]) -> bool:
    """Whether a solution, less its surplus, keeps to the decisions on pieces.

    The first roll with both kinds is the one that has them glued, so one child holds it.
    """
    total = sum(selection.variables)
    if not all(e.lower <= total <= e.upper for e in decisions if isinstance(e, LeftOut)):
        return False
    steps = [each for each in decisions if isinstance(each, GluePieces | SeparatePieces)]
    if not steps:
        return True
    left, rolls = stock.needs.copy(), list[Counter[int]]()
    left[stock.variable_rows] -= np.minimum(selection.variables, left[stock.variable_rows])
    for column in selection:
        amounts = np.minimum(column.coefficients, left[column.rows])
        left[column.rows] -= amounts
        rolls.append(Counter(stock.width_of[column.rows].repeat(amounts.astype(int)).tolist()))
    glued = len(stock.widths)
    for step in steps:
        pair = Counter([step.first, step.second])
        roll = next((each for each in rolls if pair <= each), None)
        if (roll is None) == isinstance(step, GluePieces):
            return False
        if roll is not None:
            roll.subtract(pair)
            roll[glued], glued = 1, glued + 1
    return True
