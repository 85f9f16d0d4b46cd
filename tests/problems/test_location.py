import itertools
import math
import pickle
import runpy

import numpy as np
import pytest
from support.location import VARIANTS, mip_optimum, random_instance
from support.public import INSTANCES, ROOT, needs_public_files, published

import bpframe
from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.sites import SiteBranching, SiteCountBranching
from bpframe.branching.subset import SubsetBranching
from bpframe.problems import location


def assert_agrees(result, optimum):
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, abs=1e-6)


def without_heuristics(instance):
    """A wrong bound shows only if no heuristic has found the optimum before."""
    problem = instance.problem()
    problem.heuristics = []
    return problem


@pytest.mark.parametrize("part", range(4))
def test_every_combination_of_variants_agrees_with_a_mip(part):
    outcomes = set()
    combinations = list(itertools.product([False, True], repeat=len(VARIANTS)))
    for seed in range(part, len(combinations), 4):
        instance = random_instance(seed, set(itertools.compress(VARIANTS, combinations[seed])))
        optimum = mip_optimum(instance)
        outcomes.add(optimum is None)
        assert_agrees(bpframe.solve(instance), optimum)
        method = "lp" if seed % 3 == 0 else "lagrangean"
        assert_agrees(bpframe.solve(without_heuristics(instance), method=method), optimum)
    assert outcomes == {False, True}


@pytest.mark.parametrize("method", ["lp", "lagrangean"])
@pytest.mark.parametrize(
    "rules",
    [
        [SubsetBranching()],
        [SiteCountBranching(), SiteBranching(), SubsetBranching()],
        [SiteCountBranching(0.0), AssignmentBranching()],
    ],
)
def test_branching_rules_keep_the_optimum(rules, method):
    branched = 0
    for seed in range(20):
        instance = random_instance(seed, {"fixed_costs", "unequal"}, (5, 8), (10, 14))
        problem = without_heuristics(instance)
        problem.branching = rules
        result = bpframe.solve(problem, method=method, search="depth-first", record_tree=True)
        assert_agrees(result, mip_optimum(instance))
        branched += any(node.depth for node in result.statistics.tree)
    assert branched


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaled_costs_give_the_scaled_optimum(factor):
    instance = location.generate("yang", 25, 8, seed=1)
    scaled = instance.replace(
        costs=instance.costs * factor, fixed_costs=instance.fixed_costs * factor
    )
    expected = factor * bpframe.solve(instance).objective
    assert bpframe.solve(scaled).objective == pytest.approx(expected, rel=1e-9)


def test_a_solve_repeats_exactly_even_from_a_used_or_pickled_problem():
    problem = location.generate("alpha", 40, seed=2).problem()
    first = bpframe.solve(problem)
    for again in problem, pickle.loads(pickle.dumps(problem)):
        result = bpframe.solve(again)
        assert result.nodes == first.nodes
        assert np.array_equal(result.solution.assignment, first.solution.assignment)


@pytest.mark.parametrize("name", ["p_median", "facility_location"])
def test_examples_reach_an_optimum(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert "optimal" in capsys.readouterr().out


def test_sites_without_limit_on_capacity():
    instance = random_instance(5, {"fixed_costs"}, (6, 7), (10, 11)).replace(capacities=math.inf)
    assert_agrees(bpframe.solve(instance), mip_optimum(instance))


@needs_public_files
@pytest.mark.parametrize(
    ("file", "layout"),
    [
        ("sscflp/holmberg/p30", "holmberg"),
        ("sscflp/holmberg/p58", "holmberg"),
        ("sscflp/diaz/p36", "diaz"),
        ("sscflp/orlib_ss/cap124", "holmberg"),
        ("sscflp/yang/30-200-5.dat", "holmberg"),
        ("cpmp/ceselli/p10100-11.txt", "matrix"),
        ("cpmp/sjc/SJC1.dat", "coordinates"),
    ],
)
def test_published_optima(file, layout):
    (row,) = (row for row in published(file) if row["file"] == file)
    result = bpframe.solve(location.read(INSTANCES / file, format=layout))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(float(row["upper"]), abs=0.011)


@needs_public_files
def test_an_oversized_customer_is_reported_at_once():
    result = bpframe.solve(location.read(INSTANCES / "sscflp/orlib_cap/cap41.txt", format="orlib"))
    assert (result.status, result.nodes) == ("infeasible", 0)
    assert "fits nowhere" in result.reason


#: Ceselli (2005), table 6.3, for the problems among the public files.
ROOT_BOUNDS = {
    **dict(enumerate([374, 409, 399, 365, 419, 467, 425, 393, 423, 443], 1)),
    11: 529,
    12: 496,
    14: 530,
    15: 573,
    16: 521,
    18: 501,
    20: 523,
}


@needs_public_files
@pytest.mark.parametrize(("number", "bound"), ROOT_BOUNDS.items())
def test_root_bounds_are_those_of_the_thesis(number, bound):
    name = f"p1250-{number}.txt" if number <= 10 else f"p25100-{number}.txt"
    problem = without_heuristics(location.read(INSTANCES / "cpmp/ceselli" / name, format="matrix"))
    result = bpframe.solve(problem, method="lp", fixing=False, node_limit=1)
    assert math.ceil(result.statistics.root_bound - 1e-6) == bound
