"""The LP solvers by name."""

from __future__ import annotations

from bpframe.masters.solvers.interface import LpSolver
from bpframe.model.options import Options

#: The dense simplex is faster than HiGHS up to about so many rows.
MOST_DENSE_ROWS = 300


def suitable_solver(options: Options, row_count: int, most_dense: float = MOST_DENSE_ROWS) -> str:
    """The solver that the options name, or the dense one where `auto` has few rows for HiGHS."""
    is_free = options.method == "auto" and options.lp_solver == "highs"
    return "dense" if is_free and row_count <= most_dense else options.lp_solver


def new_lp_solver(name: str) -> LpSolver:
    """An empty LP. The library is imported only now."""
    if name == "dense":
        from bpframe.masters.solvers.dense.lp import DenseLp

        return DenseLp()
    if name == "scip":
        from bpframe.masters.solvers.scip import ScipLp

        return ScipLp()
    from bpframe.masters.solvers.highs import HighsLp

    return HighsLp()
