"""The pricer whose subproblems are PySCIPOpt models."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bpframe.model.decisions import Apart, Assign, Forbid, Together
from bpframe.model.errors import InputError
from bpframe.pricers.mip.block import MipBlock
from bpframe.pricers.mip.linear_block import ColumnMap, LinearPricer


class MipPricer(LinearPricer):
    """Prices by solving a MIP, so that no pricing algorithm is needed.

    A column's cost is the model's objective, whose own sense is ignored. Its `payload` maps the
    names of the variables to their values. The pricer enforces branching on the integer variables
    and, if each row is one binary variable, on the rows.

    Parameters
    ----------
    model
        A PySCIPOpt model with bounded variables, or one for each block. It is copied.
    rows
        A column's entry in each master row, as a linear expression of the model's variables: a
        list, or a mapping from row indices. With several models, one of these for each.
    """

    def __init__(self, model: Any, rows: Any) -> None:
        models, rows = (model, rows) if isinstance(model, Sequence) else ([model], [rows])
        if len(models) != len(rows):
            raise InputError(f"MipPricer got {len(models)} models but rows for {len(rows)}")
        maps = [_column_map(*pair) for pair in zip(models, rows, strict=True)]
        pairs = list(zip(maps, models, strict=True))
        super().__init__([MipBlock(columns, _Snapshot(source)) for columns, source in pairs])
        if all(_has_binary_rows(*pair) for pair in pairs):
            self.enforces = (*self.enforces, Assign, Forbid, Together, Apart)


class _Snapshot:
    """Makes copies of a model as it was. It is pickled in SCIP's own file format."""

    def __init__(self, model: Any) -> None:
        self._model = _copy(model)

    def __call__(self) -> Any:
        return _copy(self._model)

    def __getstate__(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "block.cip")
            self._model.writeProblem(str(path), verbose=False)
            return path.read_text()

    def __setstate__(self, text: str) -> None:
        import pyscipopt

        self._model = pyscipopt.Model()
        self._model.hideOutput()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "block.cip")
            path.write_text(text)
            self._model.readProblem(str(path))


def _copy(model: Any) -> Any:
    import pyscipopt

    copy = pyscipopt.Model(sourceModel=model, origcopy=True)
    copy.hideOutput()
    return copy


def _column_map(model: Any, rows: Any) -> ColumnMap:
    import pyscipopt

    if not isinstance(model, pyscipopt.Model):
        raise InputError(f"MipPricer needs a PySCIPOpt Model, not {model!r}")
    variables = model.getVars()
    names = [variable.name for variable in variables]
    if len(set(names)) < len(names):
        raise InputError("the variables of a MipPricer's model need distinct names")
    positions = {variable.ptr(): index for index, variable in enumerate(variables)}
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
    costs = np.array([variable.getObj() for variable in variables], float)
    integer = np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in variables], bool)
    return ColumnMap(names, costs, integer, entries, model.getObjoffset())


def _has_binary_rows(columns: ColumnMap, model: Any) -> bool:
    bounded = [each.getLbOriginal() >= 0 and each.getUbOriginal() <= 1 for each in model.getVars()]
    is_binary = columns.integer & np.array(bounded, bool)
    return bool(
        len(set(columns.rows.tolist())) == len(columns.rows)
        and (columns.entries == 1).all()
        and is_binary[columns.variables].all()
    )
