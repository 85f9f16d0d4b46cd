"""Limits hold while a model is built, digested and first relaxed, and sizes have stated limits."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import highspy
import numpy as np
import pytest
from pyscipopt import Model, quicksum
from support.listed import assert_solved
from support.released_cases import CASES, FOLDER

import bpframe as bp
from bpframe.masters.pricing import Pricing
from bpframe.model import setup_time, sizes
from bpframe.model._deadline import Deadline
from bpframe.model.domain import Domain
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.pricers import PathGraph, PkpPricer, shortest_paths
from bpframe.problems import cutting, gap, openend, strip, vrp


@pytest.fixture
def long_setup(monkeypatch):
    monkeypatch.setattr(setup_time, "SHORT_SECONDS", 0.0)


def test_a_short_setup_is_finished_under_any_limit(monkeypatch):
    monkeypatch.setattr(setup_time, "SHORT_SECONDS", np.inf)
    result = bp.solve(vrp.generate(10), time_limit=1e-9)
    assert (result.status, result.reason) == ("time_limit", None)


def test_a_long_setup_is_given_up_for_quick_routes(long_setup):
    instance = vrp.generate(12, windows=True)
    result = bp.solve(instance, time_limit=1e-9)
    assert (result.status, result.bound) == ("time_limit", None)
    assert "while its model was built" in result.reason
    assert result.objective == instance.evaluate(result.solution)
    best = bp.solve(instance)
    assert bp.solve(instance, time_limit=1e-9, start=best.solution).objective == best.objective


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_setup_and_no_routes_are_guessed_for_another_model(
    number, long_setup, tmp_path
):
    class Signalling(vrp.VrpInstance):
        def problem(self):
            os.kill(os.getpid(), number)
            return super().problem()

    result = bp.solve(Signalling(1 - np.eye(3), [1, 1], 2), checkpoint=tmp_path / "run")
    assert (result.status, result.solution) == ("interrupted", None)


def test_a_digest_that_is_cut_short_leaves_the_checkpoint_alone(long_setup, tmp_path, caplog):
    instance, path = gap.generate("C", 3, 12), tmp_path / "run"
    bp.solve(instance, checkpoint=path, node_limit=1)
    before = path.read_bytes()
    result = bp.solve(instance, checkpoint=path, resume=path, time_limit=1e-9)
    assert result.status == "time_limit"
    assert path.read_bytes() == before
    assert "no checkpoint is read or written" in caplog.text


def test_ctrl_c_stops_the_models_own_lp(monkeypatch):
    random, model, statuses = np.random.default_rng(0), Model(), []
    x = [model.addVar(vtype="I", ub=5, obj=-cost) for cost in random.integers(1, 99, 200).tolist()]
    rows = []
    for _ in range(100):
        terms = zip(random.integers(1, 50, 25).tolist(), random.permutation(200), strict=False)
        rows.append(model.addCons(quicksum(entry * x[at] for entry, at in terms) <= 200))
    run = highspy.Highs.run

    def interrupted_run(highs):
        if not statuses:
            os.kill(os.getpid(), signal.SIGINT)
        outcome = run(highs)
        statuses.append(highs.getModelStatus())
        return outcome

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    assert bp.solve(bp.decompose(model, master=rows[1:]), method="lp").status == "interrupted"
    # The first run is refused if an earlier test has left the scheduler at other threads.
    assert highspy.HighsModelStatus.kInterrupt in statuses[:2]


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("module", [openend, strip])
def test_too_many_items_are_refused(module, method):
    with pytest.raises(bp.InputError, match="10,001 items are more than the limit of 10,000"):
        bp.solve(module.generate(10_001), method=method)


def test_the_largest_order_is_proven_and_a_larger_one_refused():
    most = 5 * 10**10
    assert_solved(bp.solve(cutting.CuttingInstance([3], [most], [10])), -(-most // 3))
    with pytest.raises(bp.InputError, match="limit of 50,000,000,000"):
        bp.solve(cutting.CuttingInstance([3], [most + 1], [10]))


def test_too_many_pairs_of_length_and_stock_are_refused():
    instance = cutting.CuttingInstance(np.arange(1, 5001), np.ones(5000), np.arange(5000, 10_000))
    with pytest.raises(bp.InputError, match="limit of 20,000,000 pairs"):
        bp.solve(instance)


@pytest.mark.parametrize(
    ("widths", "stocks", "supplies"),
    [(4000, [10**6], None), (300, [10**6, 7 * 10**5], None), (300, [10**6, 5 * 10**5], [450, 400])],
)
def test_a_cut_list_has_a_plan_before_its_first_node(widths, stocks, supplies):
    random = np.random.default_rng(0)
    lengths, quantities = random.integers(10**5, 6 * 10**5, widths), random.integers(1, 10, widths)
    instance = cutting.CuttingInstance(lengths, quantities, stocks, supplies=supplies)
    plan = bp.solve(instance, node_limit=0).solution
    instance.evaluate(plan)
    assert (
        sum(each.count * stocks[each.stock] for each in plan.patterns) < 1.1 * lengths @ quantities
    )


def test_a_first_plan_takes_the_dear_bars_where_the_cheap_ones_waste_too_much():
    """The pieces of 6 must share the dear bar, since only the cheap ones hold one of 5 and of 4."""
    more = {"stock_costs": [1, 50], "supplies": [2, 1]}
    instance = cutting.CuttingInstance([6, 5, 4], [2, 2, 2], [9, 12], **more)
    assert bp.solve(instance, node_limit=0).objective == 52


def test_slight_uses_do_not_let_a_walk_run_in_circles():
    """Every arc gains 1, so the best elementary path takes all 7 vertices on its way."""
    graph = PathGraph.from_matrices(-np.ones((8, 8)), [np.ones(8)], source=0, sink=0, upper=1e9)
    assert shortest_paths(graph, label_limit=1_000_000).bound == -8


def test_small_demands_beside_a_large_one():
    """Customer 1 fills a vehicle. Held and Karp's method finds the best tour of the others."""
    far = vrp.generate(14, seed=1).distances
    others, ends = range(2, 15), {}
    for mask in range(4, 2**15, 4):
        for last in (each for each in others if mask >> each & 1):
            rest = mask ^ 1 << last
            ways = [ends[rest, each] + far[each, last] for each in others if rest >> each & 1]
            ends[mask, last] = min(ways, default=far[0, last])
    right = 2 * far[0, 1] + min(ends[2**15 - 4, last] + far[last, 0] for last in others)
    assert_solved(bp.solve(vrp.VrpInstance(far, [10**6] + [1] * 13, 10**6)), right)


