"""Side rows and penalties, for every built-in pricer and method, against enumeration."""

import math
from contextlib import suppress
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support import side_models as models

import bpframe as bp
from bpframe.pricers import ArcSum
from bpframe.problems import cutting, gap, mgap, openend, strip

SEEDS = st.integers(0, 2**32 - 1)
COMPILED = [models.knapsacks, models.sites, models.levels, models.largest_penalty, models.open_ends]
OTHERS = [models.conflicts, models.copies, models.routes, models.two_routes, models.mips]
CASES = [(make, "auto") for make in (*COMPILED, *OTHERS, models.own_function)]
CASES += [(make, method) for make in COMPILED for method in ("lp", "lagrangean")]
CASES += [(models.own_function, "lagrangean")]


def drawn(make, seed):
    """A problem with some penalties and side rows, and its optimum or None."""
    rng = np.random.default_rng(seed)
    sign = int(rng.choice([1, -1]))
    model = make(rng, sign)
    count, rows, variables = len(model.demands), [], []
    penalties = np.full(count, math.inf)
    kinds = rng.choice(4, count, p=[(1, 0, 0, 0), (0.3, 0.5, 0.1, 0.1), (0, 1, 0, 0)][seed % 3])
    for row, (demand, kind) in enumerate(zip(model.demands, kinds, strict=True)):
        rows.append(bp.Row.at_most(demand) if kind >= 2 else bp.Row.equal(demand))
        if kind % 2:
            penalties[row] = int(rng.integers(-3, 35))
            variables.append(
                bp.Variable(sign * penalties[row], {row: 1}, integer=rng.random() < 0.7)
            )
        if kind >= 2:
            penalties[row] = min(penalties[row], 0)
    found, sums = models.solutions(model, sign * penalties), []
    for _ in range(rng.integers(0, 3)):
        weights = rng.integers(-3, 9, (len(model.blocks), count)) / rng.choice([1, 4])
        totals = [(weights * covered).sum() for *_, covered in found] or [0]
        low, high = np.quantile(totals, np.sort(rng.random(2)), method="nearest")
        lower, upper = [(-math.inf, low), (high, math.inf), (low, high), (low, low)][
            rng.integers(4)
        ]
        sums.append(bp.AssignmentSum(weights, lower, upper))
        found = [e for e, total in zip(found, totals, strict=False) if lower <= total <= upper]
    problem = bp.Problem(
        rows,
        model.pricer,
        model.blocks,
        variables=variables,
        constraints=sums,
        block_sums=model.block_sums,
        maximize=sign < 0,
        cost_step=int(rng.random() < 0.8),
    )
    levels = [min(sign * least, sign * most) for least, most, _ in found]
    return problem, sign * min(levels) if levels else None


def expect(problem, right, **options):
    result = bp.solve(problem, time_limit=60, **options)
    assert result.status == ("infeasible" if right is None else "optimal"), result.summary()
    assert result.objective == (None if right is None else pytest.approx(right))
    return result


@pytest.mark.parametrize(("make", "method"), CASES)
@settings(max_examples=4, phases=[Phase.generate])
@given(seed=SEEDS)
def test_the_optimum_is_that_of_enumeration(make, method, seed):
    problem, right = drawn(make, seed)
    result = expect(problem, right, method=method)
    if right is not None and seed % 2:
        problem.heuristics = []
        expect(problem, right, method=method, check=result.solution)


@pytest.mark.parametrize("make", [models.conflicts, models.two_routes])
def test_ascent_through_price_agrees_with_enumeration(make):
    for seed in 4, 5:
        expect(*drawn(make, seed), method="lagrangean")


