"""Ascent over the pool, and the heuristics that build on it, against the plain LP and a MIP."""

import numpy as np
import pytest
from support.awkward import verdict
from support.listed import ListPricer, assert_solved, mip_optimum, random_general_problem
from support.packing_models import example

import bpframe as bp
from bpframe.heuristics import neighbourhoods, rounding
from bpframe.masters import lp


class Counting(bp.Pricer):
    """Gives the best few columns of each block of a list, and counts its calls."""

    enforces = (bp.Together, bp.Apart)

    def __init__(self, columns, most=1):
        self.table, self.most, self.calls = bp.ColumnTable.of(columns), most, 0

    def price(self, request):
        self.calls += 1
        table = self.table
        costs = request.cost_weight * table.costs - table.dots(request.duals)
        for decision in request.domain.decisions:
            costs[~decision.verdicts(table)] = np.inf
        order = np.argsort(costs, kind="stable")
        order = order[costs[order] < np.inf]
        blocks = range(len(request.block_duals))
        return table.take(
            np.concatenate([order[table.blocks[order] == b][: self.most] for b in blocks])
        )


def chains(seed, count):
    """Runs of up to five rows that lie near each other, each with a large fixed cost."""
    random = np.random.default_rng(seed)
    columns = [bp.Column(500, [row]) for row in range(count)]
    for _ in range(25 * count):
        rows = np.unique(
            (random.integers(count) + random.integers(0, 14, random.integers(2, 6))) % count
        )
        columns.append(bp.Column(500 + random.integers(0, 60), rows))
    return list(dict.fromkeys(columns))


@pytest.fixture
def always_ascending(monkeypatch):
    monkeypatch.setattr(lp, "LEAST_ASCENT_ROWS", 0)
    monkeypatch.setattr(lp, "ALWAYS_ASCENT_ROWS", 0)


@pytest.mark.usefixtures("always_ascending")
def test_ascent_changes_no_answer():
    for seed in range(40):
        problem, columns = random_general_problem(seed)
        assert_solved(bp.solve(problem), mip_optimum(problem, columns))
    for seed in range(60):
        outcome, fits = verdict(seed)
        assert outcome == "proven" or not fits


@pytest.mark.parametrize("money", [1e-4, 1, 1e6])
def test_ascent_finds_the_size_of_the_duals_and_saves_calls(money, monkeypatch):
    random = np.random.default_rng(3)
    columns = [
        bp.Column(money * len(rows) ** 2 * random.uniform(1, 2), rows, block=number % 6)
        for number in range(6000)
        for rows in [random.choice(30, random.integers(1, 9), replace=False)]
    ]

    def root():
        pricer = Counting(columns)
        problem = bp.Problem([bp.Row.equal(1)] * 30, pricer, [bp.Block(0, 1)] * 6)
        return bp.ColumnGeneration(problem).solve(), pricer.calls

    ascended, few = root()
    monkeypatch.setattr(lp, "LEAST_ASCENT_ROWS", 99)
    plain, many = root()
    assert ascended.value == pytest.approx(plain.value, rel=1e-9)
    assert ascended.bound == pytest.approx(plain.value, rel=1e-7)
    assert few < many


def test_a_block_at_its_limit_does_not_let_the_duals_run_away(monkeypatch):
    monkeypatch.setattr(lp, "LEAST_ASCENT_ROWS", 0)
    random, names, sizes = np.random.default_rng(1), example("vehicle_routing"), []
    distances = names["rounded_distances"](random.integers(0, 50, (16, 2)).tolist())
    demands = [0, *random.integers(1, 20, 15).tolist()]
    problem = names["vehicle_routing"](distances, demands, sum(demands) // 4 + 3, 4)
    inner = problem.pricer

    @bp.pricer(enforces=inner.enforces)
    def price(request):
        sizes.append(request.cost_weight * np.abs(request.duals).mean())
        return inner.price(request)

    problem.pricer = price
    value = bp.ColumnGeneration(problem).solve().value
    assert np.median(sizes) < 3 * value / 15
    monkeypatch.setattr(lp, "LEAST_ASCENT_ROWS", 99)
    assert value == pytest.approx(bp.ColumnGeneration(problem).solve().value)


def test_a_large_master_has_a_solution_before_its_root_and_a_better_one_after(monkeypatch):
    monkeypatch.setattr(rounding, "EARLY_WORK", 0)
    problem = bp.Problem([bp.Row.equal(1)] * 320, Counting(chains(0, 320), 60), cost_step=1)
    result = bp.solve(problem, node_limit=1)
    first = next(each for each in result.statistics.history if each.objective is not None)
    assert first.bound is None or first.bound < 0.99 * result.bound
    assert result.bound <= result.objective < first.objective
    assert problem.evaluate(result.solution) == result.objective


@pytest.mark.parametrize("row", [bp.Row.equal(1), bp.Row.at_least(1)])
def test_parts_of_a_poor_incumbent_are_solved_again(row, monkeypatch):
    monkeypatch.setattr(neighbourhoods, "LEAST_WORK", 0)
    columns = chains(1, 90)
    heuristic = neighbourhoods.Neighbourhoods()
    problem = bp.Problem([row] * 90, Counting(columns, 20), cost_step=1, heuristics=heuristic)
    result = bp.solve(problem, start=bp.Selection(columns[:90]), node_limit=1)
    assert result.bound <= result.objective < 0.8 * 500 * 90


def test_the_summary_names_the_part_that_took_longest():
    result = bp.solve(bp.Problem([bp.Row.equal(1)], ListPricer([bp.Column(1, [0])])))
    result.seconds, result.statistics.seconds_by_part = 4.0, {"lp": 1.0, "pricing": 3.0}
    assert "75% in pricing" in result.summary()


def test_ascent_from_zero_duals_reaches_costs_far_above_the_scale():
    costs = np.array([[300, 180, 150, 250], [170, 200, 290, 290], [260, 160, 270, 300]])

    @bp.pricer(enforces=[bp.Assign, bp.Forbid])
    def any_rows(request):
        for block, own in enumerate(costs):
            rows = np.flatnonzero(request.allowed[block] & (request.duals > own))
            yield bp.Column(own[rows].sum(), rows, block=block)

    problem = bp.Problem([bp.Row.equal(1)] * 4, any_rows, [bp.Block(0, 1)] * 3, cost_step=1)
    problem.heuristics = []
    assert bp.solve(problem, method="lagrangean", node_limit=1).bound == costs.min(axis=0).sum()
