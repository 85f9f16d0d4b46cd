"""The parts for cutting stock, against enumeration and a MIP over all patterns."""

import copy
import gc
import itertools
import math
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.listed import assert_solved, mip_optimum

import bpframe as bp
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock import cuts, heuristics, master
from bpframe.pricers.knapsack.cutting_stock._pricing import PatternSearch
from bpframe.pricers.knapsack.cutting_stock._tables import join_into_rows
from bpframe.pricers.knapsack.cutting_stock.pieces import (
    GluePieces,
    Pieces,
    SeparatePieces,
    patterns_of,
)
from bpframe.pricers.knapsack.cutting_stock.program import PatternProgram
from bpframe.pricers.knapsack.cutting_stock.recognition import as_stock
from bpframe.pricers.knapsack.cutting_stock.supply import Supply

seeds = st.integers(0, 2**32)
README = [45, 36, 31, 14], [97, 610, 395, 211], 100


def cutting(widths, demands, roll, row=bp.Row.at_least, cost=1, **parts):
    pricer = bp.KnapsackPricer(widths, roll, setup_costs=cost, copies=demands)
    return bp.Problem(map(row, demands), pricer, **{"cost_step": cost} | parts)


def stock_of(problem):
    return as_stock(Run(problem, Options(), Deadline()), problem.pricer)


