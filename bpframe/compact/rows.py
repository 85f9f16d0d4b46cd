"""Linear constraints in compressed sparse rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model import numerics
from bpframe.model.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Rows:
    """A family of constraints `lower <= coefficients @ x <= upper`.

    Attributes
    ----------
    starts
        Row r holds the entries from `starts[r]` up to `starts[r + 1]`.
    knapsack
        The rows have whole coefficients and no lower side, and cuts are to be made of them.
    lazy
        Few of the rows bind, so an LP takes each in only once it is violated.
    """

    name: str
    starts: Integers
    variables: Integers
    coefficients: Floats | Integers
    lower: Floats
    upper: Floats
    knapsack: bool = False
    lazy: bool = False

    @classmethod
    def from_table(
        cls,
        name: str,
        variables: Integers,
        coefficients: ArrayLike = 1,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        knapsack: bool = False,
        lazy: bool = False,
    ) -> Rows:
        """One row for each line of a table of variables, in which -1 stands for none."""
        values = np.broadcast_to(coefficients, variables.shape)
        present = (variables >= 0) & (values != 0)
        starts = np.append(0, np.cumsum(present.sum(axis=1)))
        sides = [
            np.broadcast_to(np.asarray(side, float), len(variables)) for side in (lower, upper)
        ]
        return cls(
            name, starts, variables[present], values[present], sides[0], sides[1], knapsack, lazy
        )

    @classmethod
    def from_cuts(cls, name: str, cuts: Sequence[tuple[Integers, Integers, int]]) -> Rows:
        """Rows with an upper side only, each from its variables, coefficients and bound."""
        none = np.zeros(0, dtype=np.int64)
        return cls(
            name,
            np.cumsum([0, *(len(cut[0]) for cut in cuts)]),
            np.concatenate([none, *(cut[0] for cut in cuts)]),
            np.concatenate([none, *(cut[1] for cut in cuts)]),
            np.full(len(cuts), -np.inf),
            np.array([cut[2] for cut in cuts], dtype=float),
        )

    @classmethod
    def joined(cls, name: str, families: Sequence[Rows]) -> Rows:
        """The rows of several families in one."""
        families = [cls.from_cuts(name, []), *families]
        return cls(
            name,
            np.append(0, np.cumsum(np.concatenate([np.diff(rows.starts) for rows in families]))),
            np.concatenate([rows.variables for rows in families]),
            np.concatenate([rows.coefficients for rows in families], dtype=np.float64),
            np.concatenate([rows.lower for rows in families]),
            np.concatenate([rows.upper for rows in families]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def __iter__(self) -> Iterator[tuple[Integers, Floats | Integers, float, float]]:
        for row in range(len(self)):
            entries = slice(self.starts[row], self.starts[row + 1])
            sides = float(self.lower[row]), float(self.upper[row])
            yield self.variables[entries], self.coefficients[entries], *sides

    def owners(self) -> Integers:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def sums(self, entries: Floats | Integers | Flags) -> Floats:
        """The sum, in each row, of a value given for each entry."""
        return np.bincount(self.owners(), entries, len(self)).astype(float, copy=False)

    def activities(self, values: Floats) -> Floats:
        """Each row's left-hand side at a point."""
        return self.sums(self.coefficients * values[self.variables])

    def select(self, kept: Flags) -> Rows:
        """Some of the rows."""
        lengths = np.diff(self.starts)
        entries = np.repeat(kept, lengths)
        return replace(
            self,
            starts=np.append(0, np.cumsum(lengths[kept])),
            variables=self.variables[entries],
            coefficients=self.coefficients[entries],
            lower=self.lower[kept],
            upper=self.upper[kept],
        )

    def distinct(self) -> Rows:
        """Without the rows that repeat an earlier one."""
        firsts: dict[object, int] = {}
        for row, (variables, coefficients, *sides) in enumerate(self):
            firsts.setdefault((variables.tobytes(), coefficients.tobytes(), *sides), row)
        return self.select(np.isin(np.arange(len(self)), list(firsts.values())))

    def without_fixed(self, lower: Floats, upper: Floats) -> Rows:
        """The same rows with the variables that these bounds fix moved to the sides."""
        free = (lower < upper)[self.variables]
        shift = self.activities(np.where(lower < upper, 0.0, lower))
        return replace(
            self,
            starts=np.append(0, np.cumsum(free))[self.starts],
            variables=self.variables[free],
            coefficients=self.coefficients[free],
            lower=self.lower - shift,
            upper=self.upper - shift,
        )

    def can_bind(self) -> Flags:
        """Which rows some point of the unit cube violates."""
        least = self.sums(np.minimum(self.coefficients, 0))
        most = self.sums(np.maximum(self.coefficients, 0))
        return (least < self.lower) | (most > self.upper)

    def violated(self, values: Floats) -> Flags:
        """Which rows a point violates by more than an LP solver's tolerance."""
        activities, margin = self.activities(values), numerics.VIOLATION_TOLERANCE
        return (activities < self.lower - margin) | (activities > self.upper + margin)
