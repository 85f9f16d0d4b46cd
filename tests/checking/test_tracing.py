"""`check=solution` names the part that loses the solution, and changes nothing else."""

import dataclasses

import numpy as np
import pytest
from support import small_models as models
from support.every_column import as_given, best_choice

import bpframe as bp
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp

#: The LP takes half of each pair, for 3. The optimum is the first pair and the last single, for 4.
PAIRS = [bp.Column(2, rows) for rows in ([0, 1], [1, 2], [0, 2])]
SINGLES = [bp.Column(cost, [row]) for row, cost in enumerate([5, 5, 2])]
OPTIMUM = bp.Selection([PAIRS[0], SINGLES[2]])
POOR = bp.Selection([PAIRS[1], SINGLES[0]])


class Triangle(bp.Pricer):
    enforces = (bp.Together, bp.Apart)

    def price(self, request):
        return list(filter(request.domain.allows, PAIRS + SINGLES))


def triangle(pricer=None, **parts):
    parts = {"heuristics": [], "cost_step": 1, **parts}
    return bp.Problem([bp.Row.equal(1)] * 3, pricer or Triangle(), bp.Block(0, 3), **parts)


def is_named(problem, name, known=OPTIMUM, **options):
    with pytest.raises(bp.PluginError, match=name):
        bp.solve(problem, check=known, **options)


def test_sound_parts_pass():
    assert bp.solve(triangle(), check=OPTIMUM).objective == 4
    assert bp.solve(triangle(), check=POOR).objective == 4


def test_a_pricer_that_never_finds_a_column_is_named():
    class Blind(Triangle):
        def price(self, request):
            return [each for each in super().price(request) if each != SINGLES[2]]

    assert bp.solve(triangle(Blind()), check=True).objective == 7
    is_named(triangle(Blind()), r"pricer Blind claimed .* rows=\[2\]")


def test_a_pricers_false_bound_is_named():
    class Boastful(Triangle):
        def price(self, request):
            columns = [each for each in super().price(request) if each != SINGLES[2]]
            return bp.Priced(columns, min(map(request.reduced_cost, columns), default=0))

    is_named(triangle(Boastful()), "pricer Boastful claimed")


def test_a_rule_that_leaves_out_a_child_is_named():
    class OneSided(bp.BranchingRule):
        decisions = (bp.Apart,)

        def branch(self, node):
            return [] if node.depth else [bp.Apart(0, 1)]

    assert bp.solve(triangle(branching=[OneSided(), ...])).objective == 7
    for rules in [OneSided(), ...], [OneSided(), bp.RyanFoster()]:
        is_named(triangle(branching=rules), "branching rule OneSided makes the children")


def test_a_false_cut_is_named():
    class Greedy(bp.Separator):
        decisions = (bp.BlockSum,)

        def separate(self, node):
            return [] if node.domain.constraints else [bp.BlockSum((0,), lower=3)]

    assert bp.solve(triangle(separators=Greedy())).objective == 12
    is_named(triangle(separators=Greedy()), "separator Greedy: BlockSum.* cuts off")


def test_a_masters_false_bound_is_named():
    class Hasty(bp.LpMaster):
        def solve(self, domain, start, iterations=None):
            relaxation = super().solve(domain, start, iterations)
            return dataclasses.replace(relaxation, bound=relaxation.bound + 4)

    assert bp.solve(triangle(master=Hasty), start=POOR).objective == 7
    is_named(triangle(master=Hasty), "master Hasty gives the bound 7", start=POOR)


def assignment(**parts):
    """One with a gap at the root, its optimum, and the next best solution."""
    _, data = models.gap_model(np.random.default_rng(0), as_given)
    rows, blocks = [bp.Row.equal(1)] * data.weights.shape[1], [bp.Block(1, 1)] * 3
    problem = bp.Problem(rows, data.pricer(), blocks, heuristics=[], **parts)
    columns = list(data.columns())
    best = best_choice(problem, columns)
    poor = best_choice(problem, [each for each in columns if (each, 1) not in best.uses])
    return problem, best.selection(data), poor.selection(data)


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_false_lagrangean_bound_is_named(method):
    class Inflated(bp.LagrangeanBound):
        def select(self, values, lower, upper, domain):
            choice = super().select(values, lower, upper, domain)
            return bp.BlockChoice(choice.total + 50, choice.uses)

    problem, best, poor = assignment(bound=Inflated())
    is_named(problem, "bound Inflated", best, start=poor, method=method)


def test_a_list_that_lacks_a_column_is_named():
    class Forgetful(bp.KnapsackPricer):
        def list_columns(self, request, gaps, limit):
            return [each for each in super().list_columns(request, gaps, limit) if each not in lost]

    instance = gap.generate("D", 4, 24, seed=1)
    problem = instance.problem()
    lost = problem.encode(bp.solve(instance).solution)
    problem.pricer = Forgetful(instance.weights, instance.capacities, costs=instance.costs)
    problem.heuristics = []
    is_named(problem, "the list of pricer Forgetful lacks", lost)


def test_a_false_fixing_is_named():
    class Rash(Triangle):
        def fix(self, request, gaps):
            return [bp.Apart(0, 1)]

    assert bp.solve(triangle(Rash()), start=POOR).objective == 7
    is_named(triangle(Rash()), "`fix` of pricer Rash rules out", start=POOR)


def test_a_proof_by_scip_alone_loses_nothing():
    problem, data = models.mip_model(np.random.default_rng(1), as_given)
    best = best_choice(problem, data.columns())
    assert bp.solve(problem, check=best.selection(data), method="mip").objective == best.objective


def test_the_solution_is_no_incumbent():
    result = bp.solve(triangle(), check=OPTIMUM, node_limit=1)
    assert (result.status, result.solution, result.bound) == ("node_limit", None, 3)


@pytest.mark.parametrize("known", [bp.Selection(PAIRS), "yes", [0, 1]], ids=repr)
def test_what_is_no_solution_is_refused(known):
    with pytest.raises(bp.InputError, match="check takes True, False or a feasible solution"):
        bp.solve(triangle(), check=known)


INSTANCES = {
    "gap": lambda seed: gap.generate("D", 4, 24, seed=seed),
    "mgap": lambda seed: mgap.generate("D", 4, 16, seed=seed),
    "location": lambda seed: location.generate("gamma", 22, seed=seed),
    "strip": lambda seed: strip.generate(30, seed=seed),
    "openend": lambda seed: openend.generate(25, seed=seed),
    "cutting": lambda seed: cutting.generate(12, seed=seed),
    "two stocks": lambda seed: cutting.generate(6, stocks=2, seed=seed),
    "vrp": lambda seed: vrp.generate(13, stops=4, seed=seed),
}


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize("name", INSTANCES)
def test_a_check_audits_the_search_that_runs_without_it(name, method):
    def course(result):
        return result.objective, result.nodes, result.statistics.iterations, str(result.plan)

    instance = INSTANCES[name](1)
    plain = bp.solve(instance, method=method)
    for check in True, plain.solution:
        assert course(bp.solve(instance, method=method, check=check)) == course(plain)