@settings(max_examples=8)
@given(seed=SEEDS)
def test_weighted_arcs_limit_the_routes(seed):
    rng = np.random.default_rng(seed)
    far, demands = rng.integers(1, 30, (6, 6)), np.r_[0, rng.integers(3, 8, 5)]
    tolls = rng.integers(-2, 9, (6, 6)) / rng.choice([1, 4])
    graph = models.route_graph(far, demands, 15)
    names = [
        (graph.names[a], graph.names[b]) for a, b in zip(graph.tails, graph.heads, strict=True)
    ]
    plans = {frozenset(): [(0, 0)]}
    for size in range(1, 6):
        for stops in map(frozenset, combinations(range(1, 6), size)):
            plans[stops] = [
                (
                    cost + far[tour[:-1], tour[1:]].sum(),
                    toll + sum(tolls[e] for e in pairwise(tour)),
                )
                for tour in models.tours(demands, 15)
                if min(stops) in tour and stops >= set(tour[1:-1])
                for cost, toll in plans[stops - set(tour)]
            ]
    most = np.quantile([toll for _, toll in plans[stops]], 0.1, method="nearest")
    limit = ArcSum([tolls[pair] for pair in names], upper=most)
    problem = bp.Problem(
        [bp.Row.equal(1)] * 5, bp.PathPricer(graph), constraints=[limit], cost_step=1
    )
    expect(problem, min(cost for cost, toll in plans[stops] if toll <= most))


@pytest.mark.parametrize("factor", [1e-9, 0.1, 1e11])
@pytest.mark.parametrize("method", ["auto", "lp"])
def test_the_units_of_a_side_row_change_no_answer(factor, method):
    for seed in (40, 42, 45):
        problem, right = drawn(models.knapsacks, seed)
        problem.constraints = [
            bp.AssignmentSum(factor * each.weights, factor * each.lower, factor * each.upper)
            for each in problem.constraints
        ]
        expect(problem, right, method=method)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_prohibitive_weight_or_penalty_hides_no_small_one(method):
    problem, budget, right = budgeted()
    agents = bp.solve(with_rows(problem, budget)).solution.assignment
    weights = budget.weights.copy()
    weights[(agents[0] + 1) % len(weights), 0] = 1e9
    expect(with_rows(problem, bp.AssignmentSum(weights, upper=budget.upper)), right, method=method)
    undone = [bp.Variable(1e9, {row: 1}) for row in range(len(problem.rows))]
    own = bp.Problem(problem.rows, problem.pricer, problem.blocks, variables=undone, cost_step=1)
    expect(with_rows(own, budget), right, method=method)


@pytest.mark.parametrize("method", ["auto", "lp", "lagrangean"])
def test_a_side_row_that_cannot_be_met_is_proven_so(method):
    problem, budget, _ = budgeted()
    nothing = bp.AssignmentSum(0 * budget.weights, lower=1)
    for row in bp.AssignmentSum(budget.weights, upper=len(problem.rows)), nothing:
        expect(with_rows(problem, row), None, method=method)


def test_ascent_pays_half_a_penalty_for_half_a_row():
    columns = [bp.Column(1, {0: 0.5}), bp.Column(9, [0]), bp.Column(0, [], block=1)]

    @bp.pricer(enforces=[bp.Assign, bp.Forbid])
    def price(request):
        return list(filter(request.domain.allows, columns))

    blocks, undone = [bp.Block(0, 1)] * 2, [bp.Variable(10, {0: 1})]
    problem = bp.Problem([bp.Row.equal(1)], price, blocks, variables=undone, cost_step=1)
    expect(problem, 6, method="lagrangean", start=bp.Selection(columns[1:2], [0]))


@settings(max_examples=4, phases=[Phase.generate])
@given(seed=SEEDS)
def test_side_rows_and_penalties_hold_under_a_pricers_hooks(seed):
    class Odd(bp.KnapsackPricer):
        def accepts(self, column):
            return len(column.rows) != 2

    def make(rng, sign):
        model = models.knapsacks(rng, sign)
        model.pricer.__class__ = Odd
        return model._replace(columns=[each for each in model.columns if len(each[1]) != 2])

    expect(*drawn(make, seed))


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: strip.generate(6, 20, seed=seed),
        lambda seed: openend.generate(6, 20, seed=seed),
        lambda seed: mgap.generate("C", 2, 6, 1, seed=seed).replace(capacities=[70, 70]),
        lambda seed: cutting.generate(3, 20, stocks=2, most=2, seed=seed),
    ],
    ids=["strip", "openend", "mgap", "cutting"],
)
@pytest.mark.parametrize("seed", range(4))
def test_a_side_row_binds_on_each_built_in_problem(make, seed):
    problem = make(seed).problem()
    demands, columns = [int(row.lower) for row in problem.rows], []
    for block, amounts in product(range(len(problem.blocks)), np.ndindex(*np.add(demands, 1))):
        rows = np.repeat(range(len(demands)), amounts).tolist()
        with suppress(bp.InvalidSolutionError):
            column = problem.pricer.confirm(bp.Column(0, rows, block=block))
            columns += [(block, rows, column.cost)] * bp.Domain(problem).allows(column)
    model = models.Model(None, problem.blocks, columns, demands, problem.block_sums)
    found = models.solutions(model, [math.inf] * len(demands))
    weights = np.random.default_rng(seed).integers(1, 10, (len(problem.blocks), len(demands)))
    totals = [((weights * covered).sum(), cost) for cost, _, covered in found]
    most = np.quantile([total for total, _ in totals], 0.1, method="nearest")
    problem.constraints = [bp.AssignmentSum(weights, upper=most)]
    expect(problem, min(cost for total, cost in totals if total <= most))


