"""Vehicle routing against a compact MIP and published optima."""

import csv
import itertools
import math

import numpy as np
import pyscipopt
import pytest
from support.listed import assert_solved
from support.public import INSTANCES, needs_public_files

import bpframe as bp
from bpframe.masters.enumeration import cutting, subtree
from bpframe.problems import vrp


def compact_optimum(data):
    """A two-index flow for each kind of vehicle, with a load, time and rank at each customer."""
    model, depots, places = pyscipopt.Model(), data.depot_count, range(len(data.distances))
    model.hideOutput()
    customers, kinds, total = places[depots:], range(len(data.capacities)), pyscipopt.quicksum
    homes = data.homes.astype(int).tolist()
    arcs = {
        (k, i, j): model.addVar(
            vtype="B",
            obj=data.distance_costs[k] * data.distances[i, j] + data.fixed_costs[k] * (i < depots),
        )
        for k in kinds
        for i, j in itertools.permutations([homes[k], *customers], 2)
        if data.distances[i, j] < math.inf
    }
    demand, big = dict(zip(customers, data.demands, strict=True)), 5000
    times = data.distances if data.travel_times is None else data.travel_times
    load = {j: model.addVar(lb=demand[j], ub=data.demands.sum()) for j in customers}
    rank = {j: model.addVar() for j in customers}
    start = {
        j: model.addVar(lb=data.ready_times[j], ub=min(data.due_times[j], big / 2))
        for j in customers
    }
    for j, penalty in zip(customers, data.penalties, strict=True):
        skips = model.addVar(vtype="B", obj=penalty) if penalty < math.inf else model.addVar(ub=0)
        model.addCons(skips + total(x for key, x in arcs.items() if key[2] == j) == 1)
        for k in kinds:
            own = [(key, x) for key, x in arcs.items() if key[0] == k]
            model.addCons(total(x * ((key[1] == j) - (key[2] == j)) for key, x in own) == 0)
    for (k, i, j), x in arcs.items():
        arrival = start.get(i, data.ready_times[i]) + data.service_times[i] + times[i, j]
        model.addCons(arrival - big * (1 - x) <= start.get(j, min(data.due_times[j], big)))
        if j < depots:
            model.addCons(load[i] <= data.capacities[k] + data.demands.sum() * (1 - x))
        elif i >= depots:
            model.addCons(load[i] + demand[j] <= load[j] + data.demands.sum() * (1 - x))
            model.addCons(rank[i] + 1 <= rank[j] + len(customers) * (1 - x))
    leaving = [total(x for key, x in arcs.items() if key[:2] == (k, homes[k])) for k in kinds]
    for routes, count in zip(
        [*leaving, total(leaving)], [*data.counts, data.vehicles], strict=True
    ):
        model.addCons(routes <= min(len(customers), math.inf if count is None else count))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def awkward(seed):
    """Every variant in some seed, with distances that are no shortest ways."""
    random = np.random.default_rng(seed)
    flags = {name: random.random() < 0.4 for name in ("windows", "asymmetric", "optional")}
    sizes = {name: 1 + int(random.random() < 0.3) for name in ("depots", "kinds")}
    customers = 7 - max(sizes.values()) - min(sizes.values()) // 2
    data = vrp.generate(customers, stops=int(random.integers(2, 5)), seed=seed, **flags, **sizes)
    shape, kinds, changes = data.distances.shape, len(data.capacities), {}
    if random.random() < 0.5:
        distances = random.integers(0, 100, shape) / random.choice([1, 10, np.pi])
        changes["distances"] = np.where(random.random(shape) < 0.1, np.inf, distances)
    if random.random() < 0.3:
        changes["travel_times"] = random.integers(0, 150, shape)
    if random.random() < 0.3:
        changes["demands"] = data.demands * (random.random(customers) < 0.6)
    if random.random() < 0.4:
        changes["vehicles"] = int(random.integers(1, 4))
    if random.random() < 0.4:
        changes["counts"] = random.integers(kinds == 1, 3, kinds)
        changes["distance_costs"] = random.integers(1, 4, kinds) / 2
    return data.replace(**changes)


@pytest.mark.parametrize("seed", range(30))
def test_every_variant_agrees_with_a_compact_mip(seed):
    instance = awkward(seed)
    optimum = compact_optimum(instance)
    assert_solved(bp.solve(instance), optimum)
    problem = instance.problem()
    problem.heuristics = []
    assert_solved(bp.solve(problem, check=seed % 4 == 0), optimum)


