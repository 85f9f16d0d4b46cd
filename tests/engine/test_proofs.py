"""Proofs for awkward numbers and for parts that do not fit, against exact enumeration."""

import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.awkward import verdict
from support.listed import ListPricer, assert_solved

import bpframe as bp
from bpframe.bounds import CapacityCoverBound
from bpframe.masters.solvers.highs import HighsLp
from bpframe.masters.solvers.interface import LpStatus
from bpframe.masters.solvers.scip import ScipLp
from bpframe.model.scaling import cost_step

both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])
HALVES = [
    bp.Column(0, {0: 0.5}),
    bp.Column(5, {0: 0.5, 1: 0.5, 2: 0.5}, block=1),
    bp.Column(9, {1: 0.5}, block=1),
    bp.Column(5, {0: 0.5, 1: 1}, block=1),
    bp.Column(9, {2: 1}, block=3),
    bp.Column(6, {1: 1}, block=3),
]
TRIANGLES = [bp.Column(3, [row]) for row in range(6)] + [
    bp.Column(2, [base + i, base + (i + 1) % 3]) for base in (0, 3) for i in range(3)
]


def scanning(columns, *enforces):
    pricer = ListPricer(columns)
    pricer.enforces = enforces
    return pricer


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
@example(5292)  # Farley's bound falls short of its promise by a rounding error, again and again.
def test_no_proof_is_wrong_and_parts_that_fit_give_one(seed):
    outcome, fits = verdict(seed)
    assert outcome == "proven" or not fits


@both_solvers
@pytest.mark.parametrize("penalty", [1e6, 1e9, 1e12])
def test_a_penalty_that_is_not_paid_hides_nothing(penalty, solver):
    rows = [bp.Row.equal(demand) for demand in (9, 12, 11)]
    slacks = [bp.Variable(penalty, {row: sign}) for row in range(3) for sign in (1, -1)]
    pricer = bp.KnapsackPricer([5, 7, 3], 11, setup_costs=1, copies=9)
    assert_solved(bp.solve(bp.Problem(rows, pricer, variables=slacks), lp_solver=solver), 17)


@both_solvers
def test_a_cheap_variable_without_a_limit_is_charged(solver):
    columns = [bp.Column(1e7, [0]), bp.Column(1e7 + 2000, {0: 1, 1: -1e6})]
    rows, rebate = [bp.Row.equal(1), bp.Row.at_most(0)], bp.Variable(-0.004, {1: 1})
    problem = bp.Problem(rows, scanning(columns), columns=columns[:1], variables=[rebate])
    assert_solved(bp.solve(problem, lp_solver=solver), 9_998_000)


@both_solvers
@pytest.mark.parametrize("big", [1e7, 1e9])
def test_a_big_m_is_branched_on(big, solver):
    variables = [bp.Variable(1, {0: 1, 1: 1}), bp.Variable(50, {1: -big}, 0, 1, integer=True)]
    rows = [bp.Row.at_least(3), bp.Row.at_most(0)]
    problem = bp.Problem(rows, scanning([bp.Column(20, [0])]), variables=variables)
    assert_solved(bp.solve(problem, lp_solver=solver), 53)


def test_a_selection_is_checked_in_the_units_of_each_row():
    problem = bp.Problem([bp.Row.at_least(3e-8), bp.Row.at_most(1e9)], scanning([]))
    for entries in {0: 2e-8}, {0: 3e-8, 1: 1e9 + 1}:
        with pytest.raises(bp.InvalidSolutionError):
            problem.evaluate(bp.Selection([bp.Column(1, entries)]))
    assert problem.evaluate(bp.Selection({bp.Column(1, {0: 1e-8, 1: 1e9 / 3}): 3})) == 3


def test_the_objective_is_rounded_to_the_cost_step():
    problem = bp.Problem([bp.Row.equal(3)], scanning([bp.Column(0.1, [0])]), cost_step=0.1)
    result = bp.solve(problem)
    assert result.objective == result.bound == 0.3
    assert cost_step([0.001, 1e9]) == 0.001


def test_demands_in_the_billions_are_held_as_counts():
    demands = [4_000_000 * demand for demand in (97, 610, 395, 211)]
    pricer = bp.KnapsackPricer([45, 36, 31, 14], 100, setup_costs=1, copies=demands)
    result = bp.solve(bp.Problem([bp.Row.equal(each) for each in demands], pricer, cost_step=1))
    assert result.objective == len(result.solution) == 1_809_000_000
    assert len(result.solution.counts) <= 4


@pytest.mark.parametrize("heeds_filters", [False, True])
def test_a_default_rule_gives_way_to_halves_and_a_named_one_is_refused(heeds_filters):
    @bp.pricer(enforces=[bp.Assign, bp.Forbid])
    def by_allowed(request):
        return [each for each in HALVES if request.allowed[each.block, each.rows].all()]

    pricer = scanning(HALVES, bp.Assign, bp.Forbid) if heeds_filters else by_allowed
    problem = bp.Problem([bp.Row.equal(1)] * 3, pricer, [bp.Block(0, 1)] * 4)
    if heeds_filters:
        assert_solved(bp.solve(problem), 14)
    else:
        with pytest.warns(UserWarning, match="AssignmentBranching does not fit"):
            result = bp.solve(problem)
        assert result.status == "unproven"
        assert result.bound <= 14 <= result.objective
    problem.branching = bp.AssignmentBranching()
    with pytest.raises(bp.PluginError, match=r"AssignmentBranching needs whole .* 0\.5"):
        bp.solve(problem)


