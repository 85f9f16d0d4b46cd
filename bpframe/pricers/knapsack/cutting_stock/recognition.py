"""Tells whether a problem on a knapsack pricer is cutting stock."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import CANCELLATION_TOLERANCE, SUM_ERROR
from bpframe.model.problem import Problem
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock.stock import Stock
from bpframe.pricers.knapsack.cutting_stock.supply import Supply
from bpframe.pricers.knapsack.first_fit import Knapsacks

#: Beyond these the LP and the pricing tables grow too large, or counts are no longer exact.
MOST_WIDTHS, MOST_PIECES, MOST_IN_A_ROLL, LARGEST_ROLL = 3000, 2**36, 10_000, 2**53


class NotCuttingStockError(Exception):
    """Says what the parts for cutting stock need, and the problem lacks."""


def as_stock(run: Run, knapsacks: Knapsacks) -> Stock:
    """The problem as cutting stock: a roll has a price, and may lose or exchange any piece."""
    problem, sign, weights, pricer = run.problem, run.sign, knapsacks.weights, run.pricers[-1]
    _need(run.options.method == "auto" and problem.master is None, "the default method and master")
    _need(not problem.bound._reads_limits, "the default Lagrangean bound")
    _need(pricer.known.is_verified, "`accepts` or `surcharge` in place of your own `price`")
    _need(knapsacks.side_constraints is None, "no conflicts or resources")
    _need(len(weights) == 1 or not problem.is_assignment, "equal rolls as uses of one block")
    shape = len(problem.blocks), len(problem.rows)
    _need(weights.shape == shape and weights.size > 0, "a weight for each block and row")
    _need(not knapsacks.costs.any(), "no costs but the set-up costs")
    _need((sign * knapsacks.setup_costs > 0).all(), "a price above 0 for every roll")
    _need((weights == weights[0]).all(), "the same weights in every block")
    _need((knapsacks.required_rows < 0).all(), "no required rows")
    _need(problem.allowed is None or problem.allowed.all(), "every row allowed in every block")
    _need(not any(block.mixable for block in problem.blocks), "no mixable block")
    _need(type(problem).extract is Problem.extract, "`Problem.extract` as it is")
    needs = _needs(problem)
    asked, longest = needs.nonzero()[0], int(knapsacks.capacities.max())
    sizes = weights[0, asked]
    _need(sizes.min() > 0 and sizes.max() <= longest, "widths above 0 that fit some roll")
    _need(longest <= LARGEST_ROLL, "rolls of at most 2**53 units")
    fitting = np.minimum(needs[asked], longest // sizes)
    _need((knapsacks.copies[asked] >= fitting).all(), "`copies` of at least the demands")
    _need(fitting.max() <= MOST_IN_A_ROLL, f"at most {MOST_IN_A_ROLL:,} equal pieces in a roll")
    for column in problem.columns:
        amounts, block = column.coefficients, column.block
        is_odd = column.ray or (amounts % 1).any() or (amounts < 0).any()
        fits = weights[0, column.rows] @ amounts <= knapsacks.capacities[block]
        is_paid = sign * column.cost >= sign * knapsacks.setup_costs[block]
        _need(fits and is_paid and not is_odd, "starting columns that are patterns")
    widths, numbers = np.unique(-sizes, return_inverse=True)
    _need(len(widths) <= MOST_WIDTHS, f"at most {MOST_WIDTHS:,} distinct widths")
    width_of, unit = np.full(len(needs), -1), int(np.gcd.reduce(sizes))
    width_of[asked] = numbers
    rows, capacities = _variable_rows(problem, sign), knapsacks.capacities // unit
    costs = sign * np.append(knapsacks.setup_costs, [each.cost for each in problem.variables])
    # A source that holds nothing is given one unit, which only weakens the width bound.
    given = np.maximum(np.append(capacities, weights[0, rows] // unit), 1).astype(float)
    limits = [(each.lower, each.upper) for each in problem.blocks]
    lower, upper = np.array(
        [*limits, *((0, each.upper) for each in problem.variables)], float
    ).T.copy()
    upper[len(capacities) :] = np.minimum(upper[len(capacities) :], needs[rows])
    order = np.argsort(costs / given, kind="stable")
    supply = Supply(costs, given, lower, upper, tuple(problem.block_sums), capacities, order)
    demands = np.bincount(numbers, needs[asked]).astype(np.int64)
    step = _step(costs, problem.cost_step)
    is_exact = not (pricer.judges_columns or problem.constraints)
    return Stock(-widths // unit, demands, supply, step, is_exact, sign, needs, width_of, rows)


def _needs(problem: Formulation) -> Floats:
    lower, upper = problem.row_limits()
    needs: Floats = np.ceil(np.maximum(lower, 0) * (1 - CANCELLATION_TOLERANCE))
    _need((needs <= upper).all(), "rows that a whole number of pieces can meet")
    _need(0 < needs.sum() <= MOST_PIECES, "rows that ask for 1 to 2**36 pieces in all")
    return needs


def _variable_rows(problem: Formulation, sign: float) -> Integers:
    """The row of each variable, all of which must be penalties for pieces that are left out."""
    rows: list[int] = []
    for each in problem.variables:
        _need([*each.rows.values()] == [1], "variables with one entry, of 1")
        _need(each.lower == 0 and sign * each.cost > 0, "variables from 0 up, at a price above 0")
        rows += each.rows
        ends = problem.rows[rows[-1]].lower, each.upper
        _need(all(math.isinf(end) or end % 1 == 0 for end in ends), "whole pieces left out")
    _need(len(set(rows)) == len(rows), "at most one variable in a row")
    return np.array(rows, np.int64)


def _step(costs: Floats, stated: float) -> float:
    """The largest number known to divide all costs. Decimals are only exact in a stated step."""
    distinct = set(costs.tolist())
    if stated and all(abs(math.remainder(cost, stated)) <= SUM_ERROR * cost for cost in distinct):
        return stated * math.gcd(*(round(cost / stated) for cost in distinct))
    exact = [*map(Fraction, distinct)]
    scale = max(each.denominator for each in exact)
    step = math.gcd(*(int(each * scale) for each in exact)) / scale
    return step if step > CANCELLATION_TOLERANCE * max(distinct) else 0.0


def _need(condition: object, what: str) -> None:
    if not condition:
        raise NotCuttingStockError(f"it needs {what}")
