"""Decomposed models with awkward numbers, against enumeration in fractions."""

import itertools
import os
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import quicksum

import bpframe as bp
from bpframe.model.scip import quiet_model

CASES = int(os.environ.get("BPFRAME_SEEDS", 40))


def dot(entries, values):
    return sum(entry * value for entry, value in zip(entries, values, strict=True))


def awkward_model(seed):
    """Two or three blocks in rows of any unit, and slack at a penalty. Also its exact optimum."""
    random, model = np.random.default_rng(seed), quiet_model()
    model.setParam("numerics/epsilon", 1e-12)  # Otherwise SCIP stores 1e-9 as zero.
    sign, count = int(random.choice([1, -1])), 2 * int(random.integers(2, 4))

    def unit():
        return Fraction(10) ** int(random.choice([-9, -5, 0, 0, 4, 9]))

    def add(total, side, is_equal=False):
        total, side = quicksum(float(entry) * each for entry, each in total), float(side)
        return model.addCons(total == side if is_equal else total <= side)

    scale = Fraction(10) ** int(random.choice([-3, 0, 0, 5]))
    costs = [scale * cost for cost in random.integers(-9, 6, count).tolist()]
    uppers = random.integers(1, 3, count).tolist()
    x = [
        model.addVar(f"x{at}", "I", 0, uppers[at], obj=sign * float(costs[at]))
        for at in range(count)
    ]
    points, blocks = list(itertools.product(*(range(upper + 1) for upper in uppers))), []
    for first in range(0, count, 2):
        blocks.append([])
        for size in [unit() for _ in range(random.integers(1, 3))]:
            entries = [size * Fraction(int(each), 2) for each in random.integers(1, 8, 2)]
            side = size * int(random.integers(1, 7))
            blocks[-1].append(add(zip(entries, x[first:], strict=False), side))
            points = [each for each in points if dot(entries, each[first : first + 2]) <= side]
    totals = {point: dot(costs, point) for point in points}
    for size in [unit() for _ in range(random.integers(1, 3))]:
        entries, side = random.integers(-1, 4, count).tolist(), int(random.integers(0, 7))
        penalty, is_equal = int(random.choice([0, 3, 10**6, 10**10])), random.random() < 0.4
        terms = [(size * entry, each) for entry, each in zip(entries, x, strict=True)]
        if penalty:
            terms.append((-size, model.addVar(obj=sign * penalty)))
        add(terms, size * side, is_equal)
        excess = {point: dot(entries, point) - side for point in totals}
        totals = {
            point: total + penalty * max(excess[point], 0)
            for point, total in totals.items()
            if (penalty or excess[point] <= 0) and (excess[point] >= 0 or not is_equal)
        }
    if sign < 0:
        model.setMaximize()
    return model, blocks, sign * float(min(totals.values())) if totals else None


def assert_exact(result, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal"), result
    if optimum is not None:
        assert result.objective == pytest.approx(optimum, rel=2e-9, abs=1e-9)


@settings(max_examples=CASES)
@given(st.integers(0, 2**32), st.sampled_from(["lp", "lp", "mip"]))
def test_any_units_and_penalties_give_the_exact_optimum(seed, method):
    model, blocks, optimum = awkward_model(seed)
    assert_exact(bp.solve(bp.decompose(model, blocks=blocks), method=method), optimum)


def plan_with_overtime(seed, big):
    random, model, loads = np.random.default_rng(seed), quiet_model(), [0] * 3
    for _ in range(random.integers(2, 4)):
        stock = 0
        for period in range(3):
            made = model.addVar(obj=float(random.integers(0, 3)))
            on = model.addVar(vtype="B", obj=int(random.integers(20, 90)))
            left = model.addVar(obj=float(random.integers(1, 9)) / 2)
            model.addCons(stock + made - left == int(random.integers(0, 20)))
            model.addCons(made <= big * on)
            stock = left
            loads[period] += made
    for load in loads:
        model.addCons(load - model.addVar(obj=1e9) <= int(random.integers(25, 45)))
    return model


@pytest.mark.parametrize("seed", [13, 25, 43])
def test_scip_is_checked_beside_a_big_m_and_a_penalty(seed):
    """No product needs more than 60, so a limit of 100 gives the same optimum."""
    optimum = bp.solve(bp.decompose(plan_with_overtime(seed, 100)), method="lp").objective
    assert_exact(bp.solve(bp.decompose(plan_with_overtime(seed, 1e9)), method="mip"), optimum)


@pytest.mark.parametrize(("big", "method"), [(1e9, "lp"), (1e9, "auto"), (1e9, "mip")])
def test_a_big_m_lets_nothing_through(big, method):
    """Each of two plants can make the 3 units. The second sets up for 40 and makes one for 2."""
    model, made = quiet_model(), []
    for setup, cost in (50, 1), (40, 2):
        made.append(model.addVar(obj=cost))
        model.addCons(made[-1] <= big * model.addVar(vtype="B", obj=setup))
    problem = bp.decompose(model, master=[model.addCons(sum(made) >= 3)])
    assert_exact(bp.solve(problem, method=method), 46)
