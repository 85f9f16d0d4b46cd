"""Knapsacks with conflicts, several capacities and decimal weights."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.listed import assert_solved, mip_optimum

import bpframe as bp
from bpframe.model._deadline import Deadline
from bpframe.pricers import solve_knapsack, solve_mckp
from bpframe.pricers.knapsack._patterned import PatternedKnapsack

seeds = st.integers(0, 2**32)


def random_pairs(random, count, density):
    return [pair for pair in itertools.combinations(range(count), 2) if random.random() < density]


def fitting(ranges, weights, capacities, pairs):
    """Every vector of amounts that keeps to the capacities and conflicts."""
    amounts = np.array(list(itertools.product(*ranges)))
    fits = (amounts @ np.transpose(weights) <= capacities).all(axis=1)
    for first, second in pairs:
        fits &= amounts[:, first] * amounts[:, second] == 0
    return amounts[fits]


@settings(max_examples=200)
@given(seeds)
def test_the_kernel_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    count, resources = random.integers(1, 9), random.integers(1, 4)
    profits = random.normal(2, 2, count) * (random.random(count) < 0.9)
    weights = random.integers(0, 9, (resources, count)) * (random.random((resources, 1)) < 0.8)
    capacities, pairs = random.integers(0, 25, resources), random_pairs(random, count, seed % 3 / 4)
    if (
        seed % 2
    ):  # Large capacities are looked up in steps, which a unit more must not slip through.
        weights, capacities = 10**6 * weights + random.integers(2, size=count), 10**6 * capacities
    if seed % 7 < 2:  # A switch, which adds room.
        weights[:, 0], weights[0, 0] = 0, -weights[0].max()
        pairs = [pair for pair in pairs if pair[0]]
    lower = (random.random(count) < 0.1).astype(int)
    upper = lower + random.choice([0, 1, 1, 1, 3], count)
    patterns = [(random.normal(0, 3), [(random.integers(count), 1)]) for _ in range(seed % 5 // 3)]
    feasible = fitting(map(range, lower, upper + 1), weights, capacities, pairs)

    def values(amounts):
        return amounts @ profits + sum(gain * (amounts[:, at] > 0) for gain, [(at, _)] in patterns)

    problem = profits, weights[0], lower, upper, capacities[0], patterns
    more = {"conflicts": pairs, "resources": (weights[1:], capacities[1:])}
    bound, packings = PatternedKnapsack().solve(*problem, Deadline(), 3, 0.0, **more)
    assert bound == pytest.approx(values(feasible).max(initial=-math.inf))
    assert all(each.tolist() in feasible.tolist() for each in packings)
    assert bound == pytest.approx(values(np.array(packings))[0] if packings else -math.inf)


@pytest.mark.parametrize(("resources", "density"), [(0, 0.1), (0, 0.5), (1, 0.1), (3, 0), (2, 0.2)])
def test_long_searches_agree_with_a_mip(resources, density):
    random, count = np.random.default_rng(resources), 70 if density else 35
    weights = (
        random.integers(10, 40, (resources + 1, count)) * (np.arange(resources + 1) > 0)[:, None]
    )
    profits, pairs = (
        weights.sum(axis=0) + random.integers(5, 20, count),
        random_pairs(random, count, density),
    )
    rows = [bp.Row.at_most(150)] * len(weights) + [bp.Row.at_most(1)] * len(pairs)
    entries = np.vstack([weights, [np.isin(range(count), pair) for pair in pairs] or weights[:0]])
    items = [
        bp.Variable(profit, dict(enumerate(column)), upper=1, integer=True)
        for profit, column in zip(profits.tolist(), entries.T.tolist(), strict=True)
    ]
    problem = profits, weights[0], [0] * count, [1] * count, 150, []
    more = {"conflicts": pairs, "resources": (weights[1:], [150] * resources)}
    if resources:
        best = mip_optimum(bp.Problem(rows, print, variables=items, maximize=True), [])
    else:
        graph = nx.complement(nx.compose(nx.empty_graph(count), nx.Graph(pairs)))
        nx.set_node_attributes(graph, dict(enumerate(profits.tolist())), "weight")
        best = nx.max_weight_clique(graph)[1]
    bound, [packing] = PatternedKnapsack().solve(*problem, Deadline(), **more)
    assert bound == pytest.approx(best) == profits @ packing
    assert PatternedKnapsack().solve(*problem, Deadline(0), **more)[0] >= bound


@settings(max_examples=20)
@given(seeds)
def test_bins_with_several_capacities_have_a_plan_before_any_pricing(seed):
    random = np.random.default_rng(seed)
    sizes, demands = random.integers(1, 60, (3, 12)), random.integers(1, 5, 12)
    pairs, limits = random_pairs(random, 12, 0.1), [(each, 100) for each in sizes[1:]]
    pricer = bp.KnapsackPricer(
        sizes[0], 100, setup_costs=1, copies=demands, conflicts=pairs, resources=limits
    )
    result = bp.solve(bp.Problem(map(bp.Row.equal, demands), pricer), node_limit=0)
    bins = np.array([np.bincount(each.rows, each.coefficients, 12) for each in result.solution])
    assert result.nodes == 0
    assert (bins.sum(axis=0) == demands).all()
    assert (bins @ sizes.T <= 100).all()
    assert not any((bins[:, first] * bins[:, second]).any() for first, second in pairs)


@settings(max_examples=15)
@given(seeds)
def test_sparse_graphs_agree_with_networkx(seed):
    random, graph = np.random.default_rng(seed), nx.random_regular_graph(3 + seed % 2, 30, seed)
    graph = nx.disjoint_union(graph, nx.cycle_graph(7))
    profits, ones = random.integers(8, 11, 37), np.ones(37, int)
    problem = profits, 0 * ones, 0 * ones, ones, 0, [], Deadline()
    bound, [packing] = PatternedKnapsack().solve(*problem, conflicts=list(graph.edges))
    assert not graph.subgraph(np.flatnonzero(packing).tolist()).edges
    others = nx.complement(graph)
    nx.set_node_attributes(others, dict(enumerate(profits.tolist())), "weight")
    assert bound == profits @ packing == nx.max_weight_clique(others)[1]


@settings(max_examples=16)
@given(seeds, st.booleans())
def test_problems_agree_with_a_mip_over_all_columns(seed, is_assignment):
    random, count, blocks = np.random.default_rng(seed), 6, 3 if is_assignment else 2
    demands = np.ones(count, int) if is_assignment or seed % 2 else random.integers(1, 3, count)
    weights, capacities = (
        random.integers(0, 9, (2, blocks, count)),
        random.integers(9, 20, (2, blocks)),
    )
    costs, pairs = random.integers(0, 4, (blocks, count)), random_pairs(random, count, 0.2)
    pricer = bp.KnapsackPricer(
        weights[0],
        capacities[0],
        costs=costs,
        setup_costs=5,
        copies=demands,
        conflicts=pairs,
        resources=[(weights[1] / 10, capacities[1] / 10)],
    )
    uses = [bp.Block(0, 1 if is_assignment else 9)] * blocks
    problem = bp.Problem(map(bp.Row.equal, demands), pricer, uses, cost_step=1)
    columns = [
        bp.Column(5 + costs[block] @ amounts, dict(enumerate(amounts)), block=block)
        for block in range(blocks)
        for amounts in fitting(
            map(range, demands + 1), weights[:, block], capacities[:, block], pairs
        )
    ]
    assert_solved(bp.solve(problem, check=seed % 5 == 0), mip_optimum(problem, columns))


@pytest.mark.parametrize(
    ("graph", "colours"),
    [(nx.mycielski_graph(4), 4), (nx.petersen_graph(), 3), (nx.wheel_graph(8), 4)],
)
def test_conflicts_without_a_capacity_colour_a_graph(graph, colours):
    pricer = bp.KnapsackPricer([0] * len(graph), 0, setup_costs=1, conflicts=graph.edges)
    result = bp.solve(bp.Problem([bp.Row.at_least(1)] * len(graph), pricer, cost_step=1))
    assert_solved(result, colours)
    assert not any(graph.subgraph(column.rows.tolist()).edges for column in result.solution)


@pytest.mark.parametrize("kind", [float, np.float32])
def test_decimals_fit_as_they_are_written(kind):
    pricer = bp.KnapsackPricer(np.array([0.1, 0.2], kind), kind(0.3), setup_costs=1)
    assert_solved(bp.solve(bp.Problem([bp.Row.equal(1)] * 2, pricer, cost_step=1)), 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"conflicts": [(0, 2)]}, r"conflict \(0, 2\)"),
        ({"conflicts": [(1, 1)]}, "two different"),
        ({"conflicts": [0, 1]}, "pairs of row indices"),
        ({"resources": [[1, 1, 1]]}, "pair of weights and capacities"),
        ({"resources": [([1, -1], 1)]}, r"resources\[0\]: weights"),
        ({"resources": [([1e-9, 1e9], 1)]}, "too many decimals"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(bp.InputError, match=message):
        bp.KnapsackPricer([1, 1], 1, **arguments)


@settings(max_examples=60)
@given(seeds)
def test_small_profits_count_beside_huge_ones(seed):
    random, count = np.random.default_rng(seed), 12
    units = random.integers(1, 9, count) + 250 * 10**9 * (random.random(count) < 0.4)
    profits, weights = 0.004 * units, random.integers(1, 10 ** (1 + seed % 7), count)
    capacity, ones = int(weights.sum() // 2), np.ones(count, int)
    best = 0.004 * (fitting([(0, 1)] * count, [weights], [capacity], []) @ units).max()
    second = {"resources": ([weights], [capacity])}
    found = [
        solve_knapsack(profits, weights, capacity).value,
        solve_mckp(profits, weights, np.arange(count), capacity).value,
        PatternedKnapsack().solve(profits, ones, 0 * ones, ones, 99, [], Deadline(), **second)[0],
    ]
    assert found == pytest.approx([best] * 3, abs=0.001, rel=0)
