"""The 0-1 and multiple-choice knapsack kernels against enumeration and a textbook recursion."""

import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bpframe.model.errors import InputError
from bpframe.pricers import knapsack_forcing_costs, mckp_forcing_costs, solve_knapsack, solve_mckp


def textbook(profits, weights, classes, required, capacity):
    best = np.zeros(capacity + 1)
    for group, needed in enumerate(required):
        after = np.full(capacity + 1, -np.inf) if needed else best.copy()
        for item in np.flatnonzero((classes == group) & (weights <= capacity)):
            taken = best[: capacity + 1 - weights[item]] + profits[item]
            np.maximum(after[weights[item] :], taken, out=after[weights[item] :])
        best = after
    return best[-1]


def random_items(random, count):
    weights = random.integers(random.integers(0, 2), random.choice([5, 30, 100, 300]), count)
    noise = random.normal(size=count)
    profits = [
        20 * noise + 10,
        weights + noise,
        weights + 10.0,
        weights - 10.0,
        weights * 0.1,
        np.rint(weights / 7 + noise),
    ][random.integers(6)]
    return profits * random.choice([1, 1, 1e-9, 1e9]), weights


def stretched(random, weights, capacity):
    """The same feasible sets, with numbers too large for a dense table."""
    return weights * 10**8 + random.integers(0, 1000, len(weights)), capacity * 10**8 + 10**7


def assert_optimal(result, profits, weights, capacity, optimum):
    assert result.proven
    assert result.bound == result.value
    assert result.value == pytest.approx(optimum, rel=0, abs=1e-12 * np.abs(profits).sum())
    assert weights[result.items].sum() <= capacity


@pytest.mark.parametrize("stretch", [False, True])
def test_knapsack_matches_the_textbook_recursion(stretch):
    random = np.random.default_rng(stretch)
    for _ in range(600):
        count = random.integers(0, 40 if stretch else 120)
        profits, weights = random_items(random, count)
        capacity = int(weights.sum() * random.uniform(0, 1.1))
        optimum = textbook(profits, weights, np.arange(count), [False] * count, capacity)
        if stretch:
            weights, capacity = stretched(random, weights, capacity)
        result = solve_knapsack(profits, weights, capacity)
        assert_optimal(result, profits, weights, capacity, optimum)


@pytest.mark.parametrize("stretch", [False, True])
def test_mckp_matches_the_textbook_recursion(stretch):
    random = np.random.default_rng(stretch)
    for _ in range(600):
        groups = random.integers(1, 40)
        classes = random.permutation(np.repeat(np.arange(groups), random.integers(1, 6, groups)))
        profits, weights = random_items(random, len(classes))
        required = random.random(groups) < random.choice([0, 0.3, 1])
        capacity = int(weights.sum() * random.uniform(0, 0.5))
        optimum = textbook(profits, weights, classes, required, capacity)
        if stretch:
            weights, capacity = stretched(random, weights, capacity)
        result = solve_mckp(profits, weights, classes, capacity, required=required)
        assert_optimal(result, profits, weights, capacity, optimum)
        uses = np.bincount(classes[result.items], minlength=groups)
        assert uses.max() <= 1
        assert optimum == -math.inf or (uses >= required).all()


@pytest.mark.parametrize("stretch", [False, True])
def test_forcing_costs_match_enumeration(stretch):
    random = np.random.default_rng(stretch)
    for _ in range(400):
        groups = random.integers(1, 7)
        classes = random.integers(0, groups, random.integers(0, 11))
        profits, weights = random_items(random, len(classes))
        required = random.random(groups) < 0.15
        capacity = int(weights.sum() * random.uniform(0, 1.3))
        if stretch:
            weights, capacity = stretched(random, weights, capacity)
        best = np.full((2, groups), -np.inf)
        menus = [[*np.flatnonzero(classes == g), *[-1] * (not required[g])] for g in range(groups)]
        for choice in itertools.product(*menus):
            items = [item for item in choice if item >= 0]
            if weights[items].sum() <= capacity:
                cells = (np.array(choice) >= 0).astype(int), np.arange(groups)
                best[cells] = np.maximum(best[cells], profits[items].sum())
        costs = mckp_forcing_costs(profits, weights, classes, capacity, required=required)
        assert costs.proven
        found = costs.value - np.array([costs.force_out, costs.force_in])
        np.testing.assert_allclose(found, best, atol=1e-9 * np.abs(profits).sum())


