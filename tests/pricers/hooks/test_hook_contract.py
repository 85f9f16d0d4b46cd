"""What a subclass's hooks are shown, what they may return, and what the plan says of them."""

import math
from collections import Counter

import numpy as np
import pyscipopt
import pytest
from support import hooked

import bpframe as bp
from bpframe import pricers
from bpframe.pricers.shared import next_best
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp


def packing(pricer, count=3, **more):
    return bp.Problem([bp.Row.equal(1)] * count, pricer, **{"cost_step": 1} | more)


def with_hooks(pricer, **hooks):
    vars(pricer).update(hooks)
    return pricer


def bins(**hooks):
    return with_hooks(bp.KnapsackPricer([1, 1, 1], 3, setup_costs=10), **hooks)


def whimsical(make, seed, refused=0.2, charged=0.2):
    model = make(np.random.default_rng(seed), 1)
    model.pricer.whims = hooked.Whims(seed, refused, charged)
    return hooked.stated(model, 1), hooked.optimum(model, 1, False, None)


@pytest.mark.parametrize("amount", [-1, math.inf, math.nan, None, "2", [1]])
def test_a_surcharge_is_a_finite_number_from_zero_up(amount):
    with pytest.raises(bp.PluginError, match=r"`surcharge` of pricer KnapsackPricer .* from 0 up"):
        bp.solve(packing(bins(surcharge=lambda column: amount)))


def test_a_surcharge_lies_on_the_cost_step():
    pricer = bins(surcharge=lambda column: 0.5)
    with pytest.raises(bp.PluginError, match=r"0\.5 .* no multiple of the problem's cost_step 1"):
        bp.solve(packing(pricer))
    assert bp.solve(packing(pricer, cost_step=0)).objective == 10.5


def test_accepts_that_forgets_to_return():
    with pytest.raises(bp.PluginError, match="`accepts` of pricer KnapsackPricer returned None"):
        bp.solve(packing(bins(accepts=lambda column: None)))


def test_a_surcharge_voids_the_worst_objective():
    result = bp.solve(packing(bins(surcharge=lambda column: 100), worst_objective=30))
    assert (result.status, result.objective) == ("optimal", 110)
    assert "worst_objective" in [each.part for each in result.plan.refusals]


def test_hooks_see_the_pricers_own_cost_and_are_seldom_asked_twice():
    seen = Counter()

    def surcharge(column):
        assert column.cost == 10
        seen[tuple(column.rows)] += 1
        return 6 * len(column.rows) ** 2

    assert bp.solve(packing(bins(surcharge=surcharge))).objective == 48
    assert max(seen.values()) <= 2


def test_starting_columns_and_solutions_are_judged():
    pricer = bins(accepts=lambda column: len(column.rows) < 3, surcharge=lambda column: 1)
    start = bp.Selection([bp.Column(10, [0, 1]), bp.Column(10, [2])])
    assert bp.solve(packing(pricer, columns=list(start)), start=start).objective == 22
    with pytest.raises(bp.InvalidSolutionError, match="`accepts` rules it out"):
        bp.solve(packing(pricer), start=bp.Selection([bp.Column(10, [0, 1, 2])]))


@pytest.mark.parametrize("is_exact", [False, True])
def test_the_columns_of_an_earlier_pricer_are_judged(is_exact):
    first = with_hooks(bins(), exact=is_exact)
    last = bins(accepts=lambda column: len(column.rows) < 3, surcharge=lambda column: 1)
    result = bp.solve(packing([first, last]))
    assert (result.status, result.objective) == ("optimal", 22)


@pytest.mark.parametrize("make", [hooked.agents, hooked.levels, hooked.routes, hooked.mips])
@pytest.mark.parametrize("seed", range(3))
def test_an_override_of_price_that_calls_the_parent(make, seed):
    problem, optimum = whimsical(make, seed)

    class Counting(type(problem.pricer)):
        def price(self, request):
            return super().price(request)

    problem.pricer.__class__ = Counting
    result = bp.solve(problem)
    assert (result.status, result.objective) == ("optimal", optimum)


def test_the_lp_takes_over_where_most_columns_are_spoilt():
    problem, optimum = whimsical(hooked.sites, 6, 0.0, 1.0)
    result = bp.solve(problem, method="lagrangean")
    assert result.objective == optimum
    assert "Lagrangean ascent" in [each.part for each in result.plan.refusals]


