import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.listed import assert_solved, mip_optimum
from support.packing_models import bin_packing, example, fewest_rolls, patterns

import bpframe as bp
from bpframe.model._deadline import Deadline
from bpframe.pricers.knapsack._patterned import PatternedKnapsack

seeds = st.integers(0, 2**32)


@settings(max_examples=400)
@given(seeds)
def test_the_kernel_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    count, capacity = random.integers(1, 6), int(random.integers(-3, 20))
    profits, weights = random.normal(1, 2, count), random.integers(-3, 9, count)
    lower = random.choice([-1, 0, 0, 0, 1], count)
    upper = lower + random.integers(0, 4, count)
    rewarded = [
        (
            random.choice([-math.inf, *random.normal(0, 3, 3)]),
            [(random.integers(count), random.integers(0, 3)) for _ in range(random.integers(4))],
        )
        for _ in range(random.integers(5))
    ]

    def value(amounts):
        met = [bonus for bonus, entries in rewarded if all(amounts[i] >= t for i, t in entries)]
        return profits @ amounts + sum(met) if weights @ amounts <= capacity else -math.inf

    best = max(map(value, itertools.product(*map(range, lower, upper + 1))))
    solve = PatternedKnapsack().solve
    bound, packings = solve(profits, weights, lower, upper, capacity, rewarded, Deadline(), 3, 0.0)
    assert bound == pytest.approx(best)
    assert [value(each) for each in packings[:1]] == pytest.approx([best] * int(best > -math.inf))
    assert all(value(each) > 0 and (lower <= each).all() for each in packings[1:])
    assert solve(profits, weights, lower, upper, capacity, rewarded, Deadline(0))[0] >= best - 1e-9


@pytest.mark.parametrize(
    ("weights", "upper", "entries"),
    [([1], [1, 1], []), ([1, 1], [1, 1], [(2, 1)]), ([2**61] * 2, [4, 4], [])],
)
def test_the_kernel_refuses_bad_input(weights, upper, entries):
    with pytest.raises(bp.InputError):
        PatternedKnapsack().solve([1, 1], weights, [0, 0], upper, 5, [(1.0, entries)], Deadline())


@settings(max_examples=120)
@given(seeds, st.booleans())
def test_integer_demands_are_solved_by_branching_alone(seed, is_binary):
    random = np.random.default_rng(seed)
    count, blocks = (
        random.integers(3, 8) if is_binary else random.integers(2, 5),
        random.integers(1, 3),
    )
    demands = np.ones(count, int) if is_binary else random.integers(1, 6, count)
    weights, capacities = random.integers(2, 9, count), random.integers(7, 20, blocks)
    costs, setups = random.integers(0, 3, (blocks, count)), random.integers(3, 12, blocks)
    sign = random.choice([1, -1])
    kinds = [bp.Row.equal, bp.Row.equal, bp.Row.at_least]
    problem = bp.Problem(
        [kinds[random.integers(3)](demand) for demand in demands],
        bp.KnapsackPricer(
            weights, capacities, costs=sign * costs, setup_costs=sign * setups, copies=demands
        ),
        [bp.Block(random.integers(2), random.choice([2, 4, math.inf])) for _ in capacities],
        maximize=sign < 0,
        cost_step=random.integers(2),
        heuristics=None if seed % 4 == 0 else [],
    )
    columns = [
        bp.Column(sign * (setups[b] + costs[b] @ amounts), dict(enumerate(amounts)), block=b)
        for b in range(blocks)
        for amounts in patterns(weights, capacities[b], demands)
    ]
    assert_solved(
        bp.solve(problem, check=seed % 5 == 0, node_limit=2000), mip_optimum(problem, columns)
    )


@settings(max_examples=40)
@given(seeds, st.sampled_from(["compiled", "python", "strong"]))
def test_ryan_foster_alone_solves_bin_packing(seed, variant):
    weights = np.random.default_rng(seed).integers(15, 60, 8).tolist()
    problem = bin_packing(weights, 100)
    if variant == "python":
        problem = example("bin_packing")["bin_packing"](weights, 100)
    problem.branching = (
        bp.StrongBranching(bp.RyanFoster()) if variant == "strong" else bp.RyanFoster()
    )
    problem.heuristics = []
    assert_solved(bp.solve(problem), fewest_rolls(weights, 100, [1] * 8))


@pytest.mark.parametrize("heuristic", [bp.Diving, bp.RestrictedMip])
def test_a_heuristic_finds_a_solution_at_the_root(heuristic):
    weights = np.random.default_rng(0).integers(20, 100, 40)
    singles = [bp.Column(1, [row]) for row in range(40)]
    without = bp.solve(bin_packing(weights, 150, columns=singles, heuristics=[]), node_limit=1)
    result = bp.solve(
        bin_packing(weights, 150, columns=singles, heuristics=heuristic()), node_limit=1
    )
    assert without.objective is None
    assert result.objective <= result.bound + (0 if heuristic is bp.Diving else 3)


def test_a_subclass_of_the_compiled_pricer_is_called():
    class NoLargeBins(bp.KnapsackPricer):
        def price(self, request):
            calls.append(request)
            return super().price(request)

    calls = []
    pricer = NoLargeBins([[3, 4, 5]] * 2, [8, 7], costs=[[1, 2, 3], [3, 1, 1]])
    problem = bp.Problem([bp.Row.equal(1)] * 3, pricer, [bp.Block(0, 1)] * 2, cost_step=1)
    assert_solved(bp.solve(problem), 4)
    assert calls


def test_one_seed_gives_one_search():
    weights = np.random.default_rng(3).integers(20, 100, 70).tolist()
    problem = example("bin_packing")["bin_packing"](weights, 150)
    first, second = bp.solve(problem), bp.solve(problem)
    assert first.solution == second.solution
    assert first.statistics.iterations == second.statistics.iterations
