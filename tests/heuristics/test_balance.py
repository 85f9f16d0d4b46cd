import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bpframe.heuristics.local_search.places import balanced
from bpframe.problems import mgap


@pytest.mark.parametrize("kind", "CDE")
@pytest.mark.parametrize("levels", [1, 3])
def test_the_prices_give_the_bound_of_the_linear_relaxation(kind, levels):
    instance = mgap.generate(kind, 8, 60, levels, forbidden=0.1, seed=levels)
    places, model = instance.places(), instance.compact_model().scip
    for variable in model.getVars():
        model.chgVarType(variable, "C")
    model.optimize()
    prices = balanced(places.costs, places.weights, places.capacities).prices
    charged = places.costs + prices[:, None, None] * places.weights
    bound = charged.min(axis=(0, 2)).sum() - prices @ places.capacities
    assert bound == pytest.approx(model.getObjVal(), abs=0.2)


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_awkward_numbers_give_usable_prices_or_none(seed):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(1, [5, 9, 3]))
    costs = random.integers(-3, 9, shape) * random.choice([0, 1e-9, 1, 1e15], shape[1:])
    costs[random.random(shape) < 0.2] = random.choice([np.inf, 1e12])
    most = random.choice([1, 9, 2**55])
    balance = balanced(
        costs, random.integers(0, most, shape), random.integers(0, 2 * most, shape[0])
    )
    for numbers in (balance.prices, balance.sizes) if balance else ():
        assert ((numbers >= 0) & (numbers < np.inf)).all()
