"""A result's solution and duals as records, under the names of its problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bpframe.model.clash import Limit
from bpframe.model.formulation import Formulation
from bpframe.model.relaxation import Relaxation
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row, Variable

Records = list[dict[str, Any]]


@dataclass(frozen=True)
class Outline:
    """What a result keeps of its problem. It holds no pricer, so that it stays small."""

    rows: Sequence[Row] = ()
    blocks: Sequence[Block] = ()
    variables: Sequence[Variable] = ()
    sums: Sequence[Limit] = ()

    @classmethod
    def of(cls, problem: Formulation) -> Outline:
        """That of a problem as it stands."""
        kinds = ("block sum", problem.block_sums), ("constraint", problem.constraints)
        sums = [Limit.of(kind, *e) for kind, parts in kinds for e in enumerate(_listed(parts))]
        return cls(tuple(problem.rows), _listed(problem.blocks), tuple(problem.variables), sums)

    def columns(self, selection: Selection) -> Records:
        """One for each column or ray in use."""
        return [
            {
                "block": _label(self.blocks, column.block),
                "uses": uses,
                "cost": column.cost,
                "rows": [_label(self.rows, row) for row in column.rows.tolist()],
                "coefficients": column.coefficients.tolist(),
                "payload": column.payload,
            }
            for column, uses in (*selection._runs, *selection.rays)
        ]

    def values(self, selection: Selection) -> Records:
        """One for each ordinary variable."""
        pairs = enumerate(selection.variables)
        return [{"variable": _label(self.variables, at), "value": value} for at, value in pairs]

    def duals(self, relaxation: Relaxation) -> Records:
        """One for each row, block, block sum and constraint. Cuts are left out."""
        rows = [Limit.of("row", *each) for each in enumerate(self.rows)]
        blocks = [Limit.of("block", *each) for each in enumerate(self.blocks)]
        groups = relaxation.duals, relaxation.block_duals, relaxation.constraint_duals
        return [
            limit._asdict() | {"dual": dual + 0.0}
            for limits, duals in zip((rows, blocks, self.sums), groups, strict=True)
            for limit, dual in zip(limits, duals.tolist(), strict=False)
        ]


def _listed(parts: Any) -> tuple[Any, ...]:
    """A problem's attribute may have been set to a lone block or constraint."""
    return tuple(parts) if hasattr(parts, "__iter__") else (parts,)


def _label(parts: Sequence[Row | Block | Variable], position: int) -> str | int:
    return (position < len(parts) and parts[position].name) or position
