"""The plan says what is used and lost, and neither spelling nor a user's part loses a fast one."""

import itertools
import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bpframe as bp
from bpframe.problems import gap, strip, vrp

AGENTS, TASKS = 3, 6


def agents(seed, least_cost=1):
    random = np.random.default_rng(seed)
    shape = AGENTS, TASKS
    return random.integers(least_cost, 30, shape), random.integers(1, 10, shape), [13] * AGENTS


def assignment(seed=0, row=None, kind=bp.KnapsackPricer, sign=1, least_cost=1, **parts):
    costs, weights, capacities = agents(seed, least_cost)
    rows, blocks = [row or bp.Row.equal(1)] * TASKS, [bp.Block(0, 1)] * AGENTS
    pricer = kind(weights, capacities, costs=sign * costs)
    return bp.Problem(rows, pricer, blocks, cost_step=1, maximize=sign < 0, **parts)


def cheapest_cover(costs, weights, capacities):
    sets = np.array(list(itertools.product((0, 1), repeat=TASKS)))
    best = {0: 0}
    for cost, weight, capacity in zip(costs, weights, capacities, strict=True):
        fitting, earlier, best = sets[sets @ weight <= capacity], best, {}
        own = zip(
            (fitting @ 2 ** np.arange(TASKS)).tolist(), (fitting @ cost).tolist(), strict=True
        )
        for (mask, price), (covered, total) in itertools.product(own, earlier.items()):
            best[mask | covered] = min(best.get(mask | covered, np.inf), total + price)
    return best.get(2**TASKS - 1)


def master_of(problem):
    return next(each.part for each in bp.explain(problem) if each.role == "master" and each.is_used)


def hard_gap():
    return gap.generate("D", agents=5, tasks=40, seed=2)


class Idle(bp.Separator, bp.Heuristic, bp.BranchingRule):
    def __init__(self):
        self.seen = {}

    def separate(self, node):
        self.seen.setdefault("cuts", node)

    def run(self, node):
        self.seen.setdefault("solutions", node)

    def branch(self, node):
        self.seen.setdefault("children", node)


@pytest.mark.parametrize(
    "parts",
    [
        {"sign": -1},
        {"row": bp.Row.at_least(1)},
        {"block_sums": [bp.BlockSum((0, 1), upper=2)]},
        {"separators": Idle()},
        {"heuristics": [Idle(), ...]},
        {"branching": [Idle(), ...]},
    ],
    ids=lambda parts: next(iter(parts)),
)
def test_a_harmless_change_loses_no_part(parts):
    assert master_of(assignment(**parts)) == master_of(assignment())
    assert not bp.explain(assignment(**parts)).refusals


@given(st.integers(0, 10**6), st.sampled_from([1, -1]), st.sampled_from([0, -8]))
def test_covering_rows_keep_their_optimum_and_the_sign_of_their_duals(seed, sign, least_cost):
    problem = assignment(seed, bp.Row.at_least(1), sign=sign, least_cost=least_cost)
    costs, weights, capacities = agents(seed, least_cost)
    result, right = bp.solve(problem), cheapest_cover(costs, weights, capacities)
    assert result.objective == (None if right is None else sign * right)
    assert result.plan.uses("covering rows equal 1") == (costs >= 0).all()
    assert result.root is None or (sign * result.root.duals >= -1e-9).all()


def test_an_idle_limit_keeps_its_place_among_the_duals():
    idle, binding = bp.BlockSum((0, 1), upper=2), bp.BlockSum((0, 1, 2), upper=2)
    pricer = bp.KnapsackPricer([1] * 3, [3] * 3, costs=10 - 9 * np.eye(3))
    rows, blocks = [bp.Row.equal(1)] * 3, [bp.Block(0, 1)] * 3
    result = bp.solve(bp.Problem(rows, pricer, blocks, block_sums=[idle, binding]), method="lp")
    assert result.objective == 12
    assert result.plan.uses("1 of 2 limits dropped")
    assert result.root.constraint_duals[0] == 0 > result.root.constraint_duals[1]


