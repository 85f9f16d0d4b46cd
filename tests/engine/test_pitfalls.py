"""What goes wrong in other column-generation frameworks. The wheel is tested in tests/packaging."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from support.listed import ListPricer, assert_solved, mip_optimum, random_general_problem
from support.packing_models import bin_packing, example

import bpframe as bp
from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.masters.generation.smoothing import Smoothing
from bpframe.masters.solvers import interface as lp_solver
from bpframe.masters.solvers.highs import HighsLp
from bpframe.masters.solvers.scip import ScipLp
from bpframe.problems import gap

WEIGHTS, CAPACITY = [49, 41, 34, 33, 29, 26, 26, 22, 20, 19], 100
both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


def python_bin_packing(weights=WEIGHTS, capacity=CAPACITY):
    return example("bin_packing")["bin_packing"](weights, capacity)


def odd_cycle(count=5, **parts):
    """Pairs of neighbours cost 2 and single rows 3, so the LP takes half of each pair."""
    columns = [bp.Column(2, [row, (row + 1) % count]) for row in range(count)]
    columns += [bp.Column(3, [row]) for row in range(count)]
    rows = [bp.Row.equal(1)] * count
    return bp.Problem(rows, ListPricer(columns), branching=bp.RyanFoster(), **parts), columns


@both_solvers
def test_zero_duals_do_not_stop_pricing(solver):
    rows = [bp.Row.at_least(1)] * 4
    problem = bp.Problem(rows, bp.KnapsackPricer([1, 2, 3, 4], 10, setup_costs=1, copies=10))
    relaxation = bp.ColumnGeneration(problem, lp_solver=solver).solve()
    assert relaxation.bound == pytest.approx(1)
    assert relaxation.value == pytest.approx(1)


@both_solvers
def test_strong_duality_holds_for_both_senses_and_every_kind_of_row(solver):
    senses = set()
    for seed in range(60):
        problem, _ = random_general_problem(seed)
        problem.variables, problem.block_sums = (), ()
        relaxation = bp.ColumnGeneration(problem, lp_solver=solver).solve()
        if relaxation.value is None:
            continue
        sign = -1 if problem.maximize else 1
        duals = [*relaxation.duals, *relaxation.block_duals]
        pairs = zip([*problem.rows, *problem.blocks], duals, strict=True)
        total = sum(d * (each.lower if sign * d > 0 else each.upper) for each, d in pairs if d)
        assert total == pytest.approx(relaxation.value, abs=1e-6)
        assert relaxation.bound == pytest.approx(relaxation.value, abs=1e-6)
        senses.add(sign)
    assert senses == {1, -1}


def test_a_pricer_that_repeats_itself_ends_in_a_diagnostic():
    def stuck(request):
        return bp.Priced([bp.Column(1, [0])], bounds=-0.5)

    result = bp.solve(bp.Problem([bp.Row.equal(1)], stuck, bp.Block(0, 5)))
    assert result.status == "unproven"
    assert "no new column" in result.reason
    assert result.statistics.iterations < 20


@both_solvers
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaled_costs_give_the_scaled_optimum(factor, solver):
    for seed in range(25):
        problem, columns = random_general_problem(seed)
        problem.variables = ()
        optimum = mip_optimum(problem, columns)
        scaled = [
            bp.Column(
                factor * c.cost, dict(zip(c.rows, c.coefficients, strict=True)), block=c.block
            )
            for c in columns
        ]
        problem = bp.Problem(
            problem.rows,
            ListPricer(scaled),
            problem.blocks,
            maximize=problem.maximize,
            block_sums=problem.block_sums,
            branching=problem.branching,
        )
        assert_solved(bp.solve(problem, lp_solver=solver), optimum and factor * optimum)


def test_the_pricer_sees_exactly_the_decisions_of_its_node():
    problem = example("graph_coloring")["graph_coloring"](nx.circulant_graph(11, [1, 3]))
    problem.cost_step, problem.heuristics = 0, []
    inner, paths, seen = problem.pricer, {()}, []

    class Recording(bp.RyanFoster):
        def branch(self, node):
            children = super().branch(node)
            paths.update((*node.domain.decisions, child) for child in children)
            return children

    @bp.pricer(enforces=inner.enforces)
    def price(request):
        path = tuple(request.decisions(bp.Decision))
        assert path in paths
        assert request.together == [(d.first, d.second) for d in path if type(d) is bp.Together]
        assert request.apart == [(d.first, d.second) for d in path if type(d) is bp.Apart]
        seen.append(path)
        return inner(request)

    problem.pricer, problem.branching = price, Recording(covering=True)
    assert bp.solve(problem, search="best-bound").objective == 3
    assert any(after[: len(before)] != before for before, after in pairwise(seen))


def test_the_optimum_may_need_a_column_that_the_root_never_generates():
    pairs = [bp.Column(2, [row, (row + 1) % 3]) for row in range(3)]
    singles = [bp.Column(2.5, [row]) for row in range(3)]
    triple = bp.Column(4.4, [0, 1, 2])

    class NearTheOptimum(ListPricer):
        def initial_duals(self, maximize):
            return np.ones(3)

    pricer, rows = NearTheOptimum([*pairs, *singles, triple]), [bp.Row.equal(1)] * 3
    problem = bp.Problem(rows, pricer, columns=pairs, branching=bp.RyanFoster(), heuristics=[])
    root = bp.ColumnGeneration(problem)
    assert root.solve().value == pytest.approx(3)
    assert triple not in root.columns
    assert list(bp.solve(problem).solution) == [triple]


def test_check_mode_recomputes_costs_and_reduced_costs():
    def undercharging(request):
        return bp.Column(2, [0, 1])

    def boasting(request):
        return bp.Priced([bp.Column(1, [0, 1])], bounds=0.0)

    rows = [bp.Row.equal(1)] * 2
    with pytest.raises(bp.PluginError, match=r"undercharging .* by column_cost is 3"):
        bp.solve(bp.Problem(rows, undercharging, column_cost=lambda column: 3), check=True)
    with pytest.raises(bp.PluginError, match=r"boasting claimed .* reduced cost"):
        bp.solve(bp.Problem(rows, boasting), check=True)


@both_solvers
def test_no_artificial_column_reaches_a_solution(solver):
    for problem in (
        python_bin_packing([30, 101, 20]),
        bin_packing([60] * 3, 100, blocks=bp.Block(0, 2)),
    ):
        result = bp.solve(problem, lp_solver=solver)
        assert (result.status, result.solution, result.objective) == ("infeasible", None, None)
    dear = bp.Problem([bp.Row.equal(1)], ListPricer([bp.Column(1e12, [0])]))
    assert_solved(bp.solve(dear, lp_solver=solver), 1e12)


def test_a_heuristic_pricer_proves_nothing():
    @bp.pricer(enforces=[bp.Together, bp.Apart], exact=False)
    def singles(request):
        return [bp.Column(1, group) for group in request.groups]

    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 4, singles, bp.Block(0, 4), cost_step=1))
    assert (result.status, result.objective, result.bound) == ("unproven", 4, None)
    chained = [singles, bp.KnapsackPricer([1] * 4, 2, setup_costs=1)]
    assert_solved(bp.solve(bp.Problem([bp.Row.equal(1)] * 4, chained, cost_step=1)), 2)


def test_identical_blocks_list_each_bin():
    weights, demands = [45, 36, 31, 14], [9, 61, 39, 21]
    result = bp.solve(example("cutting_stock")["cutting_stock"](weights, demands, 100))
    cut = np.zeros(4)
    for roll in result.solution:
        assert np.take(weights, roll.rows) @ roll.coefficients <= 100
        cut[roll.rows] += roll.coefficients
    assert cut.tolist() == demands
    assert len(result.solution) == result.objective > len(set(result.solution))


def test_a_stopped_run_gives_its_fractional_solution_duals_and_bound():
    problem, _ = odd_cycle(heuristics=[])
    result = bp.solve(problem, node_limit=1)
    assert result.status == "node_limit"
    assert result.bound == pytest.approx(5)
    assert result.root.weights == pytest.approx([0.5] * 5)
    assert result.root.duals == pytest.approx([1] * 5)


def test_one_block_used_k_times_gives_the_bound_of_k_copies():
    costs = np.arange(len(WEIGHTS)) % 3

    def bound(capacities, blocks):
        pricer = bp.KnapsackPricer(WEIGHTS, capacities, costs=costs, setup_costs=7)
        problem = bp.Problem([bp.Row.at_least(1)] * len(WEIGHTS), pricer, blocks)
        return bp.ColumnGeneration(problem).solve().bound

    for lower, upper in (0, 4), (4, 4), (0, 2):
        copies = [bp.Block(lower // upper, 1)] * upper
        assert bound(90, bp.Block(lower, upper)) == pytest.approx(bound([90] * upper, copies))


@both_solvers
def test_no_items_or_no_blocks_return_at_once(solver):
    assert_solved(bp.solve(python_bin_packing([]), lp_solver=solver), 0)
    assert_solved(bp.solve(bin_packing([], 10), lp_solver=solver), 0)
    for rows, optimum in ([], 0), ([bp.Row.at_most(1)], 0), ([bp.Row.equal(1)], None):
        assert_solved(bp.solve(bp.Problem(rows, ListPricer([]), []), lp_solver=solver), optimum)


RULES = {
    "assignment": bp.AssignmentBranching,
    "pairs": lambda: [bp.RyanFoster(), bp.AssignmentBranching()],
    "patterns": bp.PatternBranching,
    "strong": lambda: bp.StrongBranching(bp.PatternBranching()),
    "pseudo-costs": lambda: bp.PseudoCosts(bp.PatternBranching()),
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("master", ["auto", "lagrangean", "highs", "scip", "unsmoothed"])
def test_every_master_rule_and_stabilisation_gives_the_compact_optimum(master, rule, monkeypatch):
    if master == "unsmoothed":
        monkeypatch.setattr(Smoothing, "points", lambda self, duals: [duals])
    method = master if master in ("auto", "lagrangean") else "lp"
    nodes = 0
    for seed in range(3):
        instance = gap.generate("D", 3, 12, seed=seed)
        problem = instance.problem()
        problem.branching, problem.heuristics = RULES[rule](), []
        result = bp.solve(problem, method=method, lp_solver="scip" if master == "scip" else "highs")
        assert_solved(result, bp.solve(instance, method="mip").objective)
        nodes += result.nodes
    assert nodes > 3


def test_a_time_limit_holds_inside_pricing():
    def patient(request):
        while not request.deadline.expired:
            pass
        return None

    problem = bp.Problem([bp.Row.equal(1)], patient, bp.Block(0, 1))
    for limit in 0, 0.02:
        result = bp.solve(problem, time_limit=limit, method="lp")
        assert (result.status, result.objective, result.bound) == ("time_limit", None, None)


def test_changing_an_array_changes_no_stored_column():
    rows, entries, weights = np.array([0, 1]), {0: 2.0}, np.array(WEIGHTS)
    columns, problem = [bp.Column(1, rows), bp.Column(1, entries)], bin_packing(weights, CAPACITY)
    rows[0], entries[0], weights[:] = 5, 7.0, 1
    assert columns == [bp.Column(1, [0, 1]), bp.Column(1, {0: 2})]
    assert bp.solve(problem).objective == 3
    with pytest.raises(ValueError, match="read-only"):
        columns[0].rows[0] = 1


@pytest.mark.parametrize(("solver", "kind"), [("highs", HighsLp), ("scip", ScipLp)])
def test_a_failed_lp_solve_is_retried_cold(solver, kind, monkeypatch):
    run, forget, events = kind._run, kind.forget_basis, []

    def fail_when_warm(self, deadline, primal):
        is_cold = events[-1:] == ["cold"]
        events.append("run")
        return run(self, deadline, primal) if is_cold else lp_solver.LpStatus.FAILED

    monkeypatch.setattr(kind, "_run", fail_when_warm)
    monkeypatch.setattr(kind, "forget_basis", lambda self: (events.append("cold"), forget(self)))
    problem, columns = odd_cycle()
    assert_solved(bp.solve(problem, method="lp", lp_solver=solver), mip_optimum(problem, columns))
    assert events.count("cold") > 3


@both_solvers
def test_no_column_in_the_lp_has_a_negative_reduced_cost(solver, monkeypatch):
    solve, solves = RestrictedMaster.solve, []

    def checked(self):
        status, solution = solve(self)
        present = self.program.members[self.program.members >= 0]
        present = present[self.pool.are_allowed(present)]
        if solution is not None and len(present):
            at = self.limits, solution.duals, self.cost_weight
            reduced_costs = self.pool.full_reduced_costs(*at, with_members=True)
            solves.append(reduced_costs[present].min() / self.tolerance)
        return status, solution

    monkeypatch.setattr(RestrictedMaster, "solve", checked)
    weights = np.random.default_rng(1).integers(20, 100, 60).tolist()
    assert bp.solve(python_bin_packing(weights, 150), lp_solver=solver).status == "optimal"
    assert len(solves) > 10
    assert min(solves) > -1
