import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.listed import assert_solved
from support.public import INSTANCES, published

import bpframe as bp
from bpframe.branching.ternary import TernaryBranching
from bpframe.problems import gap, mgap

METHODS = [
    {"method": "auto"},
    {"method": "lagrangean"},
    {"method": "lp", "lp_solver": "highs"},
    {"method": "lp", "lp_solver": "scip"},
]
SEARCHES = ["auto", "best-bound", "depth-first", "mixed", "passes"]


def random_instance(random, levels):
    """Small and nasty: ties, zeros, signs, scales, forbidden pairs and tight capacities."""
    agents = random.integers(1, 5 - levels // 2)
    shape = agents, random.integers(1, 9 - levels - agents // 2), levels
    weights = random.integers(0, random.choice([3, 12, 10**9]), shape)
    capacities = weights.mean(axis=2).sum(axis=1) / agents * random.uniform(0.5, 1.6, agents)
    capacities = capacities.round()
    costs = random.integers(random.choice([-9, 0]), random.choice([2, 30]), shape)
    costs = costs + random.random(shape) * (random.random() < 0.3)
    costs = costs * random.choice([1, 1, 0.1, 1e6, 1e-6])
    if random.random() < 0.2:
        weights, capacities = weights / 100, capacities / 100
    allowed = random.random(shape) < random.choice([0.8, 1])
    maximize = bool(random.integers(2))
    if levels > 1:
        return mgap.MgapInstance(costs, weights, capacities, allowed=allowed, maximize=maximize)
    return gap.GapInstance(
        costs[..., 0], weights[..., 0], capacities, allowed=allowed[..., 0], maximize=maximize
    )


def enumerated_optimum(instance):
    agents, tasks = instance.costs.shape[:2]
    costs, weights, allowed = (
        each.reshape(agents, tasks, -1)
        for each in (instance.costs, instance.integer_weights, instance.allowed)
    )
    choices = np.array(list(itertools.product(range(agents * costs.shape[2]), repeat=tasks)))
    agent, level = np.divmod(choices, costs.shape[2])
    chosen = agent, np.arange(tasks), level
    feasible = allowed[chosen].all(axis=1)
    for each, capacity in enumerate(instance.integer_capacities):
        feasible &= (weights[chosen] * (agent == each)).sum(axis=1) <= capacity
    totals = costs[chosen].sum(axis=1)[feasible]
    return None if not len(totals) else totals.max() if instance.maximize else totals.min()


def check_against_enumeration(seed):
    random = np.random.default_rng(seed)
    instance = random_instance(random, levels=random.choice([1, 1, 2, 3]))
    optimum = enumerated_optimum(instance)
    for method in METHODS:
        problem = instance.problem()
        if random.random() < 0.7:
            problem.heuristics = []
        if random.random() < 0.3:
            problem.branching = TernaryBranching()
        options = {"search": random.choice(SEARCHES), "fixing": random.random() < 0.8, **method}
        assert_solved(bp.solve(problem, **options), optimum)


@settings(max_examples=1000)
@given(st.integers(0, 2**32))
def test_small_instances_agree_with_enumeration(seed):
    check_against_enumeration(seed)


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from("CDE"), st.sampled_from([1, 3]))
def test_instances_that_need_a_tree_agree_with_the_compact_mip(seed, kind, levels):
    if levels == 1:
        instance = gap.generate(kind, 4, 18, seed=seed)
    else:
        instance = mgap.generate(kind, 3, 12, levels, seed=seed)
    model = instance.compact_model().scip
    model.hideOutput()
    model.optimize()
    optimum = model.getObjVal() if model.getStatus() == "optimal" else None
    for method in METHODS:
        problem = instance.problem()
        problem.heuristics = []
        assert_solved(bp.solve(problem, **method), optimum)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: "-".join(method.values()))
@pytest.mark.parametrize("file", sorted({row["file"] for row in published("gap/orlib")}))
def test_or_library_optima(file, method):
    for row in (row for row in published(file) if row["file"] == file):
        instance = gap.read(INSTANCES / file, instance=int(row["instance"]))
        instance = instance.replace(maximize="--maximize" in row["options"])
        assert_solved(bp.solve(instance, **method), float(row["upper"]))
