import itertools
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.knapsacks import distance_from_hull, feasible_points, random_point, random_row

from bpframe.cuts import (
    KnapsackRow,
    cover_cuts,
    exact_cuts,
    exact_gomory_cuts,
    fenchel_cuts,
    gomory_cuts,
    multiple_choice_cuts,
)
from bpframe.model._deadline import Deadline
from bpframe.model.errors import InputError

KINDS = ["plain", "signed", "opening", "grouped", "huge"]
ORDERS = ["down-first", "up-first", "mixed"]
SEPARATORS = [exact_cuts, multiple_choice_cuts, fenchel_cuts, cover_cuts, gomory_cuts]


def check(cuts, points, point):
    for cut in cuts:
        assert cut.coefficients.dtype == np.int64
        assert isinstance(cut.bound, int)
        assert (points @ cut.coefficients <= cut.bound).all()
        assert cut.violation(point) > 0


@pytest.mark.parametrize("kind", KINDS)
def test_every_cut_is_valid_and_exact_separation_decides_the_hull(kind):
    random = np.random.default_rng(KINDS.index(kind))
    grouped, outside_count = kind == "grouped", 0
    for trial in range(500):
        row = random_row(random, kind)
        point, points = random_point(random, row), feasible_points(row, grouped)
        outside = distance_from_hull(points, point) > 1e-7
        outside_count += outside
        lifting = {"order": ORDERS[trial % 3], "priorities": random.random(len(row))}
        exact = [partial(multiple_choice_cuts if grouped else exact_cuts, **lifting)]
        for separator in exact if grouped else [*exact, fenchel_cuts]:
            cuts = separator(row, point)
            assert bool(cuts) == outside, (row, point)
            check(cuts, points, point)
        others = [partial(cover_cuts, **lifting), gomory_cuts]
        for separator in others if kind == "huge" else [*others, exact_gomory_cuts]:
            check(separator(row, point), feasible_points(row), point)
    assert 100 < outside_count < 400


@given(st.data())
@settings(max_examples=150)
def test_any_row_and_point_give_valid_cuts(data):
    weights = data.draw(st.lists(st.integers(-(10**17), 10**17) | st.integers(-9, 9), max_size=7))
    sized = partial(st.lists, min_size=len(weights), max_size=len(weights))
    groups = data.draw(sized(st.integers(-1, 2)))
    capacity = data.draw(st.integers(-20, 20) | st.integers(-(10**17), 10**17))
    row, point = KnapsackRow(weights, capacity, groups), data.draw(sized(st.floats(0, 1)))
    for separator in SEPARATORS:
        points = feasible_points(row, separator is multiple_choice_cuts)
        check(separator(row, point), points, point)


@pytest.mark.parametrize("kind", ["plain", "grouped"])
def test_lifting_down_first_gives_facets(kind):
    random, count = np.random.default_rng(5), 0
    for _ in range(400):
        row = random_row(random, kind)
        point, points = random_point(random, row), feasible_points(row, grouped=True)
        held = row.weights[point == 1].sum()
        if row.weights.min() < 0 or row.weights.max() > row.capacity - held:
            continue
        for cut in multiple_choice_cuts(row, point):
            tight = points[points @ cut.coefficients == cut.bound]
            assert np.linalg.matrix_rank(tight - tight[0]) == len(row) - 1
            count += 1
    assert count > 10


def test_a_violated_cover_is_always_found():
    random, count = np.random.default_rng(6), 0
    for trial in range(400):
        row = random_row(random, ["plain", "opening"][trial % 2])
        point = random_point(random, row)
        size, opening = len(row) - trial % 2, point[-1] if trial % 2 else 1.0
        capacity = -row.weights[-1] if trial % 2 else row.capacity
        sets = np.array(list(itertools.product([0, 1], repeat=size)))
        sets = sets[sets @ (row.weights[:size] == 0) == 0]
        covers = sets[sets @ row.weights[:size] > capacity]
        if (covers @ point[:size] > (covers.sum(axis=1) - 1) * opening + 1e-4).any():
            assert cover_cuts(row, point)
            count += 1
    assert count > 50


