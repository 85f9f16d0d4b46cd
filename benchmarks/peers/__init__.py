"""The other solvers. Each builds its model first, and returns the call that is timed."""

from __future__ import annotations

from collections.abc import Callable
from importlib import metadata
from typing import Any, NamedTuple

from benchmarks.measuring.records import Solve
from benchmarks.peers import mip_solvers, routing


class Peer(NamedTuple):
    """`prepare` takes an instance and a limit. Nothing but a proof counts of an exact peer."""

    package: str
    prepare: Callable[[Any, float], Solve]
    is_exact: bool = True

    @property
    def version(self) -> str:
        """The package and its release, or nothing if it is not installed."""
        try:
            return f"{self.package} {metadata.version(self.package)}"
        except metadata.PackageNotFoundError:
            return ""


PEERS = {
    "HiGHS": Peer("highspy", mip_solvers.highs),
    "SCIP": Peer("PySCIPOpt", mip_solvers.scip),
    "CP-SAT": Peer("ortools", mip_solvers.cp_sat),
    "PySCIPOpt": Peer("PySCIPOpt", mip_solvers.scip_pricer),
    "VRPSolverEasy": Peer("VRPSolverEasy", routing.vrp_solver_easy),
    "PyVRP": Peer("pyvrp", routing.py_vrp, is_exact=False),
}
