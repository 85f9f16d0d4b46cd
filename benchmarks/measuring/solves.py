"""One measurement, as a worker process makes it. Importing this module loads all of bpframe."""

from __future__ import annotations

import gc
import math
import pkgutil
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any

import bpframe
from benchmarks.families import problem_of
from benchmarks.measuring.records import Outcome, Record
from benchmarks.models.own import Machines, Script
from benchmarks.peers import PEERS
from bpframe.problems import gap, vrp

#: No solve of the benchmark needs these, and some need libraries that may be absent.
UNUSED = "bpframe.__main__", "bpframe.cli", "bpframe.plots", "bpframe.parallel"

for _module in pkgutil.walk_packages(bpframe.__path__, "bpframe."):
    if not _module.name.startswith(UNUSED):
        import_module(_module.name)
gc.freeze()  # The collection before each solve then passes over the modules.


@dataclass(frozen=True)
class Job:
    """An instance to solve. `record` names the solver and the limit, and waits for the result."""

    record: Record
    load: Callable[[], Any]
    build: Callable[[Any], Any] = problem_of
    variant: Callable[[Any, float], dict[str, Any]] | None = None


def prepare(job: Job) -> Callable[[], Record]:
    """Do all that is not timed, and return the rest."""
    data, limit = job.load(), job.record.limit
    _warm_up(job.record.solver)
    if peer := PEERS.get(job.record.solver):
        solve = peer.prepare(_lead_instance(data) if isinstance(data, Script) else data, limit)
    else:
        options = job.variant(data, limit) if job.variant else {}
        solve = data.run if isinstance(data, Script) else lambda: _solve(job, data, options)
    gc.collect()

    def measure() -> Record:
        start, ending = time.perf_counter(), solve()
        seconds = time.perf_counter() - start
        outcome = ending if peer else _outcome(data, ending)
        return replace(job.record, seconds=seconds, **outcome._asdict())

    return measure


@cache
def _warm_up(solver: str) -> None:
    """The first solve of a process sets up its libraries."""
    if solver == "VRPSolverEasy":
        tiny = vrp.VrpInstance([[0, 3, 4], [3, 0, 5], [4, 5, 0]], [1, 1], 2, vehicles=2)
        PEERS[solver].prepare(tiny, 5)()
    elif solver in ("HiGHS", "SCIP", "CP-SAT"):
        PEERS[solver].prepare(Machines([[2, 1, 1], [1, 2, 1]], 1), 5)()
    else:
        bpframe.solve(gap.generate("C", 2, 6))


def _lead_instance(script: Script) -> Machines:
    variables = script.run()
    return Machines(variables["jobs"], variables["machines"])


def _solve(job: Job, data: Any, options: dict[str, Any]) -> dict[str, Any]:
    start, problem = time.perf_counter(), job.build(data)
    remaining = max(job.record.limit - (time.perf_counter() - start), 0)
    return {"problem": problem, "result": bpframe.solve(problem, time_limit=remaining, **options)}


def _outcome(data: Any, variables: dict[str, Any]) -> Outcome:
    """From the `problem` and the `result` of a solve or a script, with the solution checked."""
    if not isinstance(result := variables.get("result"), bpframe.Result):
        return Outcome("finished")
    if isinstance(data, bpframe.Instance) and result.solution is not None:
        value = data.evaluate(result.solution)
        if not math.isclose(value, result.objective, rel_tol=1e-12):
            raise AssertionError(f"the objective is {result.objective}, its solution's {value}")
    values = (None if each is None else float(each) for each in (result.objective, result.bound))
    maximize = bool(getattr(variables.get("problem"), "maximize", False))
    return Outcome(result.status.value, *values, maximize)