def test_too_many_spoilt_columns_leave_no_proof(monkeypatch):
    monkeypatch.setattr(next_best, "LONG_LISTS", (20,))
    pricer = bp.KnapsackPricer([1] * 12, 12, setup_costs=10)
    with_hooks(pricer, surcharge=lambda column: len(column.rows) ** 2)
    result = bp.solve(packing(pricer, 12, blocks=bp.Block(0, 12)))
    assert result.status == "unproven"
    assert result.bound <= 76 <= result.objective
    assert "`accepts` and `surcharge` of pricer KnapsackPricer leave no proof" in result.reason


def test_a_spoilt_solution_with_continuous_variables_leaves_no_proof():
    """The hook might accept the same whole numbers beside another value of `idle`."""
    model = pyscipopt.Model()
    x, idle = [model.addVar(f"x{row}", "B") for row in range(3)], model.addVar("idle", ub=1)
    model.setObjective(10 + idle)
    pricer = bp.MipPricer(model, x)
    with_hooks(pricer, accepts=lambda column: len(column.rows) < 3 or column.payload["idle"] > 0.5)
    result = bp.solve(packing(pricer, cost_step=0))
    assert result.status == "unproven"
    assert result.bound <= 10.5
    assert "continuous variables" in result.reason


INSTANCES = {
    "gap": lambda: gap.generate("C", 3, 9, seed=1),
    "mgap": lambda: mgap.generate("C", 3, 6, 2, seed=1),
    "location": lambda: location.generate(customers=20, seed=1),
    "strip": lambda: strip.generate(8, seed=1),
    "openend": lambda: openend.generate(8, seed=1),
    "vrp": lambda: vrp.generate(7, stops=3, seed=1),
    "cutting": lambda: cutting.generate(4, most=2, seed=1),
}


def swapped(instance, **hooks):
    """The instance's problem, with a subclass of its pricer that holds the same data."""
    problem = instance.problem()
    own = problem.pricer
    problem.pricer = object.__new__(type("Mine", (type(own),), hooks))
    vars(problem.pricer).update(own.__getstate__())
    return problem


@pytest.mark.parametrize("name", INSTANCES)
def test_a_subclass_in_a_built_in_problem(name):
    instance = INSTANCES[name]()
    plain, problem = bp.solve(instance), instance.problem()
    largest = max(problem.encode(plain.solution), key=lambda each: len(each.rows))
    pair = largest.rows[:2].tolist()

    def is_apart(column):
        return not all(row in column for row in pair)

    refusing = swapped(instance, accepts=lambda self, column: is_apart(column))
    result = bp.solve(refusing)
    assert result.status == "optimal"
    assert result.objective >= plain.objective
    assert all(map(is_apart, problem.encode(result.solution)))
    assert bp.solve(refusing, check=result.solution, method="lp").objective == result.objective
    # Half a unit lies off the instance's cost step, which then gives way.
    charging = swapped(instance, surcharge=lambda self, column: 0.5 * (not is_apart(column)))
    charged = bp.solve(charging)
    assert charged.status == "optimal"
    assert charged.objective == pytest.approx(min(plain.objective + 0.5, result.objective))


def test_a_cutting_plan_keeps_the_surplus_that_its_patterns_need():
    instance = cutting.CuttingInstance([5], [3], [10])
    problem = swapped(instance, accepts=lambda self, column: column.coefficients.sum() == 2)
    result = bp.solve(problem)
    assert (result.status, result.objective) == ("optimal", 2)
    assert [each.coefficients.tolist() for each in problem.encode(result.solution)] == [[2], [2]]
    assert bp.solve(problem, start=result.solution, check=result.solution).objective == 2


def test_a_level_that_is_never_the_best_may_be_the_only_one_accepted():
    instance = mgap.MgapInstance([[[1, 5], [1, 5]]], [[[1, 2], [1, 2]]], [10])
    problem = swapped(instance, accepts=lambda self, column: column.payload.all())
    assert bp.solve(problem).objective == 10


def test_the_leader_of_one_column_may_follow_in_another():
    pricer = pricers.PkpPricer([1, 1, 1], [3, 2, 1], 2)
    with_hooks(pricer, accepts=lambda column: column.rows.tolist() in ([0, 1], [1, 2]))
    blocks = [bp.Block(0, 1), bp.Block(1, 1), bp.Block(0, 1)]
    assert bp.solve(bp.Problem([bp.Row.at_least(1)] * 3, pricer, blocks)).objective == 5


def test_column_generation_alone_heeds_the_hooks():
    pricer = bins(accepts=lambda column: len(column.rows) < 3, surcharge=lambda column: 2)
    generation = bp.ColumnGeneration(packing(pricer, cost_step=0))
    assert generation.solve().bound == pytest.approx(18)
