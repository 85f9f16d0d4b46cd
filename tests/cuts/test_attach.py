import itertools

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from bpframe import InputError, cuts
from bpframe.cuts.detection import find_knapsacks
from bpframe.problems import gap, mgap

SEPARATORS = [
    (),
    (cuts.cover_cuts, cuts.fenchel_cuts),
    (cuts.gomory_cuts,),
    (cuts.exact_cuts,),
]
SIZE = 13
POINTS = np.array(list(itertools.product([0, 1], repeat=SIZE)))


def quiet_model():
    model = Model()
    model.hideOutput()
    return model


def dot(weights, variables):
    return quicksum(float(w) * x for w, x in zip(weights, variables, strict=True))


def random_model(seed):
    """Signed and decimal rows of each sense, with equations for presolving to aggregate."""
    random, model = np.random.default_rng(seed), quiet_model()
    x = [model.addVar(vtype="BI"[j % 5 == 0], ub=1) for j in range(SIZE)]
    known = random.integers(0, 2, SIZE)
    known[:7] = 1, 0, known[2], known[2], 0, 1, 0
    model.addCons(x[0] + x[1] == 1)
    model.addCons(x[2] == x[3])
    model.addCons(x[4] + x[5] + x[6] <= 1)
    feasible = (POINTS[:, :2].sum(axis=1) == 1) & (POINTS[:, 2] == POINTS[:, 3])
    feasible &= POINTS[:, 4:7].sum(axis=1) <= 1
    for number in range(4):
        weights = random.integers(-25, 60, SIZE)
        capacity, unit = weights @ known + 5, random.choice([1, 0.1, np.pi])
        feasible &= POINTS @ weights <= capacity
        spare = model.addVar(lb=-2, ub=9) + 2 if number == 1 else 0
        if number == 3:
            model.addCons(dot(-weights * unit, x) >= -capacity * unit)
        else:
            model.addCons(dot(weights * unit, x) + spare <= capacity * unit)
    profits = random.integers(-10, 50, SIZE)
    model.setObjective(dot(profits, x), "maximize")
    return model, x, POINTS[feasible], profits


def test_attached_cuts_keep_the_optimum_under_presolving():
    count = 0
    for seed in range(60):
        model, _, points, profits = random_model(seed)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        plugin = cuts.attach(model, *SEPARATORS[seed % 4], frequency=seed % 3)
        model.optimize()
        assert model.getObjVal() == pytest.approx((points @ profits).max())
        count += plugin.cut_count
    assert count > 100


def test_the_rows_found_hold_for_every_solution():
    for seed in range(20):
        model, x, points, _ = random_model(seed)
        places = {variable.name: place for place, variable in enumerate(x)}
        found = find_knapsacks(model)
        assert len(found) >= 3
        for variables, row in found:
            values = points[:, [places[variable.name] for variable in variables]]
            assert (values @ row.weights <= row.capacity).all()
            for label in set(row.groups.tolist()) - {-1}:
                assert values[:, row.groups == label].sum(axis=1).max() <= 1


def test_which_rows_are_knapsacks():
    model = quiet_model()
    x = [model.addVar(vtype="B") for _ in range(3)]
    model.addCons(dot([0.3, 0.4, 0.5], x) <= 0.7)
    model.addCons(dot([3, 4, 7], x) == 7)
    model.addConsKnapsack(x, [2, 3, 4], 6)
    model.addCons(dot([3, 4, 5], x) - model.addVar() <= 8)
    model.addCons(dot([3, 4, 5], x) <= 8, modifiable=True)
    model.addCons(x[0] * x[1] + 2 * x[1] + 3 * x[2] <= 4)
    model.addConsIndicator(dot([3, 4, 5], x) <= 8, model.addVar(vtype="B"))
    model.addCons(quicksum(x) <= 2)
    assert [(row.weights.tolist(), row.capacity) for _, row in find_knapsacks(model)] == [
        ([3, 4, 5], 7),
        ([3, 4, 7], 7),
        ([-3, -4, -7], -7),
        ([2, 3, 4], 6),
    ]


def test_the_levels_of_a_task_become_a_group():
    model = mgap.generate("C", 2, 6, 3).compact_model()
    for _, row in find_knapsacks(model.scip):
        assert np.unique(row.groups, return_counts=True)[1].tolist() == [3] * 6


def test_each_solve_reads_the_rows_again():
    model = quiet_model()
    x = [model.addVar(vtype="B", obj=-profit) for profit in (7, 8, 9, 11, 5)]
    plugins = [cuts.attach(model), cuts.attach(model, cuts.cover_cuts)]
    constraint = model.addCons(dot([5, 6, 7, 9, 4], x) <= 15)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    for capacity, optimum in (15, -20), (26, -33):
        model.freeTransform()
        model.chgRhs(constraint, capacity)
        model.optimize()
        assert model.getObjVal() == pytest.approx(optimum)
        assert [plugin.row_count for plugin in plugins] == [1, 1]


def test_the_cuts_raise_the_root_bound():
    bounds = []
    for with_cuts in False, True:
        scip = gap.generate("E", 4, 40).compact_model().scip
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.setParams({"limits/totalnodes": 1, "branching/pscost/priority": 10**6})
        if with_cuts:
            cuts.attach(scip)
        scip.optimize()
        bounds.append(scip.getDualbound())
    assert bounds[1] > bounds[0] + 10


def test_bad_arguments_are_named():
    model = quiet_model()
    with pytest.raises(InputError, match=r"pyscipopt\.Model"):
        cuts.attach("model")
    with pytest.raises(InputError, match="must be a function"):
        cuts.attach(model, "exact")
    with pytest.raises(InputError, match="frequency"):
        cuts.attach(model, frequency=-1)
    model.optimize()
    with pytest.raises(InputError, match="before solving"):
        cuts.attach(model)


@pytest.mark.parametrize("unit", [1 / 3, np.pi * 1.000001 ** np.arange(SIZE)])
def test_exact_gomory_cuts_take_rows_that_are_not_decimal(unit):
    random, model = np.random.default_rng(1), quiet_model()
    weights, profits = random.integers(5, 40, SIZE) * unit, random.integers(5, 40, SIZE)
    x, capacity = [model.addVar(vtype="B") for _ in weights], 0.4 * weights.sum()
    model.addCons(dot(weights, x) <= capacity)
    model.setObjective(dot(profits, x), "maximize")
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    plugin = cuts.attach(model, cuts.exact_gomory_cuts)
    model.optimize()
    assert plugin.cut_count > 0
    assert model.getObjVal() == pytest.approx(
        (POINTS @ profits)[POINTS @ weights <= capacity].max()
    )
