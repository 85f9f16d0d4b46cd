"""What a master knows about a node."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.display import counted, described, stated
from bpframe.model.selection import Selection


def _empty() -> Floats:
    return np.zeros(0)


@dataclass
class Relaxation:
    """A bound, duals and a fractional solution, all in the problem's own objective sense.

    Attributes
    ----------
    bound
        No solution of the node is better. Infinitely bad where the node has none.
    duals, block_duals, constraint_duals
        Of the rows, the blocks' limits and `Domain.constraints`. A column's reduced cost is its
        cost less the duals times its entries.
    columns, weights
        The columns in use and how much of each. Empty after Lagrangean ascent.
    variables
        The values of the ordinary variables.
    value
        The objective of the fractional solution, where that satisfies every row.
    converged
        Whether the fractional solution is an optimum of the node's LP.
    estimate
        After Lagrangean ascent, the `assignment` and `block_uses` averaged over its steps.
    penalties
        After fixing, `penalties[block, row]`: how much the bound worsens if the block covers the
        row. Meaningful where the domain still allows that.
    selection
        An integer solution that the master came across.
    rays
        The rays in use, each with its amount. They are not among `columns`.
    """

    bound: float
    duals: Floats
    block_duals: Floats
    constraint_duals: Floats = field(default_factory=_empty)
    columns: Sequence[Column] = ()
    weights: Floats = field(default_factory=_empty)
    variables: Floats = field(default_factory=_empty)
    value: float | None = None
    converged: bool = False
    estimate: tuple[Floats, Floats] | None = None
    penalties: Floats | None = None
    selection: Selection | None = None
    rays: Sequence[tuple[Column, float]] = ()

    def __repr__(self) -> str:
        sizes = counted(len(self.duals), "row"), f"{counted(len(self.columns), 'column')} in use"
        return described(self, stated("bound", self.bound), stated("value", self.value), *sizes)

    @cached_property
    def assignment(self) -> Floats:
        """`assignment[block, row]`: how much of the row the block covers."""
        if self.estimate is not None:
            return self.estimate[0]
        shares = np.zeros((len(self.block_duals), len(self.duals)))
        for column, weight in self._amounts():
            shares[column.block, column.rows] += weight * column.coefficients
        return shares

    @cached_property
    def block_uses(self) -> Floats:
        """How often each block is used."""
        if self.estimate is not None:
            return self.estimate[1]
        blocks = np.array([column.block for column in self.columns], dtype=np.intp)
        return np.bincount(blocks, self.weights, len(self.block_duals)).astype(float)

    @cached_property
    def original_values(self) -> dict[Hashable, float]:
        """The total of each original variable of `Column.variables`."""
        totals: dict[Hashable, float] = {}
        for column, weight in self._amounts():
            for key, value in column.variables.items():
                totals[key] = totals.get(key, 0.0) + weight * value
        return totals

    def _amounts(self) -> list[tuple[Column, float]]:
        return [*zip(self.columns, self.weights.tolist(), strict=True), *self.rays]
