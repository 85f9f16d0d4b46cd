"""Costs of extreme size, against the same instance with small ones."""

import numpy as np
import pytest

import bpframe as bp
from bpframe.masters.enumeration import master
from bpframe.model._deadline import Deadline
from bpframe.pricers.mckp.pricer import MckpPricer
from bpframe.problems import gap

SEEDS = range(4)


def solve_unaided(instance, method="auto"):
    problem = instance.problem()
    problem.heuristics = []
    return bp.solve(problem, method=method)


def small_instance(seed):
    instance = gap.generate("D", 4, 14, seed=seed)
    return instance, bp.solve(instance, method="mip").objective


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_huge_offset_does_not_hide_a_cost_step(seed, method):
    instance, optimum = small_instance(seed)
    result = solve_unaided(instance.replace(costs=instance.costs + 1e11), method)
    assert (result.status, result.objective) == ("optimal", optimum + 14e11)


@pytest.mark.parametrize("seed", SEEDS)
def test_fractional_costs_that_cancel_to_zero_are_proven(seed):
    instance, optimum = small_instance(seed)
    shifts = np.r_[-optimum, np.pi, -np.pi, np.zeros(11)]
    result = solve_unaided(instance.replace(costs=instance.costs + shifts))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("ban", [True, False])
def test_prohibitive_costs_do_not_set_the_scale(ban):
    instance = gap.generate("D", 4, 14, seed=0)
    cheap = np.arange(56).reshape(4, 14) % 3 > 0
    costs = np.where(cheap, instance.costs, 1e12)
    problem = instance.replace(costs=costs, allowed=cheap | (not ban)).problem()
    assert instance.costs.min() <= problem.scale <= instance.costs.max()


@pytest.mark.parametrize(("capacity", "value"), [(5, 0.25), (4, 1e17)])
def test_a_prohibitive_light_level_does_not_blur_the_block_value(capacity, value):
    pricer = MckpPricer([[[1, 5]]], [capacity], costs=[[[1e17, 3.25]]])
    domain = bp.Domain(bp.Problem([bp.Row.equal(1)], pricer, [bp.Block(1, 1)]))
    domain.owner[0] = 0
    request = bp.PricingRequest(np.array([3.0]), np.zeros(1), [], 1.0, False, domain, Deadline())
    assert pricer.price(request).bounds[0] == pytest.approx(value)


@pytest.mark.parametrize("seed", range(8))
def test_a_gap_left_by_prohibitive_costs_is_still_closed(seed, monkeypatch):
    monkeypatch.setattr(master, "WORK_BEFORE_ENUMERATION", {99.0: 0.0})
    instance = gap.generate("D", 5, 16, seed=seed)
    cheap = np.random.default_rng(seed).random((5, 16)) > 0.1
    problem = instance.replace(costs=np.where(cheap, instance.costs, 1e12)).problem()
    problem.heuristics = []
    result = bp.solve(problem, search="best-bound")
    optimum = bp.solve(instance.replace(allowed=cheap), method="mip").objective
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize("penalty", [1e12, 1e15])
def test_tasks_whose_second_choice_is_prohibitive_are_solved(penalty, method):
    instance = gap.generate("C", 4, 16, seed=2)
    best = bp.solve(instance)
    costs = instance.costs.copy()
    for task in range(3):
        costs[np.arange(4) != best.solution.assignment[task], task] = penalty
    result = solve_unaided(instance.replace(costs=costs), method)
    assert (result.status, result.objective) == ("optimal", best.objective)
