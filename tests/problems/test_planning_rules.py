"""Penalties, fixed sites and greatest distances, against models that know nothing of `core`."""

import itertools
import os
import re

import numpy as np
import pytest
from support.location import mip_optimum, random_instance

import bpframe
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.problems import gap, location, mgap
from bpframe.problems.gap.teams import TeamHeuristic
from bpframe.problems.location.districts import DistrictHeuristic

SEEDS = range(int(os.environ.get("BPFRAME_RULE_SEEDS", "16")))
METHODS = "auto", "lp", "lagrangean", "mip", "cut-and-branch", "branch-and-cut"


def random_penalties(random, count):
    return np.where(random.random(count) < 0.3, np.inf, random.integers(0, 40, count))


def assert_solved_and_stored(instance, package, optimum, methods, folder):
    for method in methods:
        result = bpframe.solve(instance, method=method)
        assert result.status == ("infeasible" if optimum is None else "optimal"), method
        assert result.objective == pytest.approx(optimum), method
    bare = instance.problem()
    bare.heuristics = []
    assert bpframe.solve(bare).objective == pytest.approx(optimum)
    instance.write(folder / "instance.json")
    assert package.read(folder / "instance.json") == instance
    if optimum is not None:
        assert instance.describe(result.solution)
        assert bpframe.solve(instance, start=result.solution).objective == pytest.approx(optimum)
        for name in "plan.json", "plan.csv":
            instance.write_solution(result.solution, folder / name)
            assert instance.read_solution(folder / name) == result.solution


