"""A user's own assignment or location model gets the built-in problems' local search."""

import numpy as np
import pytest
from support.listed import assert_solved

import bpframe as bp
from bpframe.problems import gap, location


def as_own(pricer, **given):
    blocks, rows = pricer.weights.shape
    given = {"blocks": [bp.Block(0, 1)] * blocks, "cost_step": 1} | given
    return bp.Problem([bp.Row.equal(1)] * rows, pricer, **given)


def test_a_tight_assignment_has_a_solution_at_its_root():
    instance = gap.generate("D", 10, 200, seed=1)
    pricer = bp.KnapsackPricer(instance.weights, instance.capacities, costs=instance.costs)
    assert bp.solve(as_own(pricer), node_limit=1).gap < 0.02


@pytest.mark.parametrize("seed", range(6))
def test_assignments_agree_with_the_compact_model(seed):
    maximize, setup = bool(seed % 2), 7 * (seed % 3)
    instance = gap.generate("C", 3, 14, seed=seed).replace(maximize=maximize)
    pricer = bp.KnapsackPricer(
        instance.weights, instance.capacities, costs=instance.costs, setup_costs=setup
    )
    problem = as_own(pricer, maximize=maximize, blocks=[bp.Block(setup > 0, 1)] * 3)
    optimum = bp.solve(instance, method="mip").objective
    assert_solved(bp.solve(problem, time_limit=60), optimum and optimum + 3 * setup)


@pytest.mark.parametrize("seed", range(6))
def test_sites_agree_with_the_compact_model(seed):
    random = np.random.default_rng(seed)
    costs, demands = random.integers(1, 40, (5, 14)), random.integers(1, 9, 14)
    capacities, fixed = random.integers(25, 50, 5), random.integers(-5, 60, 5)
    least, most = [(0, 5), (4, 5), (0, 3)][seed % 3]
    instance = location.LocationInstance(
        costs, demands, capacities, fixed_costs=fixed, min_sites=least, max_sites=most
    )
    pricer = bp.KnapsackPricer(demands, capacities, costs=costs, setup_costs=fixed)
    problem = as_own(pricer, block_sums=[bp.BlockSum(tuple(range(5)), least, most)])
    assert_solved(bp.solve(problem, time_limit=60), bp.solve(instance, method="mip").objective)
