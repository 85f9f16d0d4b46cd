"""One measurement, as a worker process makes it. Importing this module loads every solver."""

from __future__ import annotations

import gc
import math
import pkgutil
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from typing import Any

import bpframe
from benchmarks.families import INSTANCES, Entry
from benchmarks.peers import PEERS, Outcome
from benchmarks.records import AUTO, Record
from bpframe.problems import gap, vrp

#: No solve of the benchmark needs these, and some need libraries that may be absent.
UNUSED = "bpframe.__main__", "bpframe.cli", "bpframe.plots", "bpframe.parallel"

for _name in "highspy", "networkx", "pyscipopt":
    import_module(_name)
for _module in pkgutil.walk_packages(bpframe.__path__, "bpframe."):
    if not _module.name.startswith(UNUSED):
        import_module(_module.name)
gc.freeze()  # The collection before each solve then passes over the modules.


@dataclass(frozen=True)
class Job:
    """An instance to solve. `record` names the solver and the limit, and waits for the result."""

    record: Record
    entry: Entry
    build: Callable[[Any], Any] | None = None
    options: dict[str, Any] = field(default_factory=dict)


def measure(job: Job) -> Record:
    """Read the instance, and time its solver."""
    record, data = job.record, job.entry.load()
    is_model = hasattr(data, "getObjectiveSense")
    maximize = data.getObjectiveSense() == "maximize" if is_model else getattr(data, "maximize", 0)
    _warm_up(record.solver)
    gc.collect()
    peer = PEERS.get(record.solver)
    outcome = peer(data, record.limit) if peer else _by_bpframe(job, data)
    return replace(record, maximize=bool(maximize), **outcome._asdict())


@cache
def _warm_up(solver: str) -> None:
    """The first solve of a process sets up its libraries."""
    tiny = gap.generate("C", 2, 6)
    if solver == "VRPSolverEasy":
        PEERS[solver](vrp.read(INSTANCES / "cvrp" / "E-n13-k4.vrp", vehicles=4), 5)
    elif solver in PEERS:
        PEERS["SCIP" if solver == "PySCIPOpt" else solver](tiny, 5)
    else:
        bpframe.solve(tiny)


def _by_bpframe(job: Job, data: Any) -> Outcome:
    method, start = job.record.solver, time.perf_counter()
    subject = job.build(data) if job.build else data
    remaining = max(job.record.limit - (time.perf_counter() - start), 0)
    try:
        result = bpframe.solve(subject, method=method, time_limit=remaining, **job.options)
    except (bpframe.InputError, bpframe.PluginError):
        if method == AUTO:
            raise
        return Outcome("refused", 0.0)
    seconds = time.perf_counter() - start
    if isinstance(subject, bpframe.Instance) and result.solution is not None:
        value = subject.evaluate(result.solution)
        if not math.isclose(value, result.objective, rel_tol=1e-12):
            raise AssertionError(f"the objective is {result.objective}, its solution's {value}")
    values = (None if each is None else float(each) for each in (result.objective, result.bound))
    return Outcome(result.status.value, seconds, *values)