@given(st.lists(st.tuples(st.integers(-5, 20), st.integers(0, 12)), max_size=7), st.integers(0, 40))
def test_forcing_an_item_is_solving_without_it(items, capacity):
    profits, weights = [each[0] for each in items], [each[1] for each in items]
    costs = knapsack_forcing_costs(profits, weights, capacity)
    for item, (profit, weight) in enumerate(items):
        rest = np.delete(profits, item), np.delete(weights, item)
        assert costs.value - costs.force_out[item] == solve_knapsack(*rest, capacity).value
        packed = solve_knapsack(*rest, capacity - weight).value if weight <= capacity else -math.inf
        assert costs.value - costs.force_in[item] == profit + packed


def test_prohibitive_options_do_not_drown_small_profits():
    random = np.random.default_rng(0)
    for _ in range(50):
        classes, required = np.arange(40) // 4, [True] * 10
        weights = np.tile([0, 5, 10, 15], 10) + random.integers(0, 5, 40)
        profits = np.where(weights < 5, -1e15, weights + random.random(40))
        result = solve_mckp(profits, weights, classes, 110, required=required)
        optimum = textbook(profits, weights, classes, required, 110)
        assert result.value == pytest.approx(optimum, rel=1e-12)


def test_decimal_weights_are_exact():
    assert solve_knapsack([1, 1], [0.1, 0.2], 0.3).value == 2
    assert solve_knapsack([1, 1], [0.1, 0.2], 0.29999).value == 1
    assert solve_knapsack([1, 1], [0.1, 0.2], math.inf).value == 2


def test_a_stopped_search_gives_a_solution_and_a_bound():
    weights = np.random.default_rng(0).integers(10**12, 2 * 10**12, 60)
    profits, capacity = weights * math.pi, int(weights.sum() // 2)
    for result in (
        solve_knapsack(profits, weights, capacity, time_limit=0),
        solve_mckp(profits, weights, np.arange(60) // 2, capacity // 2, time_limit=0),
    ):
        assert not result.proven
        assert weights[result.items].sum() <= capacity
        assert 0 < result.value < result.bound <= capacity * math.pi * (1 + 1e-12)


def test_every_instruction_set_gives_the_same_answers():
    script = """
import numpy as np
from bpframe.pricers import *
random = np.random.default_rng(0)
for count in range(1, 100):
    weights = random.integers(1, 100, count)
    problem = weights + np.round(random.normal(size=count), 1), weights, random.integers(50 * count)
    print(solve_knapsack(*problem).items, knapsack_forcing_costs(*problem).force_in.tolist())
"""
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"BPFRAME_VECTOR_BITS": bits}
        )
        for bits in ("0", "256", "512")
    }
    assert len(outputs) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"profits": [1, math.nan]}, r"profits\[1\]"),
        ({"profits": [[1, 2]]}, "shape"),
        ({"weights": [1]}, "shape"),
        ({"weights": [1, -1]}, "negative"),
        ({"weights": [1, 1e30]}, "overflow"),
        ({"capacity": -1}, "negative"),
        ({"classes": [0]}, "classes must hold 2"),
        ({"classes": [0, -1]}, "negative"),
        ({"required": [True]}, "beyond"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"profits": [1, 2], "weights": [1, 2], "classes": [0, 1], "capacity": 2}
    with pytest.raises(InputError, match=message):
        solve_mckp(**arguments | change)