def fewest_rolls(widths, roll, demands):
    """By SCIP, over all patterns."""
    patterns = [((), roll)]
    for width, demand in zip(widths, demands, strict=True):
        patterns = [
            ((*amounts, amount), room - amount * width)
            for amounts, room in patterns
            for amount in range(min(demand, room // width) + 1)
        ]
    columns = [bp.Column(1, dict(enumerate(amounts))) for amounts, _ in patterns]
    return round(mip_optimum(cutting(widths, demands, roll), columns))


def tight_order(random, rolls, roll):
    """Rolls cut into three or four, and then slightly spoilt, so that little or nothing is left."""
    ends = [
        np.sort(random.choice(roll - 1, random.integers(2, 4), replace=False)) for _ in range(rolls)
    ]
    widths = np.concatenate([np.diff([0, *(each + 1), roll]) for each in ends])
    return np.unique(
        np.maximum(widths + random.integers(-1, 2, len(widths)), 1), return_counts=True
    )


def random_pieces(random, unit):
    """Some pieces after random decisions, and the sets of kinds that fit a roll, as vectors."""
    widths = random.choice(np.arange(3, 16), 5, replace=False) * unit + random.integers(
        unit, size=5
    )
    demands, roll = random.choice([1, 1, 2, 3], 5), 24 * unit + 1
    stock, decisions = stock_of(cutting(widths, demands, roll)), []
    while True:
        amounts = fillings(pieces := Pieces.of(stock, decisions))
        if (pair := random_pair(random, amounts)) is None or random.random() < 0.25:
            return pieces, amounts
        decisions.append([GluePieces, SeparatePieces][random.integers(2)](*pair))


def fillings(pieces):
    amounts = np.array(list(itertools.product(*map(range, pieces.counts + 1))))[1:]
    fits = amounts @ pieces.widths <= pieces.capacity
    for kind, rival in zip(pieces.rivals.owners, pieces.rivals.rows, strict=True):
        fits &= amounts[:, kind] * (amounts[:, rival] - (kind == rival)) <= 0
    return amounts[fits]


def random_pair(random, amounts):
    pairs = amounts[amounts.sum(axis=1) == 2]
    return np.arange(amounts.shape[1]).repeat(random.choice(pairs)).tolist() if len(pairs) else None


def enumerated_rolls(pieces):
    amounts = fillings(pieces)

    @cache
    def best(left):
        if not any(left):
            return 0
        rests = left - amounts[amounts[:, np.flatnonzero(left)[0]] > 0]
        return 1 + min(best(tuple(rest)) for rest in rests[(rests >= 0).all(axis=1)].tolist())

    return best(tuple(pieces.counts.tolist()))


def dense(table, width):
    matrix = np.zeros((len(table), width))
    matrix[table.owners, table.rows] = table.coefficients
    return matrix


@settings(max_examples=150)
@given(seeds, st.sampled_from([1, 900, 10**4, 10**12]))
def test_the_search_agrees_with_enumeration(seed, unit):
    random = np.random.default_rng(seed)
    pieces, amounts = random_pieces(random, unit)
    contents = dense(pieces.contents, len(pieces.owners))
    least = int(random.choice([0, 0.8, 0.95]) * pieces.capacity)
    sets = (random.random((len(pieces.owners), 3)) < 0.4).astype(np.uint8)
    penalties, profits = random.random(3).round(1), random.random(len(contents)).round(1)

    def values(amounts):
        return amounts @ profits - (amounts @ contents @ sets // 2) @ penalties

    amounts, floor = amounts[amounts @ pieces.widths >= least], 0.35
    rows = [tuple(each.nonzero()[0]) for each in sets.T]
    halves = [bp.RankOneCut(each, (1,) * len(each), 2) for each in rows]
    search = PatternSearch(pieces, halves, Deadline())
    found = search.solve(pieces.capacity, least, profits, penalties, floor, 1e-12, 5, 2)
    assert search.bound == pytest.approx(values(amounts).max(initial=floor))
    kinds = dense(patterns_of(*found), len(contents))
    assert values(kinds).max(initial=floor) == pytest.approx(search.bound)
    assert all(each in amounts.tolist() for each in kinds.tolist())
    assert (values(kinds) > floor).all()
    rows = patterns_of(
        *join_into_rows(pieces, np.arange(len(pieces.owners), dtype=np.int32), *found)
    )
    assert (dense(pieces.in_kinds(rows), len(contents)) == kinds).all()
    assert pieces.can_cut(rows, np.array([least])).all()


@settings(max_examples=24)
@given(seeds, st.booleans())
def test_the_tree_alone_finds_the_optimum(seed, with_cuts):
    random = np.random.default_rng(seed)
    roll = int(random.choice([30, 60, 100]))
    widths, demands = tight_order(random, 4, roll)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(master, "FEW_WIDTHS", 0)
        for name in () if with_cuts else ("ROOT_ROUNDS", "NODE_ROUNDS"):
            patch.setattr(cuts, name, 0)
        problem = cutting(widths, demands, roll, heuristics=[])
        result = bp.solve(problem, search=["mixed", "passes"][seed % 3 // 2])
    assert_solved(result, fewest_rolls(widths, roll, demands))


@settings(max_examples=15)
@given(seeds)
def test_branches_keep_the_optimum_and_no_bound_passes_it(seed):
    random = np.random.default_rng(seed)
    widths, demands = random.choice(np.arange(7, 26), 6, False), random.choice([1, 1, 2, 3], 6)
    problem = cutting(widths, demands, int(random.integers(36, 50)))
    run, stock, decisions = Run(problem, Options(), Deadline()), stock_of(problem), []
    program = PatternProgram(run, stock, pieces := Pieces.of(stock), 8)
    best = enumerated_rolls(pieces)
    while (pair := random_pair(random, fillings(pieces))) and len(decisions) < 8:
        children = [[*decisions, kind(*pair)] for kind in (GluePieces, SeparatePieces)]
        optima = [enumerated_rolls(Pieces.of(stock, child)) for child in children]
        assert min(optima) == best
        for child, optimum in zip(children, optima, strict=True):
            for _ in range(3):
                outcome = program.solve(Pieces.of(stock, child), stock.supply, optimum + 1e-9)
                assert outcome.solution.converged
                assert stock.rounded(outcome.bound) <= optimum
                program.add_cuts(cuts.violated_sets(run, stock, outcome))
        decisions, best = children[side := random.integers(2)], optima[side]
        pieces = Pieces.of(stock, decisions)


@settings(max_examples=24)
@given(seeds, st.sampled_from([bp.Row.at_least, bp.Row.equal]))
def test_rows_of_any_kind_get_exactly_their_pieces(seed, row):
    random = np.random.default_rng(seed)
    widths, demands = random.integers(10, 22, 6), random.integers(0, 5, 6) * random.choice([1, 999])
    supply, cost = random.choice([math.inf, 5, 4000]), random.choice([1, 0.3, 1e9])
    problem = cutting(
        widths, demands, 50, row, cost, blocks=bp.Block(0, supply), cost_step=cost * (seed % 2)
    )
    result, best = bp.solve(problem), fewest_rolls(widths, 50, demands)
    assert_solved(result, cost * best if best <= supply else None)
    if best <= supply:
        uses = list(result.solution.counts.values())
        matrix = dense(bp.ColumnTable.of(result.solution.counts), 6)
        assert (uses @ matrix == demands).all()
        assert (matrix @ widths <= 50).all()


def test_the_root_shows_the_plain_lp():
    widths, demands, roll = README
    root = bp.solve(cutting(widths, demands, roll)).root
    assert root.value == pytest.approx(452.25) == root.duals @ demands
    assert root.assignment[0] == pytest.approx(demands)


def test_rounding_error_in_a_demand_asks_for_no_further_piece():
    pricer = bp.KnapsackPricer([3], 9, setup_costs=1, copies=3)
    assert_solved(bp.solve(bp.Problem([bp.Row.at_least(0.1 * 3 * 10)], pricer, cost_step=1)), 1)


def test_billions_of_pieces_cost_no_more_than_a_few():
    widths, demands, roll = README
    result = bp.solve(cutting(widths, [4_000_001 * each for each in demands], roll))
    assert_solved(result, math.ceil(452.25 * 4_000_001))


@pytest.mark.parametrize(
    ("pricer", "parts", "optimum"),
    [
        ({"copies": 1}, {}, 4),
        ({"costs": [0, 1]}, {}, 4),
        ({"conflicts": [(0, 1)]}, {}, 3),
        ({"required_rows": 0}, {}, 2),
        ({}, {"blocks": bp.Block(3, 9)}, 3),
        ({}, {"columns": [bp.Column(1, {0: 2, 1: 1})]}, 2),
        ({}, {"variables": [bp.Variable(0, {0: 1}, upper=4)]}, 1),
        ({}, {"allowed": [[True, False]]}, None),
        ({}, {}, 2),
    ],
)
def test_small_changes_to_one_order(pricer, parts, optimum):
    pricer = bp.KnapsackPricer([3, 4], 10, **{"setup_costs": 1, "copies": [4, 2]} | pricer)
    problem = bp.Problem([bp.Row.at_least(4), bp.Row.at_least(2)], pricer, cost_step=1, **parts)
    assert_solved(bp.solve(problem), optimum)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_checkpoint_with_glued_pieces_resumes_under_any_method(tmp_path, monkeypatch, method):
    widths, demands = tight_order(np.random.default_rng(1), 8, 300)
    with monkeypatch.context() as patch:
        patch.setattr(heuristics.PatternDiving, "run", lambda *_: None)
        patch.setattr(heuristics.PatternRounding, "run", lambda *_: None)
        patch.setattr(heuristics, "FIRST_FILLING_STEPS", ())
        patch.setattr(cuts, "ROOT_ROUNDS", 0)
        patch.setattr(cuts, "NODE_ROUNDS", 0)
        stopped = bp.solve(cutting(widths, demands, 300), node_limit=2, checkpoint=tmp_path / "a")
    assert stopped.status == "node_limit"
    result = bp.solve(cutting(widths, demands, 300), method=method, resume=tmp_path / "a")
    assert_solved(result, bp.solve(cutting(widths, demands, 300), method="lp").objective)


def all_columns(pricer):
    """Every pattern of every stock length, as the pricer's hooks leave it."""
    amounts = np.array(list(itertools.product(*map(range, pricer.copies + 1))))
    return [
        bp.Column(cost, dict(enumerate(each)), block=block)
        for block, cost in enumerate(pricer.setup_costs)
        for each in amounts[amounts @ pricer.weights[0] <= pricer.capacities[block]].tolist()
    ]


def varied_order(random, kind=bp.KnapsackPricer, **parts):
    """Repeated widths, stock lengths in short supply, penalties and a sum, in either sense."""
    widths, demands = random.integers(7, 20, 6), random.choice([0, 1, 1, 1, 2, 3, 4], 6)
    demands[0] += 1
    count, sign = random.integers(1, 4), random.choice([1, -1])
    lengths = np.append(random.integers(30, 45), random.integers(5, 45, count - 1))
    unit = random.choice([1, 1, 0.1, math.pi])
    costs = np.ceil(lengths * random.uniform(0.8, 1.2, count) / random.choice([1, 10, 100]))
    lower = random.choice([0, 0, 0, 0, 1, 2], count)
    blocks = map(bp.Block, lower, lower + random.choice([math.inf, math.inf, 1, 3], count))
    prices = np.ceil(costs[0] * widths / lengths[0] * random.uniform(0.7, 3, 6))
    variables = [
        bp.Variable(
            sign * unit * prices[row],
            {row: 1},
            upper=random.choice([math.inf, 1]),
            integer=random.random() < 0.7,
        )
        for row in np.flatnonzero(random.random(6) < random.choice([0, 0.5, 1]))
    ]
    sums = [bp.BlockSum(tuple(range(count)), random.choice([0, 4]), random.integers(4, 8))]
    return bp.Problem(
        [random.choice([bp.Row.equal, bp.Row.at_least])(demand) for demand in demands],
        kind(widths, lengths, setup_costs=sign * unit * costs, copies=demands),
        blocks,
        maximize=sign < 0,
        variables=variables,
        block_sums=sums[: int(random.random() < 0.3)],
        cost_step=unit * (unit != math.pi) * random.integers(2),
        **parts,
    )


@settings(max_examples=50)
@given(seeds, st.booleans())
def test_stock_lengths_penalties_and_sums(seed, with_heuristics):
    problem = varied_order(np.random.default_rng(seed), heuristics=None if with_heuristics else [])
    stock_of(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(master, "FEW_WIDTHS", seed % 2 * 30)
        result = bp.solve(problem, search=["mixed", "passes"][seed % 5 // 4])
    assert_solved(result, mip_optimum(problem, all_columns(problem.pricer)))


class NoCuts(bp.Separator):
    asked = 0

    def separate(self, node):
        self.asked += 1
        needs = node.problem.row_limits()[0]
        assert node.relaxation.assignment.sum(axis=0) == pytest.approx(needs)


class NoSolutions(bp.Heuristic):
    asked = 0

    def run(self, node):
        self.asked += bool(node.columns())


class NoChildren(bp.BranchingRule):
    asked = 0

    def branch(self, node):
        self.asked += 1


def triplets(seed):
    """Rolls of 1,000 cut into three without waste, which the LP seldom puts together again."""
    ends = np.random.default_rng(seed).integers([380, 250], [490, 280], (40, 2))
    return np.unique([*ends.ravel(), *(1000 - ends.sum(axis=1))], return_counts=True)


def test_the_users_parts_are_asked_and_change_nothing(monkeypatch):
    monkeypatch.setattr(heuristics.PatternDiving, "run", lambda *_: None)
    monkeypatch.setattr(cuts, "ROOT_ROUNDS", 0)
    order, parts = triplets(0), (NoCuts(), NoSolutions(), NoChildren())
    plain = bp.solve(cutting(*order, 1000))
    problem = cutting(
        *order, 1000, separators=parts[0], heuristics=[parts[1], ...], branching=[parts[2], ...]
    )
    quick = bp.pricer(enforces=problem.pricer.enforces, exact=False)(lambda request: None)
    problem.pricer = [quick, problem.pricer]
    for check in False, True, plain.solution:
        result = bp.solve(problem, check=check)
        assert_solved(result, 40)
        assert result.plan.uses("CuttingStockMaster")
        assert result.nodes == plain.nodes > 1
        assert result.statistics.iterations == plain.statistics.iterations
    assert all(part.asked for part in parts)


def test_the_audit_names_a_false_waste_limit(monkeypatch):
    widths, demands, roll = README
    known = bp.solve(cutting(widths, demands, roll)).solution
    monkeypatch.setattr(Supply, "least_loads", lambda self, *_: self.capacities.copy())
    with pytest.raises(bp.PluginError, match="CuttingStockMaster"):
        bp.solve(cutting(widths, demands, roll, heuristics=[]), check=known)


@settings(max_examples=20)
@given(seeds)
def test_a_known_solution_is_followed_through_the_tree(seed):
    random = np.random.default_rng(seed)
    problem = varied_order(random) if seed % 2 else cutting(*tight_order(random, 6, 100), 100)
    best, problem.heuristics = bp.solve(problem), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cuts, "ROOT_ROUNDS", seed % 3)
        assert_solved(bp.solve(problem, check=best.solution or True), best.objective)


@settings(max_examples=20)
@given(seeds, st.sampled_from([bp.RyanFoster, bp.PatternBranching]))
def test_a_rule_on_the_problems_own_rows_comes_first(seed, rule):
    problem = varied_order(np.random.default_rng(seed), branching=[rule(), ...], heuristics=[])
    assert_solved(bp.solve(problem), mip_optimum(problem, all_columns(problem.pricer)))


@settings(max_examples=20)
@given(seeds)
def test_under_hooks_the_widths_only_bound(seed):
    """The hooks tell rows of one width apart, and may need a piece beyond the demand."""

    class Picky(bp.KnapsackPricer):
        def accepts(self, column):
            return not (0 in column and 1 in column) and column.coefficients.sum() != seed % 4

        def surcharge(self, column):
            return abs(self.setup_costs[0]) * (2 in column and 3 not in column)

    problem = varied_order(np.random.default_rng(seed), Picky)
    pricer, sign = problem.pricer, -1 if problem.maximize else 1
    columns = [
        each.with_cost(each.cost + sign * pricer.surcharge(each))
        for each in filter(pricer.accepts, all_columns(pricer))
    ]
    result = bp.solve(problem)
    assert result.plan.uses("CuttingStockMaster")
    assert_solved(result, mip_optimum(problem, columns))


@settings(max_examples=20)
@given(seeds)
def test_a_side_row_that_binds(seed):
    random = np.random.default_rng(seed)
    problem = varied_order(random)
    problem.rows = tuple(bp.Row.equal(row.lower) for row in problem.rows)
    weights, columns = (
        random.integers(0, 5, problem.pricer.weights.shape),
        all_columns(problem.pricer),
    )
    limit = int(weights.mean(axis=0) @ problem.pricer.copies)
    stated = copy.copy(problem)
    stated.rows += (bp.Row.at_most(limit),)
    longer = [
        each.with_entries(
            dict(zip(each.rows.tolist(), each.coefficients, strict=True))
            | {6: weights[each.block, each.rows] @ each.coefficients}
        )
        for each in columns
    ]
    problem.constraints = [bp.AssignmentSum(weights, upper=limit)]
    assert_solved(bp.solve(problem), mip_optimum(stated, longer))


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"copies": 1}, "`copies`"), ({"conflicts": [(0, 1)]}, "no conflicts")],
)
def test_the_plan_says_what_would_keep_the_parts(change, reason):
    pricer = bp.KnapsackPricer([3, 4], 10, **{"setup_costs": 1, "copies": [4, 2]} | change)
    plan = bp.explain(bp.Problem([bp.Row.at_least(4), bp.Row.at_least(2)], pricer))
    assert any(
        each.part == "CuttingStockMaster" and reason in each.reason for each in plan.refusals
    )


def test_a_result_does_not_keep_the_lp():
    result = bp.solve(cutting(*README))
    gc.collect()
    assert result.root.outcome.program() is None
    assert pickle.loads(pickle.dumps(result.root)).value == pytest.approx(452.25)
