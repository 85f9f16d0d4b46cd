"""A column of the master problem."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bpframe.model._sparse import sorted_entries
from bpframe.model.arrays import Floats, Indices
from bpframe.model.errors import InputError
from bpframe.model.numerics import CANCELLATION_TOLERANCE


class Column:
    """One solution of a block, as the master sees it. Immutable: the arguments are copied.

    Parameters
    ----------
    cost
        Its objective coefficient, the block's set-up cost included.
    rows
        The rows it covers, where a row listed twice has coefficient 2, or a mapping from rows to
        coefficients.
    block
        The index of its block.
    variables
        Values of the original variables behind it, under any hashable keys, for rules that branch
        on them.
    payload
        Anything of yours. It comes back in the solution and does not tell columns apart.
    ray
        A direction in which the block is unbounded. Any amount of it may be added, and it is no
        use of the block, which must be one that is always used.
    """

    __slots__ = ("_key", "block", "coefficients", "cost", "payload", "ray", "rows", "variables")

    rows: Indices
    coefficients: Floats

    def __init__(
        self,
        cost: float,
        rows: Iterable[int] | Mapping[int, float],
        *,
        block: int = 0,
        variables: Mapping[Hashable, float] | None = None,
        payload: Any = None,
        ray: bool = False,
    ) -> None:
        self.cost = float(cost)
        if not math.isfinite(self.cost):
            raise InputError(f"a column's cost must be finite, not {cost}")
        self.rows, self.coefficients = sorted_entries(rows)
        self.block = int(block)
        self.variables = {k: value for k, value in variables.items() if value} if variables else {}
        self.payload, self.ray = payload, bool(ray)
        self._key: tuple[float, Hashable] | None = None

    @classmethod
    def _trusted(
        cls, cost: float, rows: Indices, coefficients: Floats, block: int, payload: Any = None
    ) -> Column:
        """Adopt a kernel's sorted arrays without checks or copies."""
        column = cls.__new__(cls)
        column.cost, column.rows, column.coefficients = cost, rows, coefficients
        column.block, column.variables, column.payload, column._key = block, {}, payload, None
        column.ray = False
        return column

    def with_entries(self, rows: Mapping[int, float]) -> Column:
        """The same column with other coefficients."""
        rest = {"variables": self.variables, "payload": self.payload, "ray": self.ray}
        return Column(self.cost, rows, block=self.block, **rest)

    def with_cost(self, cost: float) -> Column:
        """The same column at another cost, or this one if only rounding tells the two apart."""
        if math.isclose(cost, self.cost, rel_tol=CANCELLATION_TOLERANCE):
            return self
        return self._at_cost(float(cost))

    def _at_cost(self, cost: float) -> Column:
        column = Column._trusted(cost, self.rows, self.coefficients, self.block, self.payload)
        column.variables, column.ray = self.variables, self.ray
        column._key = cost, self._identity()[1]
        return column

    def _identity(self) -> tuple[float, Hashable]:
        """Its cost, and all else that tells it from another."""
        if self._key is None:
            self._key = self.cost, self._contents()
        return self._key

    def _contents(self) -> Hashable:
        entries = self.rows.tobytes(), self.coefficients.tobytes()
        variables = frozenset(self.variables.items()) if self.variables else None
        return self.block, entries, variables, self.ray

    def _pricers_key(self) -> Hashable:
        """What its pricer tells it by in the place of its contents, like a path's arcs, or None."""
        key = self._identity()[1]
        return None if key == self._contents() else key

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __contains__(self, row: int) -> bool:
        """Whether the column has a coefficient in `row`."""
        return row in self.rows.tolist()

    def __repr__(self) -> str:
        rows: object = self.rows.tolist()
        if (self.coefficients != 1).any():
            rows = dict(zip(self.rows.tolist(), self.coefficients.tolist(), strict=True))
        ray = ", ray=True" if self.ray else ""
        return f"Column(cost={self.cost:g}, rows={rows}, block={self.block}{ray})"
