"""The LP solvers by name."""

from __future__ import annotations

from bpframe.masters.solvers.interface import LpSolver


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
