"""What is left to cut at a node, and the decisions that lead there.

The decisions keep some optimal solution, so a master that ignores them is only slower.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import mul
from typing import Any, ClassVar

import numpy as np

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision
from bpframe.pricers.knapsack.cutting_stock._tables import split_into_kinds
from bpframe.pricers.knapsack.cutting_stock.stock import Stock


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


def patterns_of(sizes: Any, rows: Any, amounts: Any) -> ColumnTable:
    """A table from the number of entries of each pattern, and all their rows and amounts."""
    zeros = np.zeros(len(sizes))
    return ColumnTable._trusted(sizes, rows, amounts, zeros, zeros + 1, zeros, None)


def joined(*tables: ColumnTable) -> ColumnTable:
    """The patterns of one table after another."""
    parts = zip(*((each.sizes, each.rows, each.coefficients) for each in tables), strict=True)
    return patterns_of(*map(np.concatenate, parts))


@dataclass(frozen=True, eq=False)
class Pieces:
    """Kinds of pieces: first the stock's widths, then each glued piece.

    A pattern is written in rows: one for each width, and further ones that mark glued pieces.
    Every glued piece has a row that no other kind has, so a pattern's kinds follow from its rows.

    Attributes
    ----------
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
        widths, counts = stock.widths.tolist(), stock.demands.tolist()
        contents: list[dict[int, int]] = [{row: 1} for row in range(len(widths))]
        own_rows = [[row] if count == 1 else [] for row, count in enumerate(counts)]
        owners = [-1] * len(widths)
        rivals: dict[int, set[int]] = {}
        for decision in decisions:
            if isinstance(decision, SeparatePieces):
                rivals.setdefault(decision.first, set()).add(decision.second)
                rivals.setdefault(decision.second, set()).add(decision.first)
            elif isinstance(decision, GluePieces):
                first, second, kind = decision.first, decision.second, len(widths)
                content = Counter(contents[first])
                content.update(contents[second])
                if not (own := own_rows[first] + own_rows[second]):
                    own, content[len(owners)] = [len(owners)], 1
                    owners.append(kind)
                for row in own:
                    owners[row] = kind
                rivals[kind] = rivals.get(first, set()) | rivals.get(second, set())
                for rival in rivals[kind]:
                    rivals[rival].add(kind)
                counts[first] -= 1
                counts[second] -= 1
                widths.append(widths[first] + widths[second])
                counts.append(1)
                contents.append(content)
                own_rows.append(own)
        amounts = [*chain.from_iterable(each.values() for each in contents)]
        listed = [sorted(rivals.get(kind, ())) for kind in range(len(widths))]
        others = [*chain(*listed)]
        return cls(
            stock.capacity,
            np.array(widths, np.int64),
            np.array(counts, np.int64),
            patterns_of([*map(len, contents)], [*chain(*contents)], amounts),
            np.array(owners, np.int32),
            patterns_of([*map(len, listed)], others, np.ones(len(others))),
        )

    @cached_property
    def limits(self) -> Integers:
        """The most of each kind in one pattern."""
        limits: Integers = np.minimum(self.counts, self.capacity // self.widths)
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

    def needs_more_than(self, rolls: float) -> bool:
        """Whether the widths alone show that so many rolls are too few."""
        return -(-self.total_width // self.capacity) > rolls

    def least_load(self, rolls: float) -> int:
        """What every roll holds if there are at most so many: the others cannot hold more."""
        if rolls == np.inf:
            return 0
        return min(max(self.total_width - (int(rolls) - 1) * self.capacity, 0), self.capacity)

    def in_kinds(self, patterns: ColumnTable, least_load: int = 0) -> ColumnTable:
        """Each pattern in kinds, or an empty one if it cannot be cut."""
        return patterns_of(*split_into_kinds(self, patterns, least_load))

    def without(self, counts: Integers) -> Pieces:
        """What is left when so many of each kind have been cut."""
        return replace(self, counts=np.maximum(self.counts - counts, 0))
