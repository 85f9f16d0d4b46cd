"""Random MIPs with blocks, and SCIP as their judge."""

import numpy as np
import pytest
from pyscipopt import ExprCons, quicksum

import bpframe as bp
from bpframe.model.scip import quiet_model
from bpframe.pricers.mip.translation import from_scip


def dot(entries, variables):
    return quicksum(float(entry) * each for entry, each in zip(entries, variables, strict=True))


def scip_outcome(model):
    """The status and the optimum, by a copy without the dual reductions that blur the status."""
    copy = quiet_model(copy_of=model)
    copy.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    copy.optimize()
    if (status := copy.getStatus()) == "optimal":
        return status, copy.getObjVal()
    copy.freeTransform()
    copy.setObjective(0)
    copy.optimize()
    return "unbounded" if copy.getNSols() else "infeasible", None


def assert_same_optimum(model, problem, **options):
    result, (status, optimum) = bp.solve(problem, **options), scip_outcome(model)
    assert result.status == status, result
    if optimum is not None:
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-5)
        solution = model.createSol()
        for variable in model.getVars():
            model.setSolVal(solution, variable, result.solution[variable])
        assert model.checkSol(solution, original=True)
        if (selection := problem.encode(result.solution)) is not None:
            assert problem.evaluate(problem.decode(selection)) == pytest.approx(
                optimum, rel=1e-6, abs=1e-5
            )
    return result


def shuffled(model, seed):
    """A copy in another order and without names, and the original of each of its constraints."""
    random, linear, copy = np.random.default_rng(seed), from_scip(model), quiet_model()
    variables = {}
    for at in random.permutation(len(linear.variables)).tolist():
        _, cost, lower, upper, integer = linear.variables[at]
        variables[at] = copy.addVar("", "I" if integer else "C", lower, upper, cost)
    order = random.permutation(len(linear.rows))
    for row in map(linear.rows.__getitem__, order):
        members = random.permutation(list(row.terms)).tolist()
        total = quicksum(row.terms[at] * variables[at] for at in members)
        copy.addCons(ExprCons(total, max(row.lower, -1e20), min(row.upper, 1e20)))
    if linear.maximize:
        copy.setMaximize()
    return copy, order


def lot_sizing(products, periods, seed=0):
    """The model, and its capacity rows."""
    random, model, loads = np.random.default_rng(seed), quiet_model(), [0] * periods
    for _ in range(products):
        stock, demands = 0, random.integers(10, 60, periods).tolist()
        for period, demand in enumerate(demands):
            on = model.addVar(vtype="B", obj=int(random.integers(100, 300)))
            made, left = model.addVar(), model.addVar(obj=2)
            model.addCons(stock + made - left == demand)
            model.addCons(made <= sum(demands[period:]) * on)
            stock, loads[period] = left, loads[period] + made + 5 * on
    return model, [model.addCons(load <= 65 * products) for load in loads]


def cutting_stock(weights, demands, rolls):
    model, cuts = quiet_model(), []
    for roll in range(rolls):
        cuts.append([model.addVar(f"cut_{roll}_{item}", "I") for item in range(len(weights))])
        used = model.addVar(f"used_{roll}", "B", obj=1)
        model.addCons(dot(weights, cuts[-1]) <= 1.0 * used, name=f"roll_{roll}")
    for item, demand in enumerate(demands):
        model.addCons(quicksum(each[item] for each in cuts) == demand, name=f"demand_{item}")
    return model
