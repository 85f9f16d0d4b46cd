"""The race between a decomposition and SCIP."""

import math
import threading

import numpy as np
import pytest
from support.mips import assert_same_optimum, cutting_stock, dot, lot_sizing

import bpframe as bp
from bpframe.decomposition.auto import methods, race, whole
from bpframe.decomposition.auto.pace import LEADING, LEVEL, TRAILING, Track, scip_share
from bpframe.model.scip import quiet_model
from bpframe.pricers.mip.linear_pricer import LinearPricer
from bpframe.pricers.mip.translation import to_scip


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr(methods, "GIVEN_TURNS", (0, 1e6, 1e6))
    monkeypatch.setattr(race, "LEAST_TURN", 1e6)


def lots(products=4, periods=6):
    model, master = lot_sizing(products, periods)
    return model, bp.decompose(model, master=master)


def test_compiled_blocks_go_first_and_other_detected_ones_second():
    result = bp.solve(bp.decompose(cutting_stock([0.45, 0.36], [3, 4], 5)))
    assert (result.objective, result.method) == (4, "decomposition")
    assert "decomposition: it ended within its probe" in result.summary()
    model, _ = lot_sizing(3, 3)
    result = assert_same_optimum(model, bp.decompose(model))
    assert (result.method, result.choice) == ("mip", "SCIP ended within its probe")
    assert bp.solve(bp.decompose(model), workers=2).choice.endswith("one process was used")


@pytest.mark.usefixtures("short_turns")
def test_a_race_of_many_turns_is_right_and_repeats_itself():
    model, problem = lots()
    first, second = assert_same_optimum(model, problem), bp.solve(problem)
    assert {"mip", "pricing"} <= first.statistics.seconds_by_part.keys()
    assert (first.nodes, first.method, first.solution) == (
        second.nodes,
        second.method,
        second.solution,
    )
    assert "bpframe-scip" not in [thread.name for thread in threading.enumerate()]


def test_the_clock_does_not_decide_where_a_gap_stops_scip(monkeypatch):
    random, model = np.random.default_rng(0), quiet_model()
    weights = random.integers(1, 1000, (5, 30))
    profits = weights.mean(axis=0) + random.integers(0, 300, 30)
    x = [model.addVar(vtype="B", obj=-int(profit)) for profit in profits]
    for line in weights:
        model.addCons(dot(line, x) <= int(line.sum()) // 2)
    outcomes = set()
    for seconds in 0.001, 60:
        monkeypatch.setattr(race, "POLL_SECONDS", seconds)
        result = bp.solve(bp.decompose(model), gap=0.02)
        outcomes.add((result.status, result.objective, result.bound, result.nodes))
    assert [status for status, *_ in outcomes] == ["gap_limit"]


def test_a_proof_by_scip_that_a_known_solution_beats_is_not_taken(monkeypatch):
    """A row that the model does not have leaves SCIP only the dearest variable."""
    model = quiet_model()
    x = [model.addVar(f"x{cost}", "B", obj=cost) for cost in (3, 5, 9)]
    model.addCons(sum(x) >= 1)

    def erring(linear):
        scip, variables = to_scip(linear)
        scip.addCons(variables[0] + variables[1] <= 0)
        return scip, variables

    monkeypatch.setattr(whole, "to_scip", erring)
    result = bp.solve(bp.decompose(model), start={"x5": 1})
    assert (result.status, result.objective, result.method) == ("optimal", 3, "decomposition")


@pytest.mark.usefixtures("short_turns")
def test_scip_finishes_what_the_decomposition_leaves_unproven(monkeypatch):
    model, problem = lots()
    monkeypatch.setattr(methods, "GIVEN_TURNS", (0, math.inf, 0))
    monkeypatch.setattr(LinearPricer, "price", lambda self, request: bp.Priced([]))
    assert assert_same_optimum(model, problem).method == "mip"


@pytest.mark.parametrize("method", ["mip", "cut-and-branch", "branch-and-cut"])
def test_the_methods_on_scip(method):
    model, problem = lots(3, 4)
    assert assert_same_optimum(model, problem, method=method).method == "mip"
    with pytest.raises(bp.InputError, match="does not support the option workers"):
        bp.solve(problem, method=method, workers=2)


def market_split():
    """Small, and far too hard for SCIP to finish."""
    random, model = np.random.default_rng(0), quiet_model()
    x = [model.addVar(vtype="B") for _ in range(40)]
    for weights in random.integers(0, 100, (5, 40)):
        model.addCons(dot(weights, x) + model.addVar(obj=1) == int(weights.sum()) // 2)
    model.addObjoffset(100)
    return bp.decompose(model)


def test_limits_and_the_callback_stop_scip():
    problem = market_split()
    stopped = bp.solve(problem, method="mip", node_limit=5)
    assert (stopped.status, stopped.nodes, stopped.bound) == (
        "node_limit",
        5,
        pytest.approx(100, rel=1e-5),
    )
    assert bp.solve(problem, gap=0.9).status == "gap_limit"
    assert bp.solve(problem, time_limit=0).status == "time_limit"
    assert bp.solve(problem, callback=lambda now: now.objective is not None).status == "interrupted"


def test_options_of_the_tree_and_own_parts_keep_the_decomposition(tmp_path):
    model, problem = lots(3, 4)
    path = tmp_path / "lots.checkpoint"
    stopped = bp.solve(problem, node_limit=1, checkpoint=path)
    assert (stopped.method, "checkpoint" in stopped.choice) == ("decomposition", True)
    assert_same_optimum(model, lots(3, 4)[1], resume=path)
    with pytest.raises(bp.InputError, match="another instance"):
        bp.solve(lots(3, 5)[1], resume=path)
    assert_same_optimum(model, problem, workers=2)
    problem.heuristics = []
    assert "parts of the user's own" in assert_same_optimum(model, problem).choice


def test_the_bound_is_never_below_that_of_the_lp(monkeypatch):
    model, problem = lots()
    monkeypatch.setattr(LinearPricer, "price", lambda self, request: bp.Priced([]))
    model.relax()
    model.optimize()
    assert bp.solve(problem, method="lp").bound == pytest.approx(model.getObjVal())


def track(*levels):
    found = Track()
    for effort, level in enumerate(levels, 1):
        found.note(effort * 1e8, level)
    return found


@pytest.mark.parametrize(
    ("own", "scip", "is_compiled", "share"),
    [
        ((0, 50, 80, 95), (60, 61, 62, 62), False, TRAILING),
        ((0, 20, 40, 63), (60, 61, 62, 62), False, LEADING),
        ((0, 10, 20, 30), (60, 61, 62, 62), False, LEADING),
        ((90, 90, 90, 90), (20, 40, 60, 80), True, LEADING),
        ((90, 90, 90, 90), (60, 60, 60, 60), True, TRAILING),
        ((60, 60, 60, 60), (60, 60, 60, 60), True, LEVEL),
        ((-math.inf,) * 4, (-math.inf,) * 4, False, LEADING),
    ],
)
def test_the_side_that_closes_the_gap_faster_leads(own, scip, is_compiled, share):
    assert scip_share(track(*own), track(*scip), 100, is_compiled) == share
