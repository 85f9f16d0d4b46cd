"""Models of items and knapsacks, in the many ways that people write them."""

import itertools
import os
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import quicksum
from support.listed import assert_solved
from support.mips import assert_same_optimum, cutting_stock, dot
from support.packing_models import fewest_rolls

import bpframe as bp
from bpframe.model.scip import quiet_model

CASES = int(os.environ.get("BPFRAME_SEEDS", 50))
FEATURES = [
    *("twins", "switches", "links", "own", "conflicts", "second"),
    *("levels", "spare", "count", "order", "constant"),
]


def knapsack_model(seed, features):
    random, model, blocks = np.random.default_rng(seed), quiet_model(), []
    sign, items = int(random.choice([1, -1])), range(5)
    takers, switches = [[] for _ in items], []
    sense, copies = random.choice(["=", "=", ">", "<"]), int(random.choice([1, 1, 1, 2]))
    conflicts = [pair for pair in itertools.combinations(items, 2) if random.random() < 0.25]
    for block in range(3):
        own = np.random.default_rng([seed, 0 if "twins" in features else block])
        levels = [(item, 0) for item in items if own.random() < 0.9 or seed % 2 == 0]
        levels += [(1, 1)] * ("levels" in features)
        costs = own.integers(-9 if sense == "<" else -2 * (seed % 2), 9, len(levels)).tolist()
        x = {
            level: model.addVar(vtype="I", ub=copies, obj=sign * cost)
            for level, cost in zip(levels, costs, strict=True)
        }
        on = 1
        if "switches" in features:
            switches.append(on := model.addVar(vtype="B", obj=sign * int(own.integers(-1, 12))))
        rows = [
            dot(own.integers(1, 9, len(x)), x.values()) <= int(own.integers(9, 22)) * on
            for _ in range(1 + ("second" in features))
        ]
        rows += [each <= copies * on for each in x.values() if "links" in features]
        if "own" in features and switches and (block, 0) in x:
            rows.append(x[block, 0] == on)
        for a, b in conflicts if "conflicts" in features else ():
            if (a, 0) in x and (b, 0) in x and (seed % 5 or block):
                rows.append(x[a, 0] + x[b, 0] <= (on if seed % 3 else 1))
        blocks.append([model.addCons(row) for row in rows])
        for (item, _), each in x.items():
            takers[item].append(each)
    for item, each in enumerate(takers):
        if "spare" in features and item % 2:
            each.append(model.addVar(vtype="BC"[seed % 2], ub=1, obj=sign * 7))
        total = quicksum(each)
        model.addCons({"=": total == copies, ">": total >= copies, "<": total <= copies}[sense])
    if "count" in features and switches:
        model.addCons(dot([1, 1, 1 + seed % 2], switches) <= 2 + seed % 2)
    for first, second in itertools.pairwise(switches if "order" in features else ()):
        model.addCons(second >= first)
    if "constant" in features:
        model.addObjoffset(2.5)
        model.addVar(lb=1, ub=2, obj=3)
    if sign < 0:
        model.setMaximize()
    return model, blocks


@settings(max_examples=CASES)
@given(st.integers(0, 2**32), st.sets(st.sampled_from(FEATURES), max_size=6), st.booleans())
def test_every_mix_of_features_agrees_with_scip(seed, features, is_lp):
    model, blocks = knapsack_model(seed, features)
    problem = bp.decompose(model, blocks=blocks)
    assert_same_optimum(model, problem, method="lp" if is_lp else "auto", node_limit=5000)


@pytest.mark.parametrize(
    ("features", "pricer"),
    [
        ("constant spare", "knapsack"),
        ("switches links own count", "knapsack, switched"),
        ("twins switches conflicts order", "knapsack with conflicts, switched"),
        ("second", "knapsack with 2 capacities"),
        ("levels", "multiple-choice knapsack"),
    ],
)
def test_detection_finds_the_compiled_pricer(features, pricer):
    model, _ = knapsack_model(6, features.split())
    problem = bp.decompose(model)
    assert problem.pricers() == ([(pricer, 3)] if "twins" in features else [(pricer, 1)] * 3)
    assert_same_optimum(model, problem)


def test_identical_rolls_are_merged():
    model = cutting_stock([0.45, 0.36, 0.31], [3, 4, 5], 8)
    problem = pickle.loads(pickle.dumps(bp.decompose(model)))
    assert problem.blocks == (bp.Block(0, 8),)
    assert isinstance(problem.pricer, bp.KnapsackPricer)
    assert_solved(bp.solve(problem), fewest_rolls([45, 36, 31], 100, [3, 4, 5]))


@pytest.mark.parametrize("style", ["plain", "triangular", "reversed order", "representatives"])
@pytest.mark.parametrize("seed", range(CASES // 12))
def test_colourings_with_devices_against_symmetry(style, seed):
    """With an odd seed, some variables are missing, so that merging may not be safe."""
    random = np.random.default_rng(seed)
    graph, model = nx.gnp_random_graph(7, 0.5, seed), quiet_model()
    colours = range(7 if style == "representatives" else 5)
    x = {
        (vertex, colour): model.addVar(vtype="B")
        for vertex in graph
        for colour in colours
        if style == "plain" or colour <= vertex
        if seed % 2 == 0 or colour == vertex or random.random() < 0.8
    }
    used = [x[c, c] if style == "representatives" else model.addVar(vtype="B") for c in colours]
    for (vertex, colour), each in x.items():
        if each is not used[colour]:
            model.addCons(each <= used[colour])
        for other in graph[vertex]:
            if other < vertex and (other, colour) in x:
                model.addCons(each + x[other, colour] <= 1)
    for vertex in graph:
        model.addCons(quicksum(x.get((vertex, colour), 0) for colour in colours) == 1)
    for first, second in itertools.pairwise(used if style != "representatives" else ()):
        model.addCons(first <= second if style == "reversed order" else first >= second)
    model.setObjective(quicksum(used))
    problem = bp.decompose(model)
    assert seed not in (0, 2) or len(problem.blocks) == (5 if style == "reversed order" else 1)
    assert_same_optimum(model, problem, method="lp")


def test_uncapacitated_location_with_continuous_shares():
    random, model = np.random.default_rng(0), quiet_model()
    opened = [model.addVar(vtype="B", obj=int(cost)) for cost in random.integers(10, 30, 5)]
    for costs in random.integers(1, 30, (9, 5)).tolist():
        shares = [model.addVar(obj=cost) for cost in costs]
        model.addCons(sum(shares) == 1)
        for share, site in zip(shares, opened, strict=True):
            model.addCons(share <= site)
    problem = bp.decompose(model)
    assert problem.pricers() == [("knapsack, switched", 1)] * 5
    assert_same_optimum(model, problem)
