"""Re-pricing one block at a time, against a compact MIP and enumeration."""

import math
from itertools import groupby, product

import highspy
import numpy as np
import pytest

import bpframe as bp
from bpframe.heuristics.repricing.responders import responder_at
from bpframe.heuristics.repricing.row_costs import RowCosts
from bpframe.pricers.paths.acyclic import tables

DAYS = 7
WEEKS = np.array(
    [
        week
        for week in product((0, 1), repeat=DAYS)
        if 2 <= sum(week) <= 4 and all(len([*run]) < 3 for works, run in groupby(week) if works)
    ]
)


def weeks_at(pay, hours, is_whole):
    """Sweeps price it only if its uses are whole."""

    def steps(state):
        day, run = state
        if day == DAYS:
            yield bp.Step(None)
            return
        yield bp.Step((day + 1, 0))
        if run < 2:
            yield bp.Step((day + 1, run + 1), pay[day], {day: hours}, 1 if is_whole else 1.1)

    return bp.PathGraph.from_states((0, 0), steps, least=2, most=4.5)


def random_roster(seed):
    """Either sense, any kind of row and block, and slacks in tiers. With its optimum, or None."""
    rng = np.random.default_rng(seed)
    sign, hours = int(rng.choice([1, -1])), int(rng.choice([1, 8]))
    pay, needs = rng.integers(1, 9, (3, DAYS)), hours * rng.integers(1, 4, DAYS)
    rows = [bp.Row(need, need + hours * rng.choice([0, 1, 99])) for need in needs]
    kinds = bp.Block(1, 1), bp.Block(0, 2), bp.Block(2, 3), bp.Block()
    blocks = [kinds[each] for each in rng.integers(4, size=3)]
    slacks = [
        bp.Variable(sign * cost, {day: entry * hours}, upper=upper, integer=True)
        for day in range(DAYS)
        for cost, entry, upper in ((20, 1, 1), (50, 1, math.inf), (2, -1, math.inf))
        if rng.random() < 0.7
    ]
    pricer = bp.PathPricer([weeks_at(sign * each, hours, seed % 3) for each in pay])
    problem = bp.Problem(rows, pricer, blocks, variables=slacks, maximize=sign < 0, cost_step=1)
    model = highspy.Highs()
    model.silent()
    uses = [[model.addIntegral(obj=week @ each) for week in WEEKS] for each in pay]
    amounts = [model.addIntegral(ub=each.upper, obj=abs(each.cost)) for each in slacks]
    for block, own in zip(blocks, uses, strict=True):
        model.addConstr(block.lower <= sum(own) <= block.upper)
    for day, row in enumerate(rows):
        total = sum(hours * own[week] for own in uses for week in np.flatnonzero(WEEKS[:, day]))
        total += sum(v.rows.get(day, 0) * x for v, x in zip(slacks, amounts, strict=True))
        model.addConstr(float(row.lower) <= total <= float(row.upper))
    model.run()
    is_solved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return problem, sign * round(model.getObjectiveValue()) if is_solved else None


@pytest.mark.parametrize("seed", range(12))
def test_a_good_roster_comes_before_any_node(seed):
    problem, optimum = random_roster(seed)
    early = []
    result = bp.solve(problem, callback=lambda now: early.append((now.nodes, now.objective)))
    assert (result.status, result.objective) == ("optimal" if optimum else "infeasible", optimum)
    if optimum is not None:
        best = min(abs(objective) for nodes, objective in early if objective and not nodes)
        assert best <= 1.25 * abs(optimum)


def test_a_refused_column_is_never_offered():
    class NoMondays(bp.PathPricer):
        def accepts(self, column):
            return 0 not in column

    slacks = [bp.Variable(50, {day: 1}) for day in range(DAYS)]
    pricer, early = NoMondays(weeks_at([1] * DAYS, 1, True)), []
    problem = bp.Problem([bp.Row.at_least(2)] * DAYS, pricer, bp.Block(4, 4), variables=slacks)
    result = bp.solve(problem, callback=lambda now: early.append((now.nodes, now.objective)))
    assert result.objective == pytest.approx(112)
    assert any(objective and not nodes for nodes, objective in early)


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ({"variables": [bp.Variable(9, {0: 1, 1: 1})]}, "no slack"),
        ({"constraints": [bp.AssignmentSum(np.ones((1, DAYS)), upper=14)]}, "constraints"),
    ],
)
def test_the_plan_says_why_it_stands_down(extra, words):
    pricer = bp.PathPricer(weeks_at([1] * DAYS, 1, True))
    plan = bp.explain(bp.Problem([bp.Row.at_least(2)] * DAYS, pricer, bp.Block(0, 9), **extra))
    assert any("Repricing" in str(each) and words in each.reason for each in plan.refusals)


def test_slacks_fill_a_row_from_the_cheapest():
    slacks = [
        bp.Variable(9, {0: 1}),
        bp.Variable(4, {0: 2}, upper=1),
        bp.Variable(1, {0: -1}, upper=1),
    ]
    costs = RowCosts(bp.Problem([bp.Row(5, 6)], lambda request: None, variables=slacks))
    levels = [np.array([level], float) for level in range(9)]
    assert [round(costs.by_row(each, 100)[0]) for each in levels] == [
        31,
        22,
        13,
        4,
        2,
        0,
        0,
        1,
        101,
    ]
    assert [costs.is_feasible(each) for each in levels] == [True] * 8 + [False]
    assert costs.slacks(levels[0]) == [3, 1, 0]
    assert (costs.least_prices[0], costs.most_prices[0]) == (-math.inf, 9)


@pytest.mark.parametrize("updates", [1500, 20_000])
@pytest.mark.parametrize("seed", range(3))
def test_tolls_find_good_paths_where_no_table_holds_all_resources(seed, updates, monkeypatch):
    monkeypatch.setattr(tables, "MOST_UPDATES", updates)
    rng, days = np.random.default_rng(seed), 9
    pay, hours = rng.integers(1, 9, (days, 3)), np.array([2, 3, 4])

    def steps(day):
        after = day + 1 if day + 1 < days else None
        yield bp.Step(after)
        for kind in range(3):
            yield bp.Step(after, pay[day, kind], 3 * day + kind, [hours[kind], *np.eye(3)[kind]])

    graph = bp.PathGraph.from_states(0, steps, least=[17, 0, 0, 0], most=[20, 3, 2, 2])
    pricer = bp.PathPricer(graph)
    problem = bp.Problem([bp.Row.at_most(2)] * 3 * days, pricer)
    every = np.indices([4] * days).reshape(days, -1).T
    counts = (every[:, :, None] == range(3)).sum(axis=1)
    fits = (counts <= [3, 2, 2]).all(axis=1) & np.isin(counts @ hours, range(17, 21))
    regrets = []

    class Asking(bp.Heuristic):
        def first_solutions(self, run):
            respond, duals = responder_at(run, bp.Domain(problem)), rng.random((days, 3)) * 20
            for _ in range(10):
                duals += rng.random((days, 3))
                response = respond(0, duals.ravel(), math.inf)
                assert pricer.confirm(response.column()).cost == pytest.approx(response.merit)
                reduced = np.c_[pay - duals, np.zeros(days)][range(days), every[fits]].sum(axis=1)
                regrets.append(1 - response.reduced_cost(duals.ravel()) / reduced.min())
            return ()

        def run(self, node):
            pass

    problem.heuristics = [Asking()]
    bp.solve(problem, node_limit=1)
    assert min(regrets) >= -1e-9
    assert np.median(regrets) < 0.1
