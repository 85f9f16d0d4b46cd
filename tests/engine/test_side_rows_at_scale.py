"""Side rows and penalties in the fast parts, on models that need a tree, against a compact MIP."""

import itertools
import math

import numpy as np
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bpframe as bp
from bpframe.checking.membership import holds_selection
from bpframe.masters.enumeration import exhaustion, master
from bpframe.masters.enumeration.exhaustion import open_branches
from bpframe.masters.enumeration.search import list_search
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.pricers import ArcSum, MckpPricer
from bpframe.problems import location, vrp


def compact(costs, weights, capacities, penalties, sums, setups=0, most_open=math.inf):
    """The model of the least cost. The first two arrays are by block, row and level."""
    model = pyscipopt.Model()
    model.hideOutput()
    variables = np.vectorize(lambda cost: model.addVar(vtype="B", obj=float(cost)), [object])
    x, is_open = variables(costs), variables(setups + np.zeros(len(costs)))
    for total, penalty in zip(x.sum(axis=(0, 2)), penalties, strict=True):
        model.addCons(total + (model.addVar(obj=penalty) if penalty < math.inf else 0) == 1)
    for load, room in zip((x * weights).sum(axis=(1, 2)), is_open * capacities, strict=True):
        model.addCons(load <= room)
    model.addCons(is_open.sum() <= min(most_open, len(costs)))
    for each in sums:
        total = (x.sum(axis=2) * each.weights).sum()
        model.addCons(max(each.lower, -1e9) <= (total <= min(each.upper, 1e9)))
    return model


def optimum(model):
    model.optimize()
    return pytest.approx(model.getObjVal()) if model.getStatus() == "optimal" else None


