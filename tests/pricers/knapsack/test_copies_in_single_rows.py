"""Rows that take one piece, in a knapsack that has room for more copies of them."""

import numpy as np
import pytest
from support.every_column import Knapsacks, best_choice

import bpframe as bp


@pytest.mark.parametrize("seed", range(10))
def test_rows_with_penalties_can_be_tied_together(seed):
    rng = np.random.default_rng(seed)
    data = Knapsacks(rng.integers(5, 15, 7), [28], rng.integers(1, 4, 7), setups=20, copies=2)
    penalties = [bp.Variable(int(rng.integers(12, 30)), {row: 1}, upper=1) for row in range(7)]
    problem = bp.Problem([bp.Row.equal(1)] * 7, data.pricer(), variables=penalties, heuristics=[])
    result = bp.solve(problem)
    assert result.status is bp.Status.OPTIMAL
    assert result.objective == pytest.approx(best_choice(problem, list(data.columns())).objective)


@pytest.mark.parametrize("variables", [[], [bp.Variable(50, {0: 1}), bp.Variable(50, {1: 1})]])
def test_a_mix_may_hold_columns_that_exceed_a_row(variables):
    """Half of two copies of each row is one use, though no column has both rows."""
    pricer = bp.KnapsackPricer([2, 2], 4, setup_costs=10, costs=1, copies=2, conflicts=[(0, 1)])
    block = bp.Block(0, 5, mixable=True)
    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 2, pricer, block, variables=variables))
    assert (result.status, result.objective) == (bp.Status.OPTIMAL, pytest.approx(12))
