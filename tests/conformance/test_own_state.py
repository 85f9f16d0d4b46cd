"""A problem is solved twice, edited between, in two threads, by workers and from a checkpoint."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from support import small_models as models
from support.every_column import Knapsacks, Levels, Tours, as_given, best_choice

import bpframe as bp
from bpframe.pricers import PkpPricer
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp

KINDS = {
    **models.BUILT_IN,
    **{name: getattr(models, f"{name}_model") for name in ("knapsack", "copies", "levels")},
    **{name: getattr(models, f"{name}_model") for name in ("leaders", "paths", "mip_blocks")},
}
#: Large enough that heuristics, cuts and rules have something to remember.
LARGER = {
    "gap": lambda: gap.generate("D", 4, 20, seed=1),
    "mgap": lambda: mgap.generate("D", 4, 16, seed=1),
    "location": lambda: location.generate("gamma", 22, seed=2),
    "strip": lambda: strip.generate(30, seed=3),
    "openend": lambda: openend.generate(25, seed=1),
    "cutting": lambda: cutting.generate(8, stocks=2, seed=1),
    "vrp": lambda: vrp.generate(13, stops=4, seed=2),
}


def feasible(kind):
    for seed in range(50):
        problem, data = KINDS[kind](np.random.default_rng(seed), as_given)
        if best := best_choice(problem, data.columns()):
            return problem, data, best
    raise AssertionError(kind)


def course(problem, **options):
    result = bp.solve(problem, **options)
    return result.status, result.objective, result.nodes, result.statistics.iterations


@pytest.mark.parametrize("kind", [*KINDS, *(f"larger {name}" for name in LARGER)])
def test_every_solve_of_one_problem_takes_the_same_course(kind):
    if kind in KINDS:
        problem, _, best = feasible(kind)
        assert course(problem)[:2] == ("optimal", pytest.approx(best.objective))
    else:
        problem = LARGER[kind.removeprefix("larger ")]().problem()
    first, interval = course(problem), sys.getswitchinterval()
    assert course(problem) == course(copy.copy(problem)) == first
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(course, [problem] * 2)) == [first] * 2
    finally:
        sys.setswitchinterval(interval)


def test_a_users_own_run_of_highs_does_not_change_the_course():
    instance, highs = cutting.generate(12, seed=1), highspy.Highs()
    highspy.Highs.resetGlobalScheduler(True)
    alone = course(instance, method="lp")
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addVar(0, 1)
    highs.run()
    try:
        assert course(instance, method="lp") == alone
    finally:
        highspy.Highs.resetGlobalScheduler(True)


@pytest.mark.parametrize("kind", models.BUILT_IN)
def test_a_solve_or_a_copy_is_no_edit(kind):
    problem = feasible(kind)[0]
    bp.solve(problem)
    for each in problem, copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)):
        assert "the change to" not in str(bp.explain(each))


@pytest.mark.parametrize("in_place", [True, False])
@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *(("knapsack", name) for name in ("weights", "capacities", "costs", "setup_costs")),
        *(("knapsack", name) for name in ("required_rows", "copies")),
        *(("copies", name) for name in ("weights", "capacities", "setup_costs", "copies")),
        *(("levels", name) for name in ("weights", "capacities", "costs")),
    ],
)
def test_a_pricers_array_is_read_anew_by_each_solve(kind, name, in_place):
    problem, data, _ = feasible(kind)
    bp.solve(problem)
    old = getattr(problem.pricer, name)
    new = {"required_rows": np.arange(len(old)), "copies": old // 2 + 1, "weights": old - 1}.get(
        name, old + np.arange(old.size).reshape(old.shape) % 3 + 2
    )
    if in_place:
        old[...] = new
    else:
        setattr(problem.pricer, name, new.tolist())
    if kind == "levels":
        problem.pricer.usable = True
    setattr(data, {"setup_costs": "setups", "required_rows": "required"}.get(name, name), new)
    best = best_choice(problem, data.columns())
    assert bp.solve(problem).objective == (best and pytest.approx(best.objective))


def test_a_level_that_has_come_to_fit_is_not_passed_over():
    data = Levels(np.array([[[2, 9]]]), np.array([5]), np.array([[[7, 1]]]))
    problem = bp.Problem([bp.Row.equal(1)], data.pricer(), bp.Block(0, 1))
    assert bp.solve(problem).objective == 7
    problem.pricer.capacities[0] = 9
    with pytest.raises(bp.InputError, match="too heavy"):
        bp.solve(problem)
    problem.pricer.usable = True
    assert bp.solve(problem).objective == 1


def test_a_dominated_level_counts_again_after_an_edit():
    instance = mgap.MgapInstance([[[2, 6]]], [[[1, 3]]], [5])
    problem = instance.problem()
    problem.maximize = True
    assert bp.solve(problem).objective == 6
    problem = instance.problem()
    problem.pricer.costs[0, 0, 0] = 8
    assert bp.solve(problem).objective == 6
    problem = instance.problem()
    problem.pricer.usable[0, 0, 0] = False
    assert bp.solve(problem).objective == 6


@pytest.mark.parametrize("pricer", [Knapsacks([3, 4], [9]).pricer(), PkpPricer([3, 4], [2, 1], 9)])
def test_an_array_that_a_kernel_could_not_read_is_refused(pricer):
    for weights, cause in ([1, 2, 3], "shape"), ([1.5, 2], "whole"), ("heavy", "numbers"):
        with pytest.raises(bp.InputError, match=f"weights.*{cause}"):
            pricer.weights = weights


def test_a_subclass_may_set_such_attributes_before_the_constructor():
    class Bins(bp.KnapsackPricer):
        def __init__(self):
            self.weights = np.array([6.0, 7.0])
            super().__init__(self.weights, 10, setup_costs=1)

    class Chain(bp.PathGraph):
        def __init__(self):
            self.source, self.costs = 0, {"first": 3}
            super().__init__([0, 1], [1, 2], [3, 4], source=0, sink=2, arc_rows=[0, 1])

    for pricer, optimum in (Bins(), 2), (bp.PathPricer(Chain()), 7):
        assert bp.solve(bp.Problem([bp.Row.equal(1)] * 2, pricer)).objective == optimum


def test_a_graph_takes_new_costs_and_refuses_any_other_change():
    problem, data, _ = feasible("paths")
    bp.solve(problem)
    for graph in problem.pricer.graphs:
        graph.costs = (graph.costs + 5 * (graph.tails == 0)).tolist()
    data = Tours(data.distances, data.demands, data.capacities, data.fixed_costs + 5)
    assert bp.solve(problem).objective == best_choice(problem, data.columns()).objective
    for name in "tails", "heads", "source", "sink", "elementary", "cover", "resources":
        with pytest.raises(bp.InputError, match=name):
            setattr(graph, name, getattr(graph, name))
    for array in graph.tails, graph.cover.rows, graph.resources.windows, graph.resources.order:
        with pytest.raises(ValueError, match="read-only"):
            array[...] = -5


def forbid_a_pair(problem, data, best):
    used = max((each for each, _ in best.uses), key=lambda each: len(each.entries))
    if problem.allowed is None:
        problem.allowed = np.ones((len(problem.blocks), len(problem.rows)), bool)
    problem.allowed[used.block, max(used.entries)] = False
    return data


def swap_the_pricer(problem, data, best):
    problem.pricer = data.changed().pricer()
    return data.changed()


@pytest.mark.parametrize("edit", [forbid_a_pair, swap_the_pricer])
@pytest.mark.parametrize("kind", models.BUILT_IN)
def test_a_checkpoint_resumes_only_under_the_same_edits(kind, edit, tmp_path):
    problem, data, best = feasible(kind)
    bp.solve(problem, checkpoint=tmp_path / "before")
    best = best_choice(problem, edit(problem, data, best).columns())
    with pytest.raises(bp.InputError, match="another instance"):
        bp.solve(problem, resume=tmp_path / "before")
    bp.solve(problem, checkpoint=tmp_path / "after", node_limit=1)
    result = bp.solve(problem, resume=tmp_path / "after")
    assert result.objective == (best and pytest.approx(best.objective))
    with pytest.raises(bp.InputError, match="another instance"):
        bp.solve(feasible(kind)[0], resume=tmp_path / "after")


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("kind", ["gap", "strip", "mip"])
def test_workers_see_the_edits(kind):
    problem, data, best = feasible(kind)
    forbid_a_pair(problem, data, best)
    best = best_choice(problem, swap_the_pricer(problem, data, best).columns())
    problem.heuristics = []
    assert bp.solve(problem, workers=2).objective == (best and pytest.approx(best.objective))
