"""Every built-in pricer under arbitrary hooks, against the optimum over all its columns."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import hooked

import bpframe as bp
from bpframe.pricers.mip import points

ASSIGNMENTS = hooked.agents, hooked.sites, hooked.levels, hooked.penalized, hooked.open_ended
OTHERS = hooked.bins, hooked.bins_with_conflicts, hooked.rolls, hooked.routes, hooked.walks
SHARES = (0.05, 0.0), (0.0, 0.1), (0.2, 0.2), (0.6, 0.0), (0.0, 1.0), (0.9, 0.5)
seeds = st.integers(0, 2**32)


def agrees(make, seed, method="auto", form=None):
    rng = np.random.default_rng(seed)
    sign, form = int(rng.choice([1, -1])), form or rng.choice(["plain", "covers", "penalties"])
    model = make(rng, sign)
    model.pricer.whims = hooked.Whims(seed, *SHARES[rng.integers(len(SHARES))])
    penalties = rng.integers(5, 40, len(model.demands)) if form == "penalties" else None
    terms = model, sign, form == "covers", penalties
    level = hooked.optimum(*terms)
    problem = hooked.stated(*terms, cost_step=int(rng.integers(4) > 0))
    result = bp.solve(problem, method=method)
    if level == math.inf:
        assert result.status == "infeasible"
        return
    assert (result.status, result.objective) == ("optimal", sign * level)
    if not rng.integers(3):
        assert bp.solve(problem, method=method, check=result.solution).objective == sign * level


@pytest.mark.parametrize("method", ["auto", "lp", "lagrangean"])
@pytest.mark.parametrize("make", ASSIGNMENTS)
@settings(max_examples=3)
@given(seed=seeds)
def test_assignments_by_each_method(make, method, seed):
    agrees(make, seed, method, "plain")


@pytest.mark.parametrize("make", [*ASSIGNMENTS, *OTHERS, hooked.mips])
@settings(max_examples=5)
@given(seed=seeds)
def test_every_pricer_with_covering_rows_and_penalties(make, seed):
    agrees(make, seed)


@pytest.mark.parametrize(("is_linear", "seed"), [(True, 3), (True, 5), (False, 4)])
def test_mips_without_a_table_of_their_solutions(is_linear, seed, monkeypatch):
    monkeypatch.setattr(points, "MOST_VARIABLES", 0)
    agrees(partial(hooked.mips, is_linear=is_linear), seed)
