"""The parts for cutting stock, against enumeration and a MIP over all patterns."""

import itertools
import math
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
from bpframe.pricers.knapsack.cutting_stock import diving, heuristic, master
from bpframe.pricers.knapsack.cutting_stock._pricing import PatternSearch
from bpframe.pricers.knapsack.cutting_stock._tables import join_into_rows
from bpframe.pricers.knapsack.cutting_stock.generation import Generation
from bpframe.pricers.knapsack.cutting_stock.pieces import (
    GluePieces,
    Pieces,
    SeparatePieces,
    patterns_of,
)
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

seeds = st.integers(0, 2**32)
README = [45, 36, 31, 14], [97, 610, 395, 211], 100


def cutting(widths, demands, roll, row=bp.Row.at_least, cost=1, **parts):
    pricer = bp.KnapsackPricer(widths, roll, setup_costs=cost, copies=demands)
    return bp.Problem(map(row, demands), pricer, **{"cost_step": cost} | parts)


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
    stock, decisions = Stock.of(cutting(widths, demands, roll), widths, roll, demands, 1.0), []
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
    cuts = (random.random((len(pieces.owners), 3)) < 0.4).astype(np.uint8)
    penalties, profits = random.random(3).round(1), random.random(len(contents)).round(1)

    def values(amounts):
        return amounts @ profits - (amounts @ contents @ cuts // 2) @ penalties

    amounts, floor = amounts[amounts @ pieces.widths >= least], 0.35
    search = PatternSearch(pieces, least, cuts, Deadline())
    found = search.solve(profits, penalties, floor, 1e-12, 5, 2)
    assert search.bound == pytest.approx(values(amounts).max(initial=floor))
    kinds = dense(patterns_of(*found), len(contents))
    assert values(kinds).max(initial=floor) == pytest.approx(search.bound)
    assert all(each in amounts.tolist() for each in kinds.tolist())
    assert (values(kinds) > floor).all()
    rows = patterns_of(*join_into_rows(pieces, *found))
    assert (dense(pieces.in_kinds(rows, least), len(contents)) == kinds).all()


@settings(max_examples=24)
@given(seeds, st.booleans())
def test_the_tree_alone_finds_the_optimum(seed, with_cuts):
    random = np.random.default_rng(seed)
    roll = int(random.choice([30, 60, 100]))
    widths, demands = tight_order(random, 4, roll)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(diving.Diver, "dive", lambda *_: None)
        patch.setattr(master, "FEW_WIDTHS", 0)
        patch.setattr(diving.Diver, "round", whole_solutions_only)
        for name in () if with_cuts else ("ROOT_ROUNDS", "NODE_ROUNDS"):
            patch.setattr(master, name, 0)
        if seed % 2:
            patch.setattr(heuristic, "FIRST_FILLING_STEPS", ())
        result = bp.solve(cutting(widths, demands, roll), search=["mixed", "passes"][seed % 3 // 2])
    assert_solved(result, fewest_rolls(widths, roll, demands))


@settings(max_examples=15)
@given(seeds)
def test_branches_keep_the_optimum_and_no_bound_passes_it(seed):
    random = np.random.default_rng(seed)
    widths, demands = random.choice(np.arange(7, 26), 6, False), random.choice([1, 1, 2, 3], 6)
    problem = cutting(widths, demands, roll := int(random.integers(36, 50)))
    stock, decisions = Stock.of(problem, widths, roll, demands, 1.0), []
    generation = Generation(Run(problem, Options(), Deadline()), stock, pieces := Pieces.of(stock))
    best = enumerated_rolls(pieces)
    while (pair := random_pair(random, fillings(pieces))) and len(decisions) < 8:
        children = [[*decisions, kind(*pair)] for kind in (GluePieces, SeparatePieces)]
        optima = [enumerated_rolls(Pieces.of(stock, child)) for child in children]
        assert min(optima) == best
        for child, optimum in zip(children, optima, strict=True):
            outcome = generation.solve(Pieces.of(stock, child), optimum)
            for _ in range(3):
                generation.cut(outcome)
            assert outcome.converged
            assert outcome.least_rolls <= optimum
        decisions, best = children[side := random.integers(2)], optima[side]
        pieces = Pieces.of(stock, decisions)


def whole_solutions_only(self, outcome, original=diving.Diver.round):
    if outcome.cover is not None and np.allclose(outcome.cover.uses, outcome.cover.uses.round()):
        original(self, outcome)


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
def test_another_kind_of_problem_gets_the_general_parts(pricer, parts, optimum):
    pricer = bp.KnapsackPricer([3, 4], 10, **{"setup_costs": 1, "copies": [4, 2]} | pricer)
    problem = bp.Problem([bp.Row.at_least(4), bp.Row.at_least(2)], pricer, cost_step=1, **parts)
    assert_solved(bp.solve(problem), optimum)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_checkpoint_with_glued_pieces_resumes_under_any_method(tmp_path, monkeypatch, method):
    widths, demands = tight_order(np.random.default_rng(1), 8, 300)
    with monkeypatch.context() as patch:
        patch.setattr(diving.Diver, "dive", lambda *_: None)
        patch.setattr(diving.Diver, "round", lambda *_: None)
        patch.setattr(master, "ROOT_ROUNDS", 0)
        patch.setattr(heuristic, "FIRST_FILLING_STEPS", ())
        stopped = bp.solve(cutting(widths, demands, 300), node_limit=3, checkpoint=tmp_path / "a")
    assert stopped.status == "node_limit"
    result = bp.solve(cutting(widths, demands, 300), method=method, resume=tmp_path / "a")
    assert_solved(result, bp.solve(cutting(widths, demands, 300), method="lp").objective)