@pytest.mark.parametrize("seed", SEEDS)
def test_location_rules_agree_with_a_mip(seed, tmp_path):
    random, instance = np.random.default_rng(seed), random_instance(seed)
    sites, customers = instance.costs.shape
    states = random.choice(3, sites, p=[0.6, 0.2, 0.2])
    instance = instance.replace(
        penalties=random_penalties(random, customers) if seed % 3 else None,
        must_open=np.flatnonzero(states == 1),
        must_close=np.flatnonzero(states == 2),
    )
    methods = [*METHODS, "cut-and-solve"]
    assert_solved_and_stored(instance, location, mip_optimum(instance), methods, tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
def test_optional_tasks_agree_with_enumeration(seed, tmp_path):
    random, levels, sign = np.random.default_rng(seed), 1 + seed % 2, 1 - seed // 2 % 2 * 2
    costs, weights = random.integers(0, 30, (2, 5, levels)), random.integers(1, 9, (2, 5, levels))
    capacities, penalties = random.integers(3, 14, 2), random_penalties(random, 5)
    totals = []
    for plan in itertools.product([None, *np.ndindex(2, levels)], repeat=5):
        done = [(place[0], task, place[1]) for task, place in enumerate(plan) if place]
        loads = [sum(weights[each] for each in done if each[0] == agent) for agent in range(2)]
        if (loads <= capacities).all():
            lost = sum(penalties[task] for task, place in enumerate(plan) if not place)
            totals.append(sign * sum(costs[each] for each in done) + lost)
    optimum = sign * min(totals) if min(totals) < np.inf else None
    rules = {"penalties": penalties, "maximize": sign < 0}
    if levels == 1:
        package, instance = (
            gap,
            gap.GapInstance(costs[..., 0], weights[..., 0], capacities, **rules),
        )
    else:
        package, instance = mgap, mgap.MgapInstance(costs, weights, capacities, **rules)
    assert_solved_and_stored(instance, package, optimum, METHODS, tmp_path)


def test_one_size_for_each_task():
    assert gap.GapInstance(np.ones((2, 3)), [4, 5, 6], 9).weights.tolist() == [[4, 5, 6]] * 2
    assert (mgap.MgapInstance(np.ones((2, 3, 3)), [4, 5, 6], 9).weights[1, :, 2] == [4, 5, 6]).all()


def test_rules_from_tables_and_flags():
    customers = {"name": [*"abc"], "x": [0, 3, 9], "y": [0] * 3, "demand": [1, 5, 1]}
    sites = {"name": [*"ST"], "x": [0, 9], "y": [0, 0], "capacity": [9, 9], "state": ["", "Closed"]}
    for per_unit in False, True:
        near = location.read(customers, sites=sites, max_distance=3, per_unit=per_unit)
        assert near.allowed.tolist() == [[True, True, False], [False, False, True]]
    instance = location.read(
        customers | {"lost sale": [None, 1, 20]}, sites=sites, must_open=["s"],
        columns={"penalty": "lost sale", "status": "state"},
    )  # fmt: skip
    assert (instance.must_open, instance.must_close) == ((0,), (1,))
    result = bpframe.solve(instance)
    assert (result.objective, result.solution.assignment.tolist()) == (10, [0, -1, 0])
    with pytest.raises(bpframe.InvalidSolutionError, match="customer 'a' must be served"):
        instance.evaluate(location.LocationSolution([-1, 0, 0], [0]))
    with pytest.raises(bpframe.InvalidSolutionError, match="site 'T' must be closed"):
        instance.evaluate(location.LocationSolution([0, 0, 0], [0, 1]))
    with pytest.raises(bpframe.InputError, match="--column penalty=Penalty"):
        location.read(customers | {"Penalty": [1, 2, 3]}, sites=sites)


def test_instances_without_the_rules_keep_their_arguments():
    """Checkpoints hold a digest of them."""
    assert "penalties" not in gap.generate().arguments()
    assert list(location.generate().arguments())[-1] == "geographic"


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (
            location.LocationInstance(
                [[1, 1, 1], [np.inf, np.inf, 1]], [6, 6, 1], 10,
                site_names=[*"ST"], customer_names=[*"abc"],
            ),
            "short by 2: the customers 'a', 'b' need 12 and can only use the site 'S', with 10",
        ),
        (gap.GapInstance(np.ones((2, 3)), [6, 6, 6], 9), "without the task ., .* the agents 0, 1"),
        (
            location.LocationInstance(
                np.ones((2, 2)), [1, 1], 9, must_open=[0], regions=[location.Region([0], 0, 0)]
            ),
            "contradict each other",
        ),
    ],
)  # fmt: skip
def test_an_infeasible_plan_names_its_cause(instance, cause):
    assert bpframe.solve(instance).status == "infeasible"
    assert re.search(cause, instance.infeasibility_cause(bpframe.solve))


def test_parts_of_a_solution_are_improved_within_the_rules():
    places = location.generate("beta", 40).replace(
        min_sites=0, penalties=25, must_open=[3], must_close=range(20, 30)
    )
    tasks = gap.generate("C", 8, 30).replace(penalties=12)
    for heuristic, instance, solution in (
        (DistrictHeuristic(places), places, location.LocationSolution([-1] * 40, [3, 5])),
        (TeamHeuristic(tasks), tasks, gap.GapSolution([-1] * 30)),
    ):
        run, values = Run(instance.problem(), Options(), Deadline()), [instance.evaluate(solution)]
        for _ in range(6):
            solution = heuristic.improved(solution, 15, run)
            values.append(instance.evaluate(solution))
        assert values == sorted(values, reverse=True)
        assert values[-1] < 0.9 * values[0]


@pytest.mark.parametrize("penalty", [0, 9])
def test_pictures_of_plans_that_leave_some_or_all_out(penalty):
    mapped = location.generate("yang", 10).replace(penalties=10 * penalty, fixed_costs=[1, 1])
    for instance in (
        mapped,
        mapped.replace(site_points=None),
        mgap.generate(tasks=10).replace(penalties=penalty / 4),
    ):
        solution = bpframe.solve(instance).solution
        assert (solution.assignment < 0).any()
        assert instance.plot(solution).axes[0].get_title()