@pytest.mark.parametrize("rule", [bp.AssignmentBranching, bp.TernaryBranching, bp.SubsetBranching])
def test_rules_for_single_rows_name_a_row_that_is_not_one(rule):
    pricer = scanning([bp.Column(1, [0], block=b) for b in range(2)], bp.Assign, bp.Forbid)
    for row, message in (bp.Row.equal(2), "row 0 is"), (bp.Row.at_least(1), "covering=True"):
        with pytest.raises(bp.PluginError, match=message):
            bp.solve(bp.Problem([row], pricer, [bp.Block(0, 1)] * 2, branching=rule()))
    problem = bp.Problem([row], pricer, [bp.Block(0, 1)] * 2, branching=rule(covering=True))
    assert_solved(bp.solve(problem), 1)


def test_a_capacity_cover_is_refused_where_a_row_may_stay_uncovered():
    rows, bound = [bp.Row.equal(1), bp.Row.at_most(1)], CapacityCoverBound([5, 5], [5, 5])
    pricer = bp.KnapsackPricer([5, 5], [5, 5], setup_costs=1)
    with pytest.raises(bp.PluginError, match="row 1 may do without"):
        bp.solve(bp.Problem(rows, pricer, [bp.Block(0, 1)] * 2, bound=bound))


def test_a_pricer_that_searches_the_domain_needs_no_rule():
    problem = bp.Problem([bp.Row.equal(1)] * 6, scanning(TRIANGLES), heuristics=[])
    assert_solved(bp.solve(problem), 10)


def test_a_pricer_that_only_filters_its_answer_is_not_trusted_with_bans():
    def filtering(request):
        best = min(TRIANGLES, key=request.reduced_cost)
        return best if request.domain.allows(best) else None

    with pytest.warns(UserWarning, match="may end unproven"):
        result = bp.solve(bp.Problem([bp.Row.equal(1)] * 6, filtering, heuristics=[]))
    assert result.status == "unproven"


@pytest.mark.parametrize("status", [LpStatus.FAILED, LpStatus.UNBOUNDED])
def test_one_failing_lp_solver_is_replaced_and_two_leave_the_node_unproven(status, monkeypatch):
    problem = bp.Problem([bp.Row.equal(1)] * 6, scanning(TRIANGLES), heuristics=[])
    monkeypatch.setattr(ScipLp, "_run", lambda *_: status)
    assert_solved(bp.solve(problem, lp_solver="scip"), 10)
    monkeypatch.setattr(HighsLp, "_run", lambda *_: LpStatus.FAILED)
    assert bp.solve(problem, lp_solver="scip").status == "unproven"


@both_solvers
def test_a_master_that_is_unbounded_says_so(solver):
    problem = bp.Problem([bp.Row.at_least(1)], scanning([bp.Column(-1, [0])]))
    with pytest.raises(bp.InputError, match="unbounded"):
        bp.solve(problem, lp_solver=solver)


def test_a_ray_is_added_in_any_amount():
    ray, corner = bp.Column(-2, {0: 4}, ray=True), bp.Column(1, {0: 1})

    def price(request):
        if request.reduced_cost(ray) < -1e-12:
            return bp.Priced([corner, ray], -math.inf)
        return bp.Priced([corner], request.reduced_cost(corner))

    result = bp.solve(bp.Problem([bp.Row.at_most(10)], price, bp.Block(1, 1)))
    assert_solved(result, -3.5)
    assert result.solution.rays == ((ray, 2.25),)


def test_the_columns_of_a_mixable_block_come_back_as_their_mix():
    plans = [bp.Column(2, {0: 10}), bp.Column(6, {1: 10})]
    rows = [bp.Row.at_most(7), bp.Row.at_most(7)]
    result = bp.solve(bp.Problem(rows, scanning(plans), bp.Block(1, 1, mixable=True)), check=True)
    assert_solved(result, 3.2)
    [mix] = result.solution
    assert mix.coefficients == pytest.approx([7, 3])
    assert dict(mix.payload) == pytest.approx({plans[0]: 0.7, plans[1]: 0.3})
    assert_solved(bp.solve(bp.Problem(rows, scanning(plans), bp.Block(1, 1))), None)


@pytest.mark.parametrize("cost", [2e9, 1e12])
def test_a_pricer_that_ignores_the_cost_weight_hides_no_dear_column(cost):
    columns = [bp.Column(1, [0]), bp.Column(cost, [1])]

    def price(request):
        return min(columns, key=lambda each: each.cost - request.duals[each.rows].sum())

    assert_solved(bp.solve(bp.Problem([bp.Row.equal(1)] * 2, price)), cost + 1)


@pytest.mark.parametrize("price", [1e7, 1e8, 1e10])
def test_a_budget_that_is_missed_by_one_is_not_met(price):
    rows, columns = [bp.Row.at_most(2 * price - 1)], [bp.Column(-1, {0: price})]
    result = bp.solve(bp.Problem(rows, scanning(columns), bp.Block(0, 2), cost_step=1))
    assert result.objective in (None, 0, -1)
    assert result.bound <= -1
    assert result.status == "optimal" or price > 1e8


def test_a_selection_takes_the_keys_of_a_plain_dict():
    assert bp.Selection(dict.fromkeys(TRIANGLES)).columns == tuple(TRIANGLES)
    with pytest.raises(bp.InputError, match="whole number"):
        bp.Selection({TRIANGLES[0]: "two"})