def test_a_users_parts_are_asked_and_the_separator_sees_an_lp():
    problem, part = hard_gap().problem(), Idle()
    problem.separators, problem.heuristics, problem.branching = part, [part, ...], [part, ...]
    result = bp.solve(problem)
    assert result.objective == bp.solve(hard_gap()).objective
    assert part.seen.keys() == {"cuts", "solutions", "children"}
    assert part.seen["cuts"].relaxation.assignment.sum(axis=0) == pytest.approx(1)
    assert len(part.seen["cuts"].relaxation.columns)
    assert str(result.plan).count("Idle") == 3


def test_a_leading_rule_splits_the_root_in_every_pass():
    class FirstTask(bp.BranchingRule):
        decisions = (bp.Assign,)

        def branch(self, node):
            return [] if node.depth else [bp.Assign(0, agent) for agent in range(5)]

    problem = hard_gap().problem()
    problem.branching = [FirstTask(), ...]
    result = bp.solve(problem, record_tree=True)
    assert result.objective == bp.solve(hard_gap()).objective
    assert [node.depth for node in result.statistics.tree].count(0) == 1
    assert [node.depth for node in result.statistics.tree].count(1) >= 5


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_quick_pricer_need_not_enforce_anything(method):
    instance = gap.generate("D", agents=4, tasks=16, seed=3)
    problem = instance.problem()
    singles = [
        bp.Column(cost, [task], block=agent)
        for (agent, task), cost in np.ndenumerate(instance.costs)
        if problem.allowed[agent, task]
    ]
    problem.pricer = [bp.pricer(exact=False)(lambda request: singles), problem.pricer]
    result = bp.solve(problem, method=method)
    assert (result.status, result.objective) == ("optimal", bp.solve(instance).objective)
    assert method == "lp" or master_of(problem) == master_of(instance)


def test_each_loss_is_told_with_its_remedy(caplog):
    class Own(bp.KnapsackPricer):
        def price(self, request):
            return super().price(request)

    with caplog.at_level(logging.INFO, "bpframe"):
        result = bp.solve(assignment(kind=Own))
    assert result.plan.uses("LagrangeanMaster")
    assert all("override `accepts`" in text for text in (result.summary(), caplog.text))
    assert "row 0 lies between 2 and 2" in str(bp.explain(assignment(row=bp.Row.equal(2))))
    assert "put `...`" in str(bp.explain(assignment(branching=bp.AssignmentBranching())))
    edited = strip.generate(8).problem()
    edited.allowed[0, 1] = not edited.allowed[0, 1]
    assert "problem.allowed" in str(bp.explain(edited))


def test_explain_takes_the_options_of_solve():
    assert bp.explain(hard_gap(), method="lp").uses("LpMaster")
    assert bp.explain(hard_gap(), method="mip").uses("mip")
    assert bp.explain(vrp.generate(6)) == bp.solve(vrp.generate(6)).plan
    with pytest.raises(bp.InputError, match="no option speed"):
        bp.explain(hard_gap(), speed=11)


def test_a_subclass_may_have_a_helper_of_any_private_name():
    class Own(bp.Problem):
        def _solve(self):
            raise AssertionError("the engine has no business here")

    problem = Own([bp.Row.equal(1)] * 3, bp.KnapsackPricer([4, 5, 6], 10, setup_costs=1))
    assert bp.solve(problem).objective == 2


@pytest.mark.parametrize(
    ("subject", "method", "words"),
    [
        (hard_gap().problem(), "mip", "needs an instance"),
        (vrp.generate(5), "mip", "no compact model"),
        (hard_gap(), "cut-and-solve", "location problems only"),
    ],
)
@pytest.mark.parametrize("call", [bp.solve, bp.explain])
def test_the_plan_refuses_the_methods_that_a_solve_refuses(call, subject, method, words):
    with pytest.raises(bp.InputError, match=words):
        call(subject, method=method)
