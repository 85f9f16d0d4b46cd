"""Chooses subset-row cuts for a fractional solution over listed columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe.masters.enumeration._separation import CutFinder
from bpframe.model.arrays import Flags, Floats, Indices

LEAST_VIOLATION = 0.05
#: For each denominator, the most rows in a cut.
FAMILIES = {2: 7, 3: 7}
CUTS_PER_ROW = 3
SIZE_PENALTY = 0.5


@dataclass(frozen=True)
class Cuts:
    """Rank-1 cuts on rows that sum to 1: `numerators[cut, row]` over `denominators[cut]`."""

    numerators: NDArray[np.uint8]
    denominators: Indices

    @classmethod
    def of(cls, cuts: Sequence[Any], row_count: int) -> Cuts:
        """From objects with `rows`, their `numerators` and a `denominator`."""
        numerators = np.zeros((len(cuts), row_count), np.uint8)
        for line, cut in zip(numerators, cuts, strict=True):
            line[list(cut.rows)] = cut.numerators
        return cls(numerators, np.array([cut.denominator for cut in cuts], np.int32))

    def __len__(self) -> int:
        return len(self.denominators)

    def __add__(self, other: Cuts) -> Cuts:
        numerators = np.vstack([self.numerators, other.numerators])
        return Cuts(numerators, np.append(self.denominators, other.denominators))

    def __getitem__(self, keep: Flags) -> Cuts:
        return Cuts(self.numerators[keep], self.denominators[keep])

    @property
    def limits(self) -> Floats:
        """The right-hand sides."""
        return np.asarray(self.numerators.sum(axis=1) // self.denominators, dtype=float)


def separate(
    entries: Indices,
    weights: Floats,
    row_count: int,
    families: Mapping[int, int] = FAMILIES,
    near: Flags | None = None,
) -> Cuts:
    """Violated cuts, small ones first and spread over the rows.

    `entries` are the positions and rows of the fractional columns. Given `near[row, other]`, each
    row of a cut is near another.
    """
    finder = CutFinder(entries[0], entries[1], weights, row_count, near)
    candidates = [
        (-violation / len(cut) ** SIZE_PENALTY, denominator, cut)
        for denominator, most_rows in families.items()
        for cut, violation in finder.find(denominator, most_rows, LEAST_VIOLATION).items()
    ]
    chosen, uses = [], [0] * row_count
    for _, denominator, cut in sorted(candidates):
        if all(uses[row] < CUTS_PER_ROW for row, _ in cut):
            chosen.append((denominator, cut))
            for row, _ in cut:
                uses[row] += 1
    numerators = np.zeros((len(chosen), row_count), np.uint8)
    for index, (_, cut) in enumerate(chosen):
        for row, numerator in cut:
            numerators[index, row] = numerator
    return Cuts(numerators, np.array([denominator for denominator, _ in chosen], np.int32))
