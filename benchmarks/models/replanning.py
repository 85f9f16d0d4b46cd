"""Instances in which a few numbers have changed since they were solved."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bpframe as bp
from benchmarks.instances.public import INSTANCES, Entry, built_in, routes
from benchmarks.models.own import Ward

#: The share of the numbers that change, and by how much of themselves at most.
SHARE, SPREAD = 0.02, 0.2
SEEDS = range(2)

_earlier_results: dict[Path, bp.Result[Any]] = {}


class Pair(NamedTuple):
    """The calls that build a file's model before and after a change."""

    path: Path
    old_problem: Callable[[], Any]
    problem: Callable[[], Any]


def _some(random: np.random.Generator, count: int) -> list[int]:
    return sorted(random.choice(count, max(round(SHARE * count), 1), replace=False).tolist())


def _varied(random: np.random.Generator, numbers: Any) -> Any:
    """Some whole numbers are each moved by at least 1."""
    changed = np.array(numbers)
    for at in _some(random, changed.size):
        step = random.integers(1, 2 + int(SPREAD * changed.flat[at])) * random.choice([-1, 1])
        changed.flat[at] = max(changed.flat[at] + step, 1)
    return changed


def _rosters(path: Path, random: np.random.Generator) -> Pair:
    """Needs change, requests gain weight, and as many nurses fall ill for a day."""
    old, new = Ward.read(path), Ward.read(path)
    needs = _varied(random, [cover[0] for cover in new.cover.values()])
    for cover, need in zip(new.cover.values(), needs.tolist(), strict=True):
        cover[0] = need
    # The reader fills them in from a set, whose order differs between programs.
    requests = [(nurse, key) for nurse in new.nurses for key in sorted(nurse.cost)]
    for at in _some(random, len(requests)):
        nurse, key = requests[at]
        nurse.cost[key] += 1
    for at in _some(random, len(new.nurses)):
        new.nurses[at].days_off.add(int(random.integers(new.days)))
    return Pair(path, old.problem, new.problem)


def _routing(path: Path, random: np.random.Generator) -> Pair:
    """Demands change, and so do the lengths of roads."""
    old = routes(path)
    upper, distances = np.triu_indices(len(old.distances), 1), old.distances.copy()
    distances[upper] = distances.T[upper] = _varied(random, old.distances[upper])
    new = old.replace(distances=distances, demands=_varied(random, old.demands))
    return Pair(path, lambda: old, lambda: new)


def _assignment(path: Path, random: np.random.Generator) -> Pair:
    """Costs and weights change."""
    old = built_in("gap", path)
    new = old.replace(costs=_varied(random, old.costs), weights=_varied(random, old.weights))
    return Pair(path, lambda: old, lambda: new)


KINDS = {
    "Rosters": (_rosters, "shifts/Instance5.txt", "shifts/Instance11.txt"),
    "Routing": (_routing, "cvrp/A-n63-k10.vrp", "cvrp/A-n69-k9.vrp", "cvrp/P-n70-k10.vrp"),
    "GAP": (_assignment, "gap/yagiura/c30900", "gap/yagiura/e40400"),
}


def entries() -> list[Entry]:
    """Each file under each seed's changes."""
    return [
        Entry(f"{kind}: {path.stem}, seed {seed}", partial(_load, change, path, seed))
        for kind, (change, *names) in KINDS.items()
        for path in map(INSTANCES.joinpath, names)
        for seed in SEEDS
        if path.exists()
    ]


def _load(change: Callable[..., Pair], path: Path, seed: int) -> Pair:
    return change(path, np.random.default_rng(seed))


def warm(pair: Pair, limit: float) -> dict[str, Any]:
    """The option that starts from the result before the change."""
    if pair.path not in _earlier_results:
        _earlier_results[pair.path] = bp.solve(pair.old_problem(), time_limit=limit)
    return {"warm": _earlier_results[pair.path]}
