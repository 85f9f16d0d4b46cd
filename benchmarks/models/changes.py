"""Four plain models, and the small changes that their users might make next."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import bpframe as bp
from benchmarks.instances.public import Entry, built_in, files, routes
from benchmarks.models.own import Bins

#: More than any solution of these files costs, so that it is never worth paying.
PENALTY = 20_000


@dataclass(frozen=True)
class Model:
    """`pricer(kind, sign)` makes an instance of `kind`, with all costs times the sign."""

    kind: type
    pricer: Callable[[type, int], Any]
    demands: list[int]
    blocks: list[bp.Block] = field(default_factory=lambda: [bp.Block()])
    block_sums: tuple[bp.BlockSum, ...] = ()

    def problem(self, **changes: Any) -> bp.Problem[Any]:
        """With some arguments of `Problem` changed."""
        plain = {
            "rows": [bp.Row.equal(each) for each in self.demands],
            "block_sums": self.block_sums,
        }
        pricer = changes.pop("pricer", None) or self.pricer(self.kind, 1)
        return bp.Problem(pricer=pricer, blocks=self.blocks, cost_step=1, **plain | changes)


def _cutting(path: Path) -> Model:
    bins = Bins(path)
    widths, demands = zip(*Counter(bins.weights).items(), strict=True)
    return Model(
        bp.KnapsackPricer,
        lambda kind, sign: kind(widths, bins.capacity, setup_costs=sign, copies=demands),
        list(demands),
    )


def _knapsacks(weights: Any, capacities: Any, costs: Any) -> Model:
    return Model(
        bp.KnapsackPricer,
        lambda kind, sign: kind(weights, capacities, costs=sign * costs),
        [1] * costs.shape[1],
        [bp.Block(0, 1) for _ in capacities],
    )


def _assignment(path: Path) -> Model:
    gap = built_in("gap", path)
    return _knapsacks(gap.weights, gap.capacities, gap.costs)


def _medians(path: Path) -> Model:
    data = built_in("location", path)
    sites = bp.BlockSum(tuple(range(len(data.costs))), upper=data.max_sites)
    return replace(_knapsacks(data.demands, data.capacities, data.costs), block_sums=(sites,))


def _routing(path: Path) -> Model:
    data = routes(path)
    loads, rows = [[0, *data.demands]], [None, *range(len(data.demands))]
    graph = partial(bp.PathGraph.from_matrices, vertex_rows=rows, source=0, sink=0)
    return Model(
        bp.PathPricer,
        lambda kind, sign: kind(graph(sign * data.distances, loads, upper=data.capacities[0])),
        [1] * len(data.demands),
    )


class _Idle(bp.Separator, bp.Heuristic, bp.BranchingRule):
    """A part of any kind that has nothing to offer."""

    def separate(self, node: Any) -> list[Any]:
        return []

    def run(self, node: Any) -> None:
        pass

    def branch(self, node: Any) -> list[Any]:
        return []


def _quick_pricer(model: Model, _: Any) -> dict[str, Any]:
    exact = model.pricer(model.kind, 1)
    return {"pricer": [bp.pricer(enforces=exact.enforces, exact=False)(lambda _: None), exact]}


def _slack_side_row(model: Model, _: Any) -> dict[str, Any]:
    weights = np.random.default_rng(0).integers(1, 10, (len(model.blocks), len(model.demands)))
    return {"constraints": [bp.AssignmentSum(weights, upper=9 * sum(model.demands))]}


def _penalties(model: Model, _: Any) -> dict[str, Any]:
    rows = range(len(model.demands))
    return {"variables": [bp.Variable(PENALTY, {row: 1}, integer=True) for row in rows]}


def _refusing(model: Model, pair: list[int]) -> dict[str, Any]:
    class Refusing(model.kind):
        def accepts(self, column: bp.Column) -> bool:
            return not (pair[0] in column and pair[1] in column)

    return {"pricer": model.pricer(Refusing, 1)}


def _charging(model: Model, pair: list[int]) -> dict[str, Any]:
    class Charging(model.kind):
        def surcharge(self, column: bp.Column) -> float:
            return PENALTY if pair[0] in column and pair[1] in column else 0

    return {"pricer": model.pricer(Charging, 1)}


PLAIN, NEGATED = "No change", "Maximising the negated costs"
#: Each gives arguments of `Problem`, from the model and two rows of one of its optimal columns.
CHANGES: dict[str, Callable[[Model, list[int]], dict[str, Any]]] = {
    PLAIN: lambda *_: {},
    "A separator that finds nothing": lambda *_: {"separators": [_Idle()]},
    "A heuristic before the defaults": lambda *_: {"heuristics": [_Idle(), ...]},
    "A branching rule before the defaults": lambda *_: {"branching": [_Idle(), ...]},
    "A quick pricer in front": _quick_pricer,
    "A penalty for leaving a row out": _penalties,
    "A side row that never binds": _slack_side_row,
    NEGATED: lambda model, _: {"pricer": model.pricer(model.kind, -1), "maximize": True},
    "`accepts` refuses a pair": _refusing,
    "`surcharge` charges for a pair": _charging,
}
MODELS = {
    "Cutting stock": ("bpp/ai_ani", _cutting, r"201_2500_DI_1\.txt"),
    "GAP": ("gap/yagiura", _assignment, "e10100"),
    "p-median": ("cpmp/ceselli", _medians, r"p10100-11\.txt"),
    "Routing": ("cvrp", _routing, r"A-n46-k7\.vrp"),
}


def entries() -> list[Entry]:
    """Each model under each change, with what the published optimum says of the changed one."""
    found = []
    for name, source in MODELS.items():
        for file, change in ((file, change) for file in files(*source) for change in CHANGES):
            bounds = (-file.upper, -file.lower) if change == NEGATED else (file.lower, file.upper)
            if CHANGES[change] in (_refusing, _charging):
                bounds = file.lower, math.inf
            found.append(Entry(f"{name}: {change}", partial(_load, name, change), *bounds))
    return found


@cache
def _model_and_pair(name: str) -> tuple[Model, list[int]]:
    model = files(*MODELS[name])[0].load()
    columns = bp.solve(model.problem(), time_limit=10).solution
    return model, max((column.rows.tolist() for column in columns), key=len)[:2]


def _load(name: str, change: str) -> Callable[[], bp.Problem[Any]]:
    model, pair = _model_and_pair(name)
    return lambda: model.problem(**CHANGES[change](model, pair))