@pytest.mark.parametrize("cost", [1, 3])
def test_a_dive_among_entries_that_cancel_ends(cost):
    """Twos never add up to 1, so the third column is needed."""
    columns = [bp.Column(cost, {0: 2}), bp.Column(cost, {0: -2}), bp.Column(10, {0: 1})]
    pricer = bp.pricer(enforces=[bp.RowPattern])(lambda each: min(columns, key=each.reduced_cost))
    assert_solved(bp.solve(bp.Problem([bp.Row.equal(1)], pricer, cost_step=1)), 10)


def test_a_large_conflict_graph_is_not_searched_once_time_is_up():
    """Odd cycles of five leave nothing to take for certain, and hold two items each."""
    count = 2000
    cycles = [(each, each + 1 if each % 5 < 4 else each - 4) for each in range(count)]
    pricer = bp.KnapsackPricer([0] * count, 0, setup_costs=1, conflicts=cycles)
    run = Run(bp.Problem([bp.Row.at_least(1)] * count, pricer), Options(), Deadline())
    request = Pricing(run).request(Domain(run.problem), np.ones(count), np.zeros(1))
    run.deadline.interrupted = True
    priced = pricer.price(request)
    assert priced.bounds[0] <= 1 - 800
    assert all(len(column.rows) < 10 for column in priced.columns)


def test_too_many_pairs_of_block_and_row_are_refused():
    rows, blocks = [bp.Row.equal(1)] * 40_000, [bp.Block(0, 1)] * 40_000
    with pytest.raises(bp.InputError, match="1,600,000,000 pairs of a block and a row"):
        bp.solve(bp.Problem(rows, lambda request: None, blocks))
    with pytest.raises(bp.InputError, match="limit of 1,000,000,000"):
        PkpPricer(np.ones(40_000), 1, 10).allowed()
    with pytest.raises(bp.InputError, match="limit of 250,000,000"):
        bp.KnapsackPricer(np.ones(20_000), np.ones(20_000))


def test_scip_takes_a_model_with_too_many_pairs(monkeypatch):
    monkeypatch.setattr(sizes, "MOST_PAIRS", 1)
    result = bp.solve(bp.decompose(FOLDER / "mip-knapsacks.lp"))
    assert (result.status, result.objective) == ("optimal", 367)
    assert result.method == "mip"
    with pytest.raises(bp.InputError, match="pairs of a block and a row"):
        bp.solve(CASES["mip-knapsacks"](), method="lp")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_is_one_line():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "bpframe", "generate", "vrp"]
        child = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    (line,) = child.stderr.splitlines()
    assert child.returncode == 2
    assert "cannot write to standard output" in line


def test_many_stocks_are_not_priced_once_time_is_up():
    instance = cutting.CuttingInstance(np.arange(1, 1001), np.full(1000, 2), np.arange(1000, 1200))
    run = Run(instance.problem(), Options(), Deadline())
    request = Pricing(run).request(Domain(run.problem), np.ones(1000), np.zeros(200))
    run.deadline.interrupted = True
    assert run.problem.pricer.price(request).bounds is None