@pytest.mark.parametrize("seed", range(6))
def test_fixing_listing_and_cuts_change_no_optimum(seed, monkeypatch):
    instance = vrp.generate(16, stops=3, windows=seed == 1, kinds=1 + seed % 3 // 2, seed=seed)
    plain = instance.problem()
    plain.separators, plain.pricer = (
        [],
        bp.pricers.PathPricer(plain.paths.graphs, rank_one_cuts=False),
    )
    optimum = bp.solve(plain, fixing=False).objective
    monkeypatch.setattr(cutting, "LIST_SIZES", (300, 300) if seed % 2 else cutting.LIST_SIZES)
    monkeypatch.setattr(subtree, "FINISH_COLUMNS", 0)
    problem = instance.problem()
    problem.heuristics, problem.worst_objective = [], 1.05 * optimum
    assert_solved(bp.solve(problem), optimum)


def test_a_large_fixed_cost_is_settled_at_once():
    instance = vrp.generate(10, seed=1).replace(demands=[10] * 10, capacities=[30])
    optimum = bp.solve(instance.replace(vehicles=4)).objective
    problem = instance.replace(fixed_costs=[1e7]).problem()
    problem.separators, problem.blocks = [], (bp.Block(),)
    problem.pricer = bp.PathPricer(problem.paths.graphs, rank_one_cuts=False)
    assert_solved(bp.solve(problem, node_limit=50), optimum + 4e7)


@needs_public_files
@pytest.mark.parametrize("file", ["cvrp/E-n13-k4.vrp", "cvrp/B-n31-k5.vrp", "vrptw/C101.txt"])
def test_published_optima(file):
    with (INSTANCES / "optima.csv").open(encoding="utf-8") as table:
        optimum = next(float(row["upper"]) for row in csv.DictReader(table) if row["file"] == file)
    flags = {"vehicles": int(file[-5])} if "-k" in file else {"rounding": "tenths"}
    assert_solved(bp.solve(vrp.read(INSTANCES / file, **flags)), optimum)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"demands": [3, 12]}, "customer 'Bo': its demand is 12"),
        ({"due_times": [99, 99, 7]}, "customer 'Bo': none that can"),
        ({"due_times": [15, 99, 99]}, "customer 'Bo': none that can"),
        ({"vehicles": 0}, "customer 'Al': there are none"),
        ({"vehicles": 1, "demands": [6, 6]}, "need 12, and all vehicles together hold 10"),
    ],
)
def test_plain_infeasibility_is_named(changes, reason):
    distances = [[0, 4, 20], [4, 0, 4], [20, 4, 0]]
    instance = vrp.VrpInstance(distances, [3, 3], 10, place_names=["depot", "Al", "Bo"])
    result = bp.solve(instance.replace(**changes))
    assert result.status == "infeasible"
    assert reason in result.reason


def test_a_customer_may_be_in_time_only_by_way_of_another():
    distances = [[0, 4, 20], [4, 0, 4], [20, 4, 0]]
    result = bp.solve(vrp.VrpInstance(distances, [3, 3], 10, due_times=[99, 99, 8]))
    assert (result.objective, result.solution.routes) == (28, ((1, 2),))


def test_decimals_that_add_up_to_a_limit_fit():
    distances = [[0, 0.1, 9], [9, 0, 0.2], [0.1, 9, 0]]
    instance = vrp.VrpInstance(distances, [0.1, 0.2], 0.3, due_times=[0.4, 9, 0.3])
    assert_solved(bp.solve(instance), 0.4)


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([[1]], "customer 2 is not visited"),
        ([[1, 2], [2]], "visited 2 times"),
        ([[1, 2, 4]], "not in 1 to 3"),
        ([[1, 2, 3]], "carries 12"),
        ([[1], [2], [3]], "3 routes for 2 vehicles"),
        ([[2, 1], [3]], "reaches customer 1 at 2"),
        ([[1, 3], [2]], "which is not allowed"),
    ],
)
def test_a_wrong_solution_is_told_why(routes, cause):
    distances = np.ones((4, 4))
    distances[1, 3] = np.inf
    instance = vrp.VrpInstance(distances, [4, 4, 4], 10, vehicles=2, due_times=[9, 1, 9, 9])
    with pytest.raises(bp.InvalidSolutionError, match=cause):
        instance.evaluate(vrp.VrpSolution(routes))
