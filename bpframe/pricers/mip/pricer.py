"""The pricer whose subproblems are PySCIPOpt models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from bpframe.model.decisions import Apart, Assign, Forbid, Together
from bpframe.model.errors import InputError
from bpframe.pricers.mip.blocks import LinearBlock, MipBlock, ScipBlock
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.linear_pricer import LinearPricer
from bpframe.pricers.mip.translation import check_model, from_scip, stated_variables


class MipPricer(LinearPricer):
    """Prices by solving a MIP, so that no pricing algorithm is needed.

    A column's cost is the model's objective, whose own sense is ignored. Its `payload` maps the
    names of the variables to their values. The pricer enforces branching on the integer variables
    and, if each row is one binary variable, on the rows.

    Parameters
    ----------
    model
        A PySCIPOpt model with bounded integer variables, or one for each block. It is copied
        without its settings and limits. One with a constraint handler, pricer, propagator or
        presolver written in Python is refused.
    rows
        A column's entry in each master row, as a linear expression of the model's variables: a
        list, or a mapping from row indices. With several models, one of these for each.
    """

    def __init__(self, model: Any, rows: Any) -> None:
        models, rows = (model, rows) if isinstance(model, Sequence) else ([model], [rows])
        if len(models) != len(rows):
            raise InputError(f"MipPricer got {len(models)} models but rows for {len(rows)}")
        blocks = [_block(*pair) for pair in zip(models, rows, strict=True)]
        super().__init__([block for block, _ in blocks])
        if all(has_binary_rows for _, has_binary_rows in blocks):
            self.enforces = (*self.enforces, Assign, Forbid, Together, Apart)


def _block(model: Any, rows: Any) -> tuple[MipBlock, bool]:
    """The block of a model, and whether each of its master rows is one binary variable."""
    check_model(model, "MipPricer")
    stated = LinearModel(stated_variables(model, model.getVars()), [])
    data, names = stated.arrays, [variable.name for variable in stated.variables]
    columns = ColumnMap(
        names, data.costs, data.integer, _entries(model, rows), model.getObjoffset()
    )
    is_binary = data.integer & (data.lower >= 0) & (data.upper <= 1)
    has_binary_rows = len(set(columns.rows.tolist())) == len(columns.rows) and bool(
        ((columns.entries == 1) & is_binary[columns.variables]).all()
    )
    with suppress(InputError):  # SCIP itself keeps the constraints that are not linear.
        linear = from_scip(model)
        if not (linear.endless & data.integer).any():
            return LinearBlock(columns, linear), has_binary_rows
    return ScipBlock(columns, model), has_binary_rows


def _entries(model: Any, rows: Any) -> list[tuple[int, int, float]]:
    import pyscipopt

    positions = {variable.ptr(): index for index, variable in enumerate(model.getVars())}
    entries = []
    for row, expression in rows.items() if isinstance(rows, Mapping) else enumerate(rows):
        if not isinstance(expression, pyscipopt.Expr) or row < 0:
            raise InputError(f"row {row} must be a linear expression, not {expression!r}")
        for term, coefficient in expression.terms.items():
            if coefficient and (len(term) != 1 or term[0].ptr() not in positions):
                raise InputError(
                    f"row {row} must be linear in the model's own variables, without a constant"
                )
            if coefficient:
                entries.append((row, positions[term[0].ptr()], coefficient))
    return entries