def tight_agents(seed, blocks=4, rows=20):
    """A problem with penalties and side rows that bind, its sense, and its compact model."""
    rng, sign, levels = np.random.default_rng(seed), (1, -1)[seed % 2], 1 + (seed % 3 == 0)
    weights = rng.integers(5, 60, (blocks, rows, levels))
    costs = 70 - weights + rng.integers(-8, 9, weights.shape)
    capacities = np.full(blocks, 22 * rows // blocks)
    penalties = np.where(rng.random(rows) < 0.8, rng.integers(60, 110, rows), math.inf)
    sums = [
        bp.AssignmentSum(rng.integers(1, 11, (blocks, rows)), upper=4 * rows),
        bp.AssignmentSum(rng.integers(-20, 21, (blocks, rows)) / 10, rows / 4, rows / 3),
    ][: seed % 5]
    if levels > 1:
        pricer = MckpPricer(weights, capacities, costs=sign * costs)
    else:
        pricer = bp.KnapsackPricer(weights[..., 0], capacities, costs=sign * costs[..., 0])
    undone = [bp.Variable(sign * p, {row: 1}) for row, p in enumerate(penalties) if p < math.inf]
    parts = {"variables": undone, "constraints": sums, "maximize": sign < 0, "cost_step": 1}
    problem = bp.Problem([bp.Row.equal(1)] * rows, pricer, [bp.Block(0, 1)] * blocks, **parts)
    return problem, sign, compact(costs, weights, capacities, penalties, sums)


@pytest.mark.parametrize("seed", [0, 1, 6, 7, 9])
def test_every_way_to_search_finds_the_optimum(seed, monkeypatch):
    problem, sign, model = tight_agents(seed)
    first, right = bp.solve(problem), optimum(model)
    assert (first.status, sign * first.objective) == ("optimal", right)
    assert first.plan.uses("EnumerationMaster")
    assert not first.plan.refusals
    problem.heuristics = []
    monkeypatch.setattr(exhaustion, "MOST_WORK", 2e5)
    for options in {"search": "best-bound"}, {"method": "lagrangean"}, {"check": first.solution}:
        result = bp.solve(problem, **options)
        assert (result.status, sign * result.objective) == ("optimal", right)


def test_nodes_that_must_cover_a_row_reach_workers_and_checkpoints(tmp_path, eager):
    problem, sign, model = tight_agents(7)
    right, path, problem.heuristics = optimum(model), tmp_path / "state", []
    assert sign * bp.solve(problem, method="lagrangean", workers=2).objective == right
    options = {"method": "lagrangean", "search": "best-bound"}
    assert bp.solve(problem, node_limit=6, checkpoint=path, **options).status == "node_limit"
    result = bp.solve(problem, resume=path, **options)
    assert (result.status, sign * result.objective) == ("optimal", right)


@pytest.mark.parametrize("seed", [1, 2, 3, 6])
def test_local_search_alone_comes_close(seed):
    problem, _, _ = tight_agents(seed, 5, 60)
    problem.heuristics = problem.pricer.default_heuristics(run_of(problem), [])
    result = bp.solve(problem, node_limit=1)
    assert result.solution is not None
    assert result.gap < 0.08


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_duals_give_the_bound_in_the_problems_own_terms(seed, method):
    problem, sign, _ = tight_agents(seed, 3, 9)
    problem.cost_step, problem.heuristics = 0, []
    root = bp.solve(problem, method=method, node_limit=1, fixing=False).root
    duals, sides = sign * root.duals, list(zip(problem.constraints, sign * root.constraint_duals))  # noqa: B905
    bound = duals.sum() + sum(d * (each.lower if d > 0 else each.upper) for each, d in sides if d)
    for variable in problem.variables:
        assert duals[next(iter(variable.rows))] <= sign * variable.cost + 1e-6
    pricer, sets = problem.pricer, np.array(list(itertools.product((0, 1), repeat=9)))
    values = sign * pricer.costs - duals - sum(dual * each.weights for each, dual in sides)
    for value, weights, capacity in zip(values, pricer.weights, pricer.capacities, strict=True):
        bound += (sets @ value)[sets @ weights <= capacity].min()
    assert bound == pytest.approx(sign * root.bound, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_sites_with_a_budget_or_penalties(seed, monkeypatch):
    monkeypatch.setattr(
        master, "WORK_BEFORE_ENUMERATION", dict.fromkeys(master.WORK_BEFORE_ENUMERATION, 0.0)
    )
    rng, count = np.random.default_rng(seed), 16
    points, demands = rng.random((count, 2)), rng.integers(1, 20, count)
    far = np.rint(100 * np.linalg.norm(points[:, None] - points, axis=2))
    capacities = np.full(count, demands.sum() * 11 // 40)
    sums = [bp.AssignmentSum(rng.integers(1, 11, far.shape), upper=4 * count)] * (seed > 0)
    penalties = np.full(count, math.inf) if seed % 2 else rng.integers(20, 60, count)
    if seed % 2:
        problem = location.LocationInstance(far, demands, capacities, max_sites=4).problem()
    else:
        problem = bp.Problem(
            [bp.Row.equal(1)] * count,
            bp.KnapsackPricer(demands, capacities, costs=far),
            [bp.Block(0, 1)] * count,
            variables=[bp.Variable(p, {row: 1}, integer=True) for row, p in enumerate(penalties)],
            block_sums=[bp.BlockSum(tuple(range(count)), upper=4)],
            cost_step=1,
        )
    problem.constraints = sums
    model = compact(far[..., None], demands[:, None], capacities, penalties, sums, most_open=4)
    result = bp.solve(problem)
    assert (result.status, result.objective) == ("optimal", optimum(model))


@pytest.mark.parametrize("seed", range(3))
def test_a_toll_on_the_built_in_routes_depends_on_their_direction(seed):
    data = vrp.generate(5, stops=3, seed=seed)
    problem, rng = data.problem(), np.random.default_rng(seed)
    tolls, plans = rng.integers(0, 9, (6, 6)), []
    for order, cuts in itertools.product(itertools.permutations(range(1, 6)), range(16)):
        stops = [
            0,
            *(s for at, stop in enumerate(order) for s in [stop, 0][: 1 + (cuts >> at & 1)]),
            0,
        ]
        routes = [tuple(run) for is_stop, run in itertools.groupby(stops, bool) if is_stop]
        if all(data.demands[np.subtract(each, 1)].sum() <= data.capacities[0] for each in routes):
            arcs = stops[:-1], stops[1:]
            plans.append((tolls[arcs].sum(), data.distances[arcs].sum()))
    most = np.quantile([toll for toll, _ in plans], 0.05, method="nearest")
    problem.constraints = [ArcSum(tolls[problem.pricer.tails, problem.pricer.heads], upper=most)]
    result = bp.solve(problem)
    assert (result.status, result.objective) == ("optimal", min(c for t, c in plans if t <= most))


@pytest.mark.parametrize("seed", range(2))
def test_a_decomposed_model_takes_a_side_row(seed):
    rng = np.random.default_rng(seed)
    costs, weights = rng.integers(1, 30, (3, 8, 1)), rng.integers(1, 10, (3, 8, 1))
    given = costs, weights, np.full(3, 18), np.full(8, math.inf)
    model = compact(*given, [])
    constraints = model.getConss()
    model.delCons(constraints[-1])
    problem = bp.decompose(model, blocks=[[each] for each in constraints[8:11]])
    problem.constraints = [bp.AssignmentSum(rng.integers(1, 10, (3, 8)), upper=30)]
    result = bp.solve(problem)
    assert result.objective == optimum(compact(*given, problem.constraints))


def run_of(problem):
    return bp.Run(problem, Options(), Deadline())


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_the_search_over_a_list_and_its_remainder_miss_no_solution(seed):
    rng = np.random.default_rng(seed)
    rows, blocks = rng.integers(1, 7), rng.integers(1, 4)
    shelves = [
        [
            bp.Column(rng.integers(-4, 12), np.flatnonzero(rng.random(rows) < 0.4), block=block)
            for _ in range(rng.integers(1, 7))
        ]
        for block in range(blocks)
    ]
    sides = [
        bp.AssignmentSum(rng.integers(-3, 6, (blocks, rows)) / 10, *limits)
        for limits in [(-math.inf, 0.6), (0.1, math.inf), (0, 0.4)]
        if rng.random() < 0.4
    ]
    undone = [bp.Variable(rng.integers(9), {row: 1}) for row in range(rows) if rng.random() < 0.7]
    limits = [bp.Block(int(rng.random() < 0.4), 1) for _ in range(blocks)]
    problem = bp.Problem(
        [bp.Row.equal(1)] * rows, print, limits, variables=undone, constraints=sides
    )
    run, domain, columns = run_of(problem), bp.Domain(problem), [*itertools.chain(*shelves)]
    solutions = []
    for choice in itertools.product(*([None, *each] for each in shelves)):
        selection = run.form.completed(each for each in choice if each is not None)
        try:
            solutions.append((problem.selection_cost(selection), selection))
        except bp.InvalidSolutionError:
            continue
    found = [int(rng.integers(0, 50))]

    def offer(numbers):
        chosen = [columns[number] for number in numbers if number < len(columns)]
        found.append(problem.selection_cost(run.form.completed(chosen)))
        return min(found) - 0.999

    duals = [(-1 if each.lower == -math.inf else 1) * 9 * rng.random() for each in sides]
    start, centres = np.append(rng.normal(0, 5, rows), duals), rng.normal(size=(len(sides), rows))
    search, start = list_search(run, bp.ColumnTable.of(columns), domain, start, centres)
    most_work = rng.choice([5e3, 2e4, math.inf])
    is_done = search.run(start, found[0] - 0.999, 0.1, most_work, offer, Deadline())
    assert is_done or most_work < math.inf
    path = exhaustion._decisions(search.path(), run.form.assign)
    open_nodes = [domain.child(each) for each in ([] if is_done else open_branches(path) or [()])]
    left = [c for c, each in solutions if any(holds_selection(node, each) for node in open_nodes)]
    assert min(found + left) == min([found[0], *(cost for cost, _ in solutions)])
