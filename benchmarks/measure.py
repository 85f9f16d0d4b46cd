"""Runs each solver on each instance in a process of its own."""

from __future__ import annotations

import math
import multiprocessing
import resource
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import bpframe
from benchmarks.families import FAMILIES, Entry
from benchmarks.peers import PEERS

#: Published optima are rounded to two decimals.
PUBLISHED_PRECISION = 0.011


@dataclass
class Record:
    """The measurements on one instance. `peers` maps each to its seconds and whether it proved."""

    name: str
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    megabytes: float
    halfway_megabytes: float
    excess: float | None = None
    faults: list[str] = field(default_factory=list)
    peers: dict[str, tuple[float, bool]] = field(default_factory=dict)


def measure(key: str, time_limit: float, peer_limit: float) -> list[Record]:
    """All of a family."""
    family, records = FAMILIES[key], []
    for entry in family.entries():
        record = _in_own_process(_solve, entry, family.options, family.checkpoint, time_limit)
        for peer in family.peers:
            optimum, seconds = _in_own_process(_solve_by_peer, entry, peer, peer_limit)
            record.peers[peer] = min(seconds, peer_limit), optimum is not None
            if optimum is not None:
                margin = 1e-6 * abs(optimum)
                record.faults += _faults(record, optimum - margin, optimum + margin, peer)
        print(key, record, file=sys.stderr, flush=True)
        records.append(record)
    return records


def _solve(entry: Entry, options: dict[str, Any], checkpoint: float | None, limit: float) -> Record:
    instance, halfway = entry.load(), []
    timer = threading.Timer(limit / 2, lambda: halfway.append(_peak_megabytes()))
    timer.start()
    result = bpframe.solve(instance, time_limit=limit, **options)
    timer.cancel()
    record = Record(
        entry.name,
        result.status.value,
        result.objective,
        result.bound,
        result.gap,
        result.seconds,
        _peak_megabytes(),
        min(halfway, default=_peak_megabytes()),
    )
    if result.solution is not None and not math.isclose(
        instance.evaluate(result.solution), result.objective, rel_tol=1e-12
    ):
        record.faults.append("the objective is not the solution's")
    if entry.published is not None:
        lower, upper = entry.published
        margin = PUBLISHED_PRECISION
        record.faults += _faults(record, lower - margin, upper + margin, "the published value")
        if checkpoint is not None:
            early = [each for each in result.statistics.history if each.seconds <= checkpoint]
            found = [each.objective for each in early if each.objective is not None]
            record.excess = min(found, default=math.inf) / upper - 1
    return record


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _solve_by_peer(entry: Entry, peer: str, limit: float) -> tuple[float | None, float]:
    return PEERS[peer](entry.load().compact_model(), limit)


def _faults(record: Record, lower: float, upper: float, source: str) -> list[str]:
    """How a minimising result contradicts bounds from elsewhere."""
    faults = []
    if record.objective is not None and record.objective < lower:
        faults.append(f"objective {record.objective:.10g} is below {source}, {lower:.10g}")
    if record.status == "infeasible" or (record.bound is not None and record.bound > upper):
        faults.append(f"bound {record.bound} is above {source}, {upper:.10g}")
    return faults


def _in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.measure", "highspy", "pyscipopt"])
    with ProcessPoolExecutor(1, context) as executor:
        return executor.submit(function, *arguments).result()
