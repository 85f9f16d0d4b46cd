import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bpframe import InputError
from bpframe.model._deadline import Deadline
from bpframe.pricers.mip._dense_search import DenseSearch
from bpframe.pricers.mip.blocks import LinearBlock
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.dense import DenseSolver
from bpframe.pricers.mip.linear_model import LinearModel, LinearRow, LinearVariable
from bpframe.pricers.mip.points import PointTable
from bpframe.pricers.mip.task import Task
from bpframe.pricers.mip.translation import to_scip

seeds = st.integers(0, 2**32)


def task_of(model, profits, patterns=(), apart=()):
    data, count = model.arrays, len(model.variables)
    entries = [(at, at, 1) for at in range(count)]
    columns = ColumnMap([each.name for each in model.variables], data.costs, data.integer, entries)
    request = SimpleNamespace(
        allowed=np.ones((1, count), bool),
        together=[],
        decisions=lambda kind: [],
        apart=list(apart),
        deadline=Deadline(),
        cost_weight=1.0,
    )
    return Task(np.array(profits, float), patterns, request, 0, math.inf, columns)


def on_scip(model, task):
    return LinearBlock(task.columns, model)._scip.maximize(task)


def random_model(random, count, share_of_integers=1.0, open_share=0.0):
    variables = [
        LinearVariable(
            f"x{at}",
            0.0,
            0 if at < 2 else -math.inf if random.random() < open_share / 3 else -(at % 2),
            1 if at < 2 else math.inf if random.random() < open_share else 2,
            at < 2 or random.random() < share_of_integers,
        )
        for at in range(count)
    ]
    rows = []
    for _ in range(random.integers(1, 5)):
        unit, side = 10.0 ** random.choice([-9, 0, 0, 9]), int(random.integers(-1, 9))
        terms = {at: unit * v for at, v in enumerate(random.integers(-3, 6, count).tolist()) if v}
        lower, upper = [(-math.inf, side), (side - 4, math.inf), (side - 2, side)][len(rows) % 3]
        rows.append(LinearRow("", unit * lower, unit * upper, terms))
    return LinearModel(variables, rows)


@settings(max_examples=80)
@given(seeds)
def test_every_solver_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    model = random_model(random, 5)
    profits = random.integers(-9, 10, 5) * 0.004 + random.choice([0, 0, 9e8, -9e8], 5) * (seed % 2)
    patterns = [(0.02, [(2, 1), (3, 0)]), (-0.03, [(3, 1), (4, 2)])][: seed % 3]
    task = task_of(model, profits, patterns, apart=[(0, 1)] * (seed % 5 == 0))

    def value(point):
        met = [bonus for bonus, each in patterns if all(point[at] >= t for at, t in each)]
        return math.fsum([*(profits * point), *met])

    ranges = [range(int(each.lower), int(each.upper) + 1) for each in model.variables]
    points = [
        point
        for point in map(np.array, itertools.product(*ranges))
        if not model.broken_rows(point).any() and (seed % 5 or point[0] + point[1] < 2)
    ]
    best = max(map(value, points), default=-math.inf)
    answers = [each.of(model).maximize(task) for each in (PointTable, DenseSolver)]
    for answer in filter(None, [*answers, on_scip(model, task)]):
        assert answer.bound == pytest.approx(best, abs=1e-4)
        assert max(map(value, answer.points), default=-math.inf) == pytest.approx(best, abs=1e-4)


@settings(max_examples=80)
@given(seeds)
def test_mixed_and_open_blocks_agree_with_scip(seed):
    random = np.random.default_rng(seed)
    model = random_model(random, 7, share_of_integers=0.4 * (seed % 2), open_share=0.3 * (seed % 3))
    task = task_of(model, random.integers(-9, 5, 7))
    answer = LinearBlock(task.columns, model).maximize(task)
    scip, variables = to_scip(model)
    if not answer.rays:
        scip.setObjective(sum(task.profits * variables), "maximize")
    scip.optimize()
    if answer.rays:
        assert (scip.getStatus(), answer.bound) == ("optimal", math.inf)
        assert task.profits @ answer.rays[0] > 0
        assert not model.broken_rows(answer.points[0] + 1000 * answer.rays[0]).any()
    elif scip.getStatus() == "optimal":
        assert answer.bound == pytest.approx(scip.getObjVal(), abs=1e-5)
        assert max(task.profits @ each for each in answer.points) == pytest.approx(answer.bound)
    else:
        assert (scip.getStatus(), answer.bound) in {
            ("infeasible", -math.inf),
            ("inforunbd", -math.inf),
        }


@pytest.mark.parametrize("big", [1e7, 1e9, 1e11])
def test_nothing_leaks_past_a_big_m(big):
    """Making one unit earns 5, and the two set-ups cost 7 and 3."""
    variables = [
        LinearVariable(f"{name}{at}", 0.0, 0, 1 if name == "on" else math.inf, name == "on")
        for at in range(2)
        for name in ("made", "on")
    ]
    rows = [LinearRow("", -math.inf, 0, {at: 1.0, at + 1: -big}) for at in (0, 2)]
    rows += [LinearRow("", -math.inf, 2, {0: 2.0, 2: sign}) for sign in (0.5, -0.5)]
    rows += [LinearRow("", -math.inf, 1, {2: 1.0})]
    model = LinearModel(variables, rows)
    task = task_of(model, [5, -7, 5, -3])
    for answer in LinearBlock(task.columns, model).maximize(task), on_scip(model, task):
        assert answer.bound == pytest.approx(2)
        assert max(task.profits @ point for point in answer.points) == pytest.approx(2)


def test_the_kernel_refuses_arrays_that_do_not_fit():
    with pytest.raises(InputError, match="bounds for each"):
        DenseSearch(np.ones((2, 2)), np.zeros(3), np.ones(4), [1, 1])
    with pytest.raises(InputError, match="2 flags"):
        DenseSearch(np.ones((2, 2)), np.zeros(4), np.ones(4), [1])
    with pytest.raises(InputError, match="2 profits"):
        DenseSearch(np.ones((2, 2)), np.zeros(4), np.ones(4), [1, 1]).maximize(
            np.ones(3), 0, 1, 1, Deadline()
        )
