"""Surcharges make costs that are no multiples of the price of a roll."""

import numpy as np
import pytest
from support.every_column import Plain, best_choice, packings
from support.hooked import Knapsacks, Whims

import bpframe as bp


@pytest.mark.parametrize("salt", [169, *range(5)])
def test_a_bound_with_surcharges_is_not_rounded_to_whole_rolls(salt):
    widths, demands = [10, 15, 11, 7, 6, 7, 16], [5, 1, 6, 7, 3, 3, 7]
    pricer = Knapsacks(widths, 28, setup_costs=6.5, copies=np.add(demands, 1))
    pricer.whims = whims = Whims(salt, refused=0.1, charged=0.5)
    problem = bp.Problem(map(bp.Row.equal, demands), pricer, cost_step=0.5)
    every = [Plain(6.5 + whims.charge(0, e), 0, e) for e in packings(widths, 28, demands)]
    best = best_choice(problem, [each for each in every if each.cost < np.inf])
    result = bp.solve(problem, seed=4)
    assert (result.status, result.objective) == (bp.Status.OPTIMAL, best.objective)
