"""Lot sizing on mixable blocks with a pricer in plain Python, against the compact model."""

import itertools

import numpy as np
import pyscipopt
import pytest
from support.listed import assert_solved

import bpframe as bp

PERIODS = 4


def plans(product, demand, setup, holding):
    """Each period's demand is made in one period with a set-up, no later than it is due."""
    for opened in itertools.product([0, 1], repeat=PERIODS):
        sources = [[s for s in range(t + 1) if opened[s]] for t in range(PERIODS)]
        for made_in in itertools.product(*sources):
            loads = np.bincount(made_in, demand, PERIODS) + 3 * np.array(opened)
            cost = setup * sum(opened) + holding * demand @ (np.arange(PERIODS) - made_in)
            setups = {(product, t): on for t, on in enumerate(opened)}
            yield bp.Column(cost, dict(enumerate(loads)), block=product, variables=setups)


def compact_optimum(demands, setups, holdings, capacity):
    model, loads = pyscipopt.Model(), [0] * PERIODS
    model.hideOutput()
    for demand, setup, holding in zip(demands.tolist(), setups, holdings, strict=True):
        stock = 0
        for t in range(PERIODS):
            made, left = model.addVar(), model.addVar(obj=holding)
            on = model.addVar(vtype="B", obj=setup)
            model.addCons(stock + made - left == demand[t])
            model.addCons(made <= sum(demand) * on)
            stock, loads[t] = left, loads[t] + made + 3 * on
    for load in loads:
        model.addCons(load <= capacity)
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


@pytest.mark.parametrize("seed", range(8))
def test_mixed_plans_agree_with_the_compact_model(seed):
    random = np.random.default_rng(seed)
    demands = random.integers(2, 20, (3, PERIODS))
    demands[:, 0] = demands[:, 0] // 2
    setups, holdings = random.integers(20, 80, 3).tolist(), random.integers(1, 4, 3).tolist()
    capacity = int(1.15 * demands.sum() / PERIODS) + 7
    blocks = [list(plans(p, demands[p], setups[p], holdings[p])) for p in range(3)]

    @bp.pricer(enforces=[bp.VariableSum, bp.RowPattern, bp.Assign, bp.Forbid])
    def price(request):
        return [min(block, key=request.reduced_cost) for block in blocks]

    rows = [bp.Row.at_most(capacity)] * PERIODS
    problem = bp.Problem(rows, price, [bp.Block(1, 1, mixable=True)] * 3)
    assert_solved(bp.solve(problem), compact_optimum(demands, setups, holdings, capacity))
