"""Hooks on models that reach the lists, the passes and the local search, against a MIP."""

from itertools import combinations, permutations

import numpy as np
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.listed import assert_solved, mip_optimum

import bpframe as bp
from bpframe import pricers
from bpframe.masters import takeover
from bpframe.pricers.paths import recipe

seeds = st.integers(0, 2**32)
FEE = 7


class Feuds:
    """Refuses the columns with a pair of `refused`, and charges for each of `charged`."""

    refused = charged = ()

    def accepts(self, column):
        return not any(a in column and b in column for a, b in self.refused)

    def surcharge(self, column):
        return FEE * sum(a in column and b in column for a, b in self.charged)


class Knapsacks(Feuds, bp.KnapsackPricer):
    pass


class Levels(Feuds, pricers.MckpPricer):
    pass


class Paths(Feuds, bp.PathPricer):
    pass


def part_the_optimum(problem):
    """Set the hooks against pairs of the optimum without them."""
    columns = sorted(bp.solve(problem).solution, key=lambda each: -len(each.rows))
    first, second = (column.rows[:2].tolist() for column in columns[:2])
    problem.pricer.refused, problem.pricer.charged = [first], [second] * (len(second) == 2)


def compact_optimum(problem, weights, capacities, costs):
    """The arrays go by block, row and level."""
    model, sign = pyscipopt.Model(), -1 if problem.maximize else 1
    model.hideOutput()
    taken = np.vectorize(lambda cost: model.addVar(vtype="B", obj=cost), "O")(sign * costs)
    opened = [model.addVar(vtype="B") for _ in capacities]
    covers = taken.sum(axis=2)
    for total in covers.sum(axis=0):
        model.addCons(total == 1)
    for block, is_open in enumerate(opened):
        model.addCons((taken[block] * weights[block]).sum() <= capacities[block] * is_open)
        for total in covers[block]:
            model.addCons(total <= is_open)
        for pair in problem.pricer.refused:
            model.addCons(covers[block, pair].sum() <= 1)
        for pair in problem.pricer.charged:
            model.addCons(covers[block, pair].sum() <= 1 + model.addVar(obj=FEE))
    for each in problem.block_sums:
        model.addCons(sum(opened) <= each.upper)
    model.optimize()
    return sign * round(model.getObjVal()) if model.getStatus() == "optimal" else None


def agrees(problem, optimum):
    result = bp.solve(problem)
    assert_solved(result, optimum)
    if optimum is not None:
        assert_solved(bp.solve(problem, check=result.solution), optimum)
    return result


@pytest.mark.parametrize("count", [1, 2])
@settings(max_examples=2)
@given(seed=seeds)
def test_agents(count, seed):
    rng = np.random.default_rng(seed)
    sign, weights = int(rng.choice([1, -1])), rng.integers(5, 40, (4, 12, count))
    costs, capacities = sign * (50 - weights + rng.integers(0, 12, weights.shape)), [62] * 4
    pricer = Levels(weights, capacities, costs=costs)
    if count == 1:
        pricer = Knapsacks(weights[..., 0], capacities, costs=costs[..., 0])
    blocks = [bp.Block(1, 1)] * 4
    problem = bp.Problem([bp.Row.equal(1)] * 12, pricer, blocks, cost_step=1, maximize=sign < 0)
    part_the_optimum(problem)
    agrees(problem, compact_optimum(problem, weights, capacities, costs))


def medians(seed, count=20):
    rng = np.random.default_rng(seed)
    points, demands = rng.integers(0, 100, (count, 2)), rng.integers(1, 20, count)
    far = np.linalg.norm(points[:, None] - points, axis=2).astype(int)
    capacities = [int(demands.sum() / (count // 5) * 1.15)] * count
    problem = bp.Problem(
        [bp.Row.equal(1)] * count,
        Knapsacks(demands, capacities, costs=far),
        [bp.Block(0, 1)] * count,
        block_sums=[bp.BlockSum(tuple(range(count)), upper=count // 5)],
        cost_step=1,
    )
    part_the_optimum(problem)
    return problem, (np.tile(demands, (count, 1))[..., None], capacities, far[..., None])


@pytest.mark.parametrize("least_nodes", [1, 10**9])
@settings(max_examples=2)
@given(seed=seeds)
def test_medians_with_early_and_late_lists(least_nodes, seed):
    problem, arrays = medians(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(takeover, "LEAST_NODES", least_nodes)
        agrees(problem, compact_optimum(problem, *arrays))


def test_local_search_learns_to_part_a_pair():
    problem, _ = medians(1, count=60)
    first = bp.solve(problem, node_limit=1)
    assert first.objective <= 1.05 * bp.solve(problem).objective


def test_local_search_repairs_columns_of_odd_size():
    problem, _ = medians(1, count=60)
    problem.pricer.accepts = lambda column: len(column.rows) % 2 == 0
    result = bp.solve(problem, node_limit=1)
    assert all(len(column.rows) % 2 == 0 for column in result.solution)
    assert result.objective <= 1.3 * result.bound


def routing(seed):
    rng = np.random.default_rng(seed)
    points, demands = rng.integers(0, 100, (12, 2)), np.append(0, rng.integers(4, 9, 11))
    far, rows = np.linalg.norm(points[:, None] - points, axis=2).astype(int), [None, *range(11)]
    graph = bp.PathGraph.from_matrices(far, [demands], upper=21, vertex_rows=rows, source=0, sink=0)
    problem = bp.Problem([bp.Row.equal(1)] * 11, Paths(graph), cost_step=1)
    part_the_optimum(problem)
    columns = []
    for stops in (each for size in range(1, 6) for each in combinations(range(1, 12), size)):
        if demands[list(stops)].sum() <= 21:
            column = bp.Column(0, [stop - 1 for stop in stops])
            cost = min(far[(0, *tour), (*tour, 0)].sum() for tour in permutations(stops))
            if problem.pricer.accepts(column):
                columns.append(column.with_cost(cost + problem.pricer.surcharge(column)))
    return problem, mip_optimum(problem, columns)


@settings(max_examples=3)
@given(seed=seeds)
def test_routes(seed):
    assert agrees(*routing(seed)).plan.uses("RelaxedFirstMaster")


def test_pricing_heeds_the_hooks_once_a_list_is_too_long(monkeypatch):
    monkeypatch.setattr(recipe, "LABELS_PER_PATH", 0)
    result = agrees(*routing(2))
    assert "pricing without the hooks" in [each.part for each in result.plan.refusals]


def test_a_named_heuristic_sees_only_accepted_columns():
    class Watcher(bp.Heuristic):
        during_cuts = True

        def run(self, node):
            seen.extend(node.columns())

    count = 0
    for seed in range(4):
        (problem, optimum), seen = routing(seed), []
        problem.heuristics = [Watcher(), bp.Diving()]
        assert_solved(bp.solve(problem), optimum)
        assert all(map(problem.pricer.accepts, seen))
        count += len(seen)
    assert count


@pytest.mark.parametrize("model", ["medians", "routing"])
def test_workers_and_checkpoints(model, tmp_path, eager):
    problem = medians(2)[0] if model == "medians" else routing(3)[0]
    optimum, path = bp.solve(problem).objective, tmp_path / "search"
    assert_solved(bp.solve(problem, workers=2), optimum)
    assert bp.solve(problem, node_limit=1, checkpoint=path).status == "node_limit"
    assert_solved(bp.solve(problem, resume=path), optimum)