def test_exact_gomory_separation_agrees_with_a_search_over_coefficients():
    """A cut's least rank-1 bound is reached where the multiplier makes a coefficient tight."""
    random, count = np.random.default_rng(7), 0
    cuts = np.array(list(itertools.product(range(7), repeat=4)))
    for _ in range(150):
        weights = random.integers(1, 7, 4)
        row = KnapsackRow(weights, int(random.integers(6, 14)))
        point = random_point(random, row)
        if point @ weights > row.capacity:
            continue
        multipliers = {Fraction(p, int(q)) for q in weights for p in range(7)}
        bounds = [
            (p * row.capacity + np.maximum(q * cuts - p * weights, 0).sum(axis=1)) // q
            for p, q in (multiplier.as_integer_ratio() for multiplier in multipliers)
        ]
        violated = (cuts @ point - np.min(bounds, axis=0)).max() > 1e-6
        assert bool(exact_gomory_cuts(row, point)) == violated
        assert violated or not gomory_cuts(row, point)
        count += violated
    assert count > 10


def test_a_long_row_with_a_huge_capacity_is_cut_validly():
    from bpframe.pricers.knapsack.functions import solve_knapsack

    random = np.random.default_rng(8)
    weights = random.integers(10**9, 10**10, 300)
    point = np.concatenate([np.ones(20), random.random(25), np.zeros(255)])
    row = KnapsackRow(weights, int(weights @ point))
    for separator in exact_cuts, fenchel_cuts:
        (cut,) = separator(row, point)
        assert solve_knapsack(cut.coefficients, weights, row.capacity).value == cut.bound
        assert not separator(row, point, deadline=Deadline(0))


def test_the_priorities_decide_which_variable_gets_the_coefficient():
    row, point = KnapsackRow([5, 5, 5, 7, 3, 3], 14), [0.9, 0.9, 0.9, 0, 0, 0]
    assert cover_cuts(row, point)[0].coefficients.tolist() == [1, 1, 1, 1, 0, 0]
    row, point = KnapsackRow([4, 4, 4, 4, 6, 6], 13), [0.8, 0.8, 0.8, 0.8, 0, 0]
    for priorities, last in ([0, 0, 0, 0, 1, 2], [2, 1]), ([0, 0, 0, 0, 2, 1], [1, 2]):
        (cut,) = exact_cuts(row, point, priorities=priorities)
        assert (cut.coefficients.tolist(), cut.bound) == ([1, 1, 1, 1, *last], 3)


ROW = KnapsackRow([3, 4, 5], 8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: KnapsackRow([1.5, 2], 3), "whole numbers"),
        (lambda: KnapsackRow([1, np.nan], 3), "whole numbers"),
        (lambda: KnapsackRow([[1, 2]], 3), "flat list"),
        (lambda: KnapsackRow([1, 2], 2.5), "capacity must be a whole number"),
        (lambda: KnapsackRow([1, 2], np.inf), "capacity must be a whole number"),
        (lambda: KnapsackRow([2**61, 2**61], 1), "sum to at most"),
        (lambda: KnapsackRow([1, 2], 3, [0]), "2 weights but 1 groups"),
        (lambda: exact_cuts(ROW, [0.5, 0.5]), "shape"),
        (lambda: exact_cuts(ROW, [0.5, np.nan, 0]), "between 0 and 1"),
        (lambda: exact_cuts(ROW, [0.5, 2, 0]), "between 0 and 1"),
        (lambda: exact_cuts(ROW, [0, 0, 0], order="any"), "order must be one of"),
        (lambda: exact_cuts(ROW, [0, 0, 0], priorities=[1]), "priorities"),
        (lambda: fenchel_cuts(ROW, [0, 0, 0], scale=0), "scale"),
        (lambda: gomory_cuts(ROW, [0, 0, 0], largest_bound=0), "largest_bound"),
        (lambda: exact_gomory_cuts(KnapsackRow([3, 4], 10**6), [1, 1]), "at most 100000"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
