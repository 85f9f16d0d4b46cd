"""Numbers that a spreadsheet computed give the answers of the whole numbers they stand for."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, quicksum
from support.listed import assert_solved

import bpframe as bp
from bpframe import pricers
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp

#: An amount is a whole number of each of two units. The last pairs have no common measure.
UNITS = [(1 / 3, 1), (1000 / 3, 250), (1 / 2.54, 1 / 7), (1e-7 / 3, 1e-7), (1e9 / 7, 1e9 / 3)]
UNITS += [(math.pi, math.sqrt(2)), (1e6 * math.e, 1e6 / 3)]


class Amounts:
    """Random weights, and capacities that some of them fill to the brim.

    `long` gives amounts as a spreadsheet does, and `whole` as whole numbers that compare alike.
    """

    def __init__(self, seed, units, digits):
        self.random, self.units, self.digits = np.random.default_rng(seed), units, digits

    def weights(self, *shape):
        return self.random.integers([1, 0], [5, 3], (*shape, 2))

    def capacity(self, weights):
        return weights[self.random.integers(len(weights), size=3)].sum(axis=0)

    def long(self, amounts):
        written = np.vectorize(lambda value: float(f"{value:.{self.digits}g}"))
        return written(np.dot(amounts, self.units))[()]

    def whole(self, amounts):
        ratio = Fraction(self.units[0] / self.units[1]).limit_denominator(1000)
        return np.dot(amounts, [ratio.numerator, ratio.denominator])[()]


def amounts_of_every_kind(test):
    drawn = st.builds(
        Amounts, st.integers(0, 10**6), st.sampled_from(UNITS), st.sampled_from([15, 17])
    )
    return settings(max_examples=25, deadline=None, derandomize=True)(given(amounts=drawn)(test))


def assignment(amounts):
    weights, costs = amounts.weights(3, 6), amounts.random.integers(1, 20, (3, 6))
    capacities = [amounts.capacity(each) for each in weights]
    return lambda form: gap.GapInstance(costs, form(weights), form(capacities))


def multilevel(amounts):
    weights, costs = amounts.weights(2, 5, 2), amounts.random.integers(1, 20, (2, 5, 2))
    capacities = [amounts.capacity(each[:, 0]) for each in weights]
    return lambda form: mgap.MgapInstance(costs, form(weights), form(capacities))


def sites(amounts):
    demands, costs = amounts.weights(6), amounts.random.integers(1, 20, (3, 6))
    capacities = [amounts.capacity(demands) for _ in range(3)]
    return lambda form: location.LocationInstance(costs, form(demands), form(capacities))


def levels(amounts):
    widths, heights = amounts.weights(7), amounts.random.integers(1, 9, 7)
    width = amounts.capacity(widths)
    return lambda form: strip.StripInstance(form(widths), heights, form(width))


def open_ends(amounts):
    weights = amounts.weights(9)
    capacity = weights[:2].sum(axis=0)
    return lambda form: openend.OpenEndInstance(form(weights), form(capacity))


def bars(amounts):
    lengths, quantities = amounts.weights(3), amounts.random.integers(1, 6, 3)
    stocks = [
        amounts.capacity(lengths) + np.array([2, 1]) for _ in range(amounts.random.integers(1, 3))
    ]
    more = {"stock_costs": [5, 4][: len(stocks)]}
    return lambda form: cutting.CuttingInstance(
        form(lengths), quantities, form(stocks), kerf=form([1, 0]), trim=form([0, 1]), **more
    )


def routes(amounts):
    demands, distances = amounts.weights(6), vrp.generate(6).distances
    capacity = amounts.capacity(demands)
    return lambda form: vrp.VrpInstance(distances, form(demands), form(capacity))


def copies_and_resources(amounts):
    first, second = amounts.weights(2, 3)
    rooms, demands = [3 * amounts.capacity(each) for each in (first, second)], [17, 9, 12]

    def build(form):
        more = {"copies": demands, "resources": [(form(second), form(rooms[1]))]}
        pricer = bp.KnapsackPricer(form(first), form(rooms[0]), setup_costs=1, **more)
        return bp.Problem([*map(bp.Row.at_least, demands)], pricer, cost_step=1)

    return build


def leaders(amounts):
    weights, penalties = amounts.weights(6), amounts.random.integers(1, 9, 6)
    capacity, is_open = amounts.capacity(weights), amounts.random.random() < 0.5

    def build(form):
        pricer = pricers.PkpPricer(form(weights), penalties, form(capacity))
        if is_open:
            pricer = pricers.OoekpPricer(form(weights), form(capacity))
        blocks = [bp.Block(0, 1)] * 6
        return bp.Problem([bp.Row.equal(1)] * 6, pricer, blocks, allowed=pricer.allowed())

    return build


def decomposed(amounts):
    """A rebate on the first item, at times, makes the blocks general ones with mixed signs."""
    weights, costs = amounts.weights(3), amounts.random.integers(0, 4, (3, 3)).tolist()
    capacity, sign = 2 * amounts.capacity(weights), amounts.random.choice([1, -1])

    def build(form):
        model, sizes = Model(), (form(weights) * [sign, 1, 1]).tolist()
        x = [[model.addVar(vtype="I", ub=5, obj=cost) for cost in line] for line in costs]
        for line in x:
            load = quicksum(size * each for size, each in zip(sizes, line, strict=True))
            model.addCons(load <= float(form(capacity)) * model.addVar(vtype="B", obj=9))
        master = [model.addCons(quicksum(column) == 5) for column in zip(*x, strict=True)]
        return bp.decompose(model, master=master)

    return build


KINDS = [assignment, multilevel, sites, levels, open_ends, bars]


@pytest.mark.parametrize(
    ("kind", "method"),
    [
        *product([*KINDS, routes, copies_and_resources, leaders, decomposed], ["auto"]),
        *product([assignment, bars, decomposed], ["lp"]),
        *product(KINDS, ["mip"]),
        *product([assignment, sites], ["branch-and-cut"]),
    ],
)
@amounts_of_every_kind
def test_long_decimals_give_the_optimum_of_whole_numbers(kind, method, amounts):
    build = kind(amounts)
    has_compact_model = kind in (*KINDS, decomposed)
    right = bp.solve(build(amounts.whole), method="mip" if has_compact_model else "auto")
    result = bp.solve(build(amounts.long), method=method)
    assert right.status in ("optimal", "infeasible")
    assert (result.status, result.objective) == (right.status, right.objective)


@amounts_of_every_kind
def test_the_knapsack_function_matches_enumeration(amounts):
    weights, profits = amounts.weights(8), amounts.random.integers(1, 30, 8)
    capacity, choices = amounts.capacity(weights), np.array([*product([0, 1], repeat=8)])
    fitting = choices[choices @ amounts.whole(weights) <= amounts.whole(capacity)]
    result = pricers.solve_knapsack(profits, amounts.long(weights), amounts.long(capacity))
    assert result.value == (fitting @ profits).max()


@pytest.mark.parametrize("parts", [3, 7, 17, 97])
def test_equal_parts_fill_a_bar_and_no_more(parts):
    for extra in 0, 1:
        instance = cutting.CuttingInstance([1000 / parts], [6 * parts + extra], [6000])
        assert_solved(bp.solve(instance), 1 + extra)


def test_a_whole_load_is_held_exactly_to_a_vast_vehicle():
    instance = vrp.VrpInstance(1 - np.eye(3), [10**14, 1], 10**14)
    with pytest.raises(bp.InvalidSolutionError, match="above its capacity"):
        instance.evaluate(vrp.VrpSolution(((1, 2),)))
    assert_solved(bp.solve(instance), 4)
