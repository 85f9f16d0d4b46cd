import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.listed import assert_solved

import bpframe as bp
from bpframe.checking.membership import holds_selection
from bpframe.masters.enumeration import master, subtree
from bpframe.masters.enumeration.pairs import ListedPair
from bpframe.masters.enumeration.rank_one import violated_cuts
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.pricers.knapsack.pricer import KnapsackPricer
from bpframe.pricers.mckp.pricer import MckpPricer
from bpframe.problems import gap, location

seeds = st.integers(0, 2**32)


@settings(max_examples=200)
@given(seeds)
def test_the_knapsack_pricer_lists_exactly_the_columns_within_the_gap(seed):
    random = np.random.default_rng(seed)
    weights = random.integers(0, random.choice([6, 10**12]), (2, 7))
    capacities, costs = weights.sum(axis=1) // 2, random.integers(-3, 9, (2, 7))
    pricer = KnapsackPricer(weights, capacities, costs=costs, setup_costs=[0, 2])
    maximize = bool(random.integers(2))
    domain = bp.Domain(bp.Problem([bp.Row.equal(1)] * 7, pricer, [bp.Block(0, 1)] * 2))
    domain.allowed &= random.random((2, 7)) < 0.9
    duals, gaps = random.integers(0, 9, 7).astype(float), random.integers(-9, 9, 2) + 0.5
    request = bp.PricingRequest(duals, np.array([1.0, -2.0]), [], 1.0, maximize, domain, Deadline())
    expected = set()
    for block, size in itertools.product(range(2), range(8)):
        for rows in map(list, itertools.combinations(np.flatnonzero(domain.allowed[block]), size)):
            column = bp.Column(2 * block + costs[block, rows].sum(), rows, block=block)
            worse_by = request.reduced_cost(column) * (-1 if maximize else 1)
            if weights[block, rows].sum() <= capacities[block] and worse_by <= gaps[block]:
                expected.add(column)
    listed = pricer.list_columns(request, gaps, 1000)
    assert len(listed) == len(expected)
    assert set(listed) == expected
    if expected:
        assert pricer.list_columns(request, gaps, len(expected) - 1) is None


@settings(max_examples=80)
@given(seeds)
def test_the_multiple_choice_pricer_lists_the_best_levels_of_each_set_within_the_gap(seed):
    random = np.random.default_rng(seed)
    weights = random.integers(0, random.choice([6, 10**12]), (2, 5, 2))
    capacities, costs = weights.sum(axis=(1, 2)) // 4, random.integers(-3, 9, (2, 5, 2))
    pricer = MckpPricer(weights, capacities, costs=costs, usable=random.random((2, 5, 2)) < 0.8)
    sign = random.choice([-1, 1])
    domain = bp.Domain(bp.Problem([bp.Row.equal(1)] * 5, pricer, [bp.Block(0, 1)] * 2))
    domain = domain.child([bp.Assign(row, 1) for row in range(random.integers(3))])
    duals, gaps = random.integers(0, 9, 5).astype(float), random.integers(-9, 9, 2) + 0.5
    request = bp.PricingRequest(duals, np.array([1.0, -2.0]), [], 1.0, sign < 0, domain, Deadline())
    expected = {}
    for block, *choices in itertools.product(range(2), *[range(-1, 2)] * 5):
        rows = np.flatnonzero(np.array(choices) >= 0)
        chosen = block, rows, np.array(choices)[rows]
        column = bp.Column(costs[chosen].sum(), rows, block=block)
        fits = weights[chosen].sum() <= capacities[block] and pricer.usable[chosen].all()
        if fits and domain.allows(column) and sign * request.reduced_cost(column) <= gaps[block]:
            key = block, tuple(rows)
            expected[key] = min(expected.get(key, np.inf), sign * column.cost)
    listed = pricer.list_columns(request, gaps, 1000)
    assert len(listed) == len(expected)
    assert {(each.block, tuple(each.rows)): sign * each.cost for each in listed} == expected
    for each in listed:
        assert costs[each.block, each.rows, each.payload].sum() == each.cost
        assert weights[each.block, each.rows, each.payload].sum() <= capacities[each.block]


def test_the_audit_knows_that_a_listed_pair_excludes_solutions():
    problem = bp.Problem([bp.Row.equal(1)] * 2, lambda request: None, [bp.Block(0, 1)] * 2)
    joined = bp.Selection([bp.Column(1, [0, 1])])
    for together in True, False:
        domain = bp.Domain(problem).child([ListedPair(0, 1, together)])
        assert holds_selection(domain, joined) == together


def test_an_odd_cycle_gives_its_subset_row_cut():
    problem = bp.Problem([bp.Row.equal(1)] * 3, lambda request: None)
    run = Run(problem, Options(), Deadline(None))
    table = bp.ColumnTable([0, 2, 4, 6], [0, 1, 1, 2, 0, 2], 0, 1.0)
    cut = violated_cuts(run, table, np.full(3, 0.5), np.ones(3, bool), {2: 7, 3: 7}, None)[0]
    assert (cut.rows, cut.numerators, cut.denominator, cut.upper) == ((0, 1, 2), (1, 1, 1), 2, 1)


@pytest.mark.parametrize(
    "tuning",
    [
        {},
        {"MOST_COLUMNS": 60},
        {"FINISH_COLUMNS": 0, "FIRST_NODE_GAIN": 1e9},
        {"FINISH_COLUMNS": 10**6, "CAPPED_COLUMNS": 25, "FIRST_NODE_GAIN": 1e9},
    ],
    ids=["plain", "overflowing", "branching", "capped"],
)
def test_listing_agrees_with_ascent_alone(tuning, monkeypatch):
    for name, value in {
        "WORK_BEFORE_ENUMERATION": {99.0: 0.0},
        "LEAST_CLOSED_SHARE": 0,
        "LONGEST_WITH_EVERY_BLOCK": 99,
        **tuning,
    }.items():
        monkeypatch.setattr(master if hasattr(master, name) else subtree, name, value)
    monkeypatch.setattr(master.EnumerationMaster, "extend_rules", lambda self, rules: rules)
    listings = 0
    for seed in range(24):
        if seed % 3:
            instance = location.generate(["beta", "gamma", "delta"][seed // 3 % 3], 22, seed=seed)
            instance = instance.replace(costs=instance.costs + np.pi * (seed % 2))
        else:
            instance = gap.generate("D", 6, 22, seed=seed).replace(maximize=seed % 2 == 1)
        problem = instance.problem()
        problem.heuristics = []
        search = ["passes", "mixed", "best-bound"][seed // 2 % 3]
        result = bp.solve(problem, search=search, lp_solver=["highs", "scip"][seed % 5 == 0])
        assert_solved(result, bp.solve(instance, method="lagrangean").objective)
        listings += "listing" in result.statistics.seconds_by_part
    assert listings >= 5