def with_rows(problem, *constraints):
    problem.constraints = constraints
    return problem


@cache
def _budgeted(agents=4, tasks=24, seed=1):
    """An instance, a budget that binds, and their optimum by a compact MIP."""
    import pyscipopt

    data = gap.generate("D", agents=agents, tasks=tasks, seed=seed)
    emits = np.random.default_rng(seed).integers(1, 11, (agents, tasks))
    model = pyscipopt.Model()
    model.hideOutput()
    x = np.array([[model.addVar(vtype="B", obj=int(c)) for c in line] for line in data.costs])
    for total in x.sum(axis=0):
        model.addCons(total == 1)
    for load, capacity in zip((x * data.weights).sum(axis=1), data.capacities, strict=True):
        model.addCons(load <= int(capacity))
    model.addCons((x * emits).sum() <= 9 * tasks // 2)
    model.optimize()
    return data, bp.AssignmentSum(emits, upper=9 * tasks // 2), round(model.getObjVal())


def budgeted():
    data, budget, right = _budgeted()
    return data.problem(), budget, right


def test_a_budget_holds_in_workers_and_across_a_checkpoint(tmp_path, eager):
    problem, budget, right = budgeted()
    assert bp.solve(problem).objective < right
    problem.constraints = [budget]
    expect(problem, right, workers=2)
    path = tmp_path / "state"
    assert bp.solve(problem, node_limit=2, checkpoint=path).status != "optimal"
    expect(problem, right, resume=path)
    problem.constraints = [bp.AssignmentSum(budget.weights + 1, upper=budget.upper)]
    with pytest.raises(bp.InputError, match="another"):
        bp.solve(problem, resume=path)


def test_a_separator_may_add_one():
    problem, budget, right = budgeted()

    class Once(bp.Separator):
        decisions = (bp.AssignmentSum,)

        def separate(self, node):
            return [] if implied in node.domain.constraints else [implied]

    implied = bp.AssignmentSum(2 * budget.weights, upper=2 * budget.upper + 1)
    problem.constraints, problem.separators = [budget], [Once()]
    assert expect(problem, right).statistics.cuts


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bp.AssignmentSum([[1, math.nan]]), "finite"),
        (lambda: bp.AssignmentSum([["a"]]), "numbers"),
        (lambda: bp.AssignmentSum(np.ones((2, 2, 2))), "each block and row"),
        (lambda: bp.AssignmentSum([1], 2, 1), "lower <= upper"),
        (lambda: bp.AssignmentSum([1], None), "lower <= upper"),
        (lambda: bp.AssignmentSum(np.ones((5, 2))), "each of 2 blocks and 5 rows"),
        (lambda: bp.RowPattern(0, ((7, 1),)), "names a row"),
        (lambda: ArcSum([1.5, 2.0], upper=3), "2 entries for"),
        (lambda: ArcSum([[1, 2]]), "each arc"),
    ],
)
def test_a_faulty_side_row_is_refused(make, message):
    model = models.routes(np.random.default_rng(0), 1)
    with pytest.raises(bp.InputError, match=message):
        bp.solve(
            bp.Problem([bp.Row.equal(1)] * 5, model.pricer, model.blocks, constraints=[make()])
        )


@pytest.mark.parametrize("make", [models.knapsacks, models.levels, models.open_ends, models.mips])
def test_a_constraint_that_the_pricer_cannot_price_is_refused(make):
    problem, _ = drawn(make, 0)
    problem.constraints = [bp.VariableSum(("x",), upper=1)]
    with pytest.raises((bp.PluginError, bp.InputError), match="VariableSum"):
        bp.solve(problem)
