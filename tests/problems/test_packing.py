"""Both packing plugins against a recursion over subsets, compact MIPs and published optima."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.packing import optimum, random_instance, tree_alone, without_heuristics
from support.public import INSTANCES, needs_public_files, published

import bpframe
from bpframe.pricers import OoekpPricer, PkpPricer
from bpframe.problems import gap, openend, strip
from bpframe.problems.packing.counting import least_bins

KINDS = pytest.mark.parametrize("kind", ["strip", "openend"])
METHODS = [{}, {"method": "lp"}, {"method": "lp", "lp_solver": "scip"}, {"method": "lagrangean"}]


@KINDS
def test_small_instances_match_enumeration(kind):
    random = np.random.default_rng(0)
    for number in range(160):
        instance = random_instance(random, kind, int(random.integers(1, 10)))
        expected = pytest.approx(optimum(instance), rel=1e-9)
        bare = without_heuristics if number % 8 else tree_alone
        for result in (
            bpframe.solve(instance),
            bpframe.solve(bare(instance), **METHODS[number % 4]),
        ):
            assert result.status == "optimal"
            assert result.objective == expected
            assert instance.evaluate(result.solution) == expected


@KINDS
def test_the_tree_alone_matches_the_compact_model(kind):
    random = np.random.default_rng(1)
    branched = 0
    for number in range(20):
        instance = random_instance(random, kind, 16, widest=60)
        problem = tree_alone(instance)
        # Each rule must be complete without those before it.
        problem.branching = problem.branching[number % len(problem.branching) :]
        result = bpframe.solve(problem, search=("mixed", "passes")[number % 2])
        assert result.status == "optimal"
        assert result.objective == pytest.approx(bpframe.solve(instance, method="mip").objective)
        branched += result.statistics.nodes > 1
    assert branched


@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(1, 3)), min_size=1, max_size=7),
    st.booleans(),
)
def test_no_prefix_needs_fewer_bins_than_counted(pairs, open_end):
    sizes, heights = np.array(pairs).T
    instance = (
        openend.OpenEndInstance(sizes, 9) if open_end else strip.StripInstance(sizes, heights, 12)
    )
    items = instance.problem().items
    for end, least in enumerate(least_bins(items), 1):
        weights = items.weights[:end]
        prefix = (
            openend.OpenEndInstance(weights[::-1], 9)
            if open_end
            else strip.StripInstance(weights, np.ones(end), 12)
        )
        assert least <= optimum(prefix)


@KINDS
def test_the_public_pricers_take_items_in_any_order(kind):
    random = np.random.default_rng(2)
    for _ in range(15):
        weights, heights = random.integers(1, 12, (2, 8))
        if kind == "strip":
            pricer, instance = (
                PkpPricer(weights, heights, 15),
                strip.StripInstance(weights, heights, 15),
            )
        else:
            pricer, instance = OoekpPricer(weights, 10), openend.OpenEndInstance(weights, 10)
        rows, blocks = [bpframe.Row.equal(1)] * 8, [bpframe.Block(0, 1)] * 8
        problem = bpframe.Problem(rows, pricer, blocks, cost_step=1, allowed=pricer.allowed())
        assert bpframe.solve(problem).objective == optimum(instance)


def test_the_dense_master_serves_other_assignment_problems():
    for seed in range(10):
        instance = gap.generate("D", 3, 14, seed=seed).replace(maximize=seed % 2 == 1)
        dense, usual = bpframe.solve(tree_alone(instance)), bpframe.solve(instance)
        assert (dense.status, dense.objective) == (usual.status, usual.objective)


def test_equal_items_keep_the_tree_small():
    instance = strip.StripInstance(
        np.repeat([43, 31, 29, 17], 15), np.repeat([5, 5, 4, 3], 15), 100
    )
    result = bpframe.solve(tree_alone(instance), node_limit=400)
    assert result.status == "optimal"


def test_a_problem_can_be_copied_and_solved_again_alike():
    random = np.random.default_rng(3)
    problem = strip.StripInstance(*random.integers(1, 60, (2, 40)), 100).problem()
    problem.master = bpframe.LpMaster
    results = [
        bpframe.solve(each) for each in (problem, problem, pickle.loads(pickle.dumps(problem)))
    ]
    assert results[0].statistics.nodes > 1
    assert len({(each.objective, each.statistics.nodes) for each in results}) == 1


def test_a_rectangle_that_is_too_wide_makes_it_infeasible():
    instance = strip.StripInstance([3, 11], [2, 1], 10)
    assert (
        bpframe.solve(instance).status == bpframe.solve(instance.problem()).status == "infeasible"
    )


@needs_public_files
def test_published_open_end_optima():
    for row in published("openend/")[::7]:
        result = bpframe.solve(openend.read(INSTANCES / row["file"]))
        assert (result.status, result.objective) == ("optimal", float(row["upper"])), row["file"]


@needs_public_files
def test_published_strip_bounds():
    for row in published("strip/"):
        instance = strip.read(INSTANCES / row["file"])
        if "BENG" in row["file"]:
            # The published values are for these rectangles turned by a right angle.
            instance = strip.StripInstance(instance.heights, instance.widths, instance.strip_width)
        result = bpframe.solve(instance, node_limit=2000)
        assert result.status == "optimal", row["file"]
        assert float(row["lower"]) <= result.objective <= float(row["upper"]), row["file"]
