import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import quicksum
from support.listed import assert_solved
from support.mips import assert_same_optimum, dot, lot_sizing

import bpframe as bp
from bpframe.model.scip import quiet_model

seeds = st.integers(0, 2**32)


def random_block_model(seed, is_open=False):
    """Repeated blocks of mixed variables, master variables, and perhaps a shared variable."""
    random, model, blocks = np.random.default_rng(seed), quiet_model(), []
    shared = model.addVar("shared", "I", 0, 2, obj=1) if seed % 5 == 0 else 0
    linking = [quicksum([]) for _ in range(random.integers(1, 4))]
    for family in range(random.integers(1, 3)):
        count, row_count = random.integers(2, 5), random.integers(1, 3)
        kinds, lower = random.choice(list("BIIC"), count), random.choice([-1, 0, 0, 0], count)
        costs, sides = random.integers(-6, 9, count), random.integers(0, 9, row_count)
        own, entries = (
            random.integers(-2, 6, (row_count, count)),
            random.integers(-1, 3, (3, count)),
        )
        ranges = [
            (0, 1) if kind == "B" else (int(low), 3) for kind, low in zip(kinds, lower, strict=True)
        ]
        for j in np.flatnonzero((kinds != "B") & (random.random(count) < 0.5 * is_open)):
            ranges[j] = None if kinds[j] == "C" and random.random() < 0.3 else ranges[j][0], None
        for copy in range(random.integers(1, 4)):
            variables = [
                model.addVar(f"x{family}_{copy}_{j}", kind, *ranges[j], obj=int(costs[j]))
                for j, kind in enumerate(kinds.tolist())
            ]
            loads = [quicksum(map(lambda a, x: a * x, row, variables)) for row in own.tolist()]
            pairs = zip(loads, sides.tolist(), strict=True)
            blocks.append([model.addCons(load - shared <= side) for load, side in pairs])
            for total, row in zip(linking, entries.tolist(), strict=False):
                total += quicksum(map(lambda a, x: a * x, row, variables))
    linking[0] += model.addVar("slack", str(random.choice(["I", "C"])), 0, 2, obj=3)
    for total in linking:
        side = int(random.integers(0, 8))
        model.addCons([total == side, total <= side, total >= side][random.integers(3)])
    if is_open and seed % 4:
        for each in model.getVars():
            if each.vtype() == "INTEGER" or seed % 4 > 1:
                model.addCons((each <= 9) >= -9)
    model.addObjoffset(float(random.choice([0, 2.5])))
    if random.integers(2):
        model.setMaximize()
    return model, blocks


@settings(max_examples=30)
@given(seeds)
def test_random_models_agree_with_scip(seed):
    model, blocks = random_block_model(seed)
    problem = bp.decompose(model, blocks=blocks)
    problem.heuristics = None if seed % 2 else []
    assert_same_optimum(model, problem, method="lp", check=seed % 7 == 0, node_limit=2000)


@settings(max_examples=30)
@given(seeds, st.sampled_from(["lp", "lp", "auto", "mip"]))
def test_models_with_rays_and_free_variables_agree_with_scip(seed, method):
    model, blocks = random_block_model(seed, is_open=True)
    problem = bp.decompose(model, blocks=None if method == "auto" else blocks)
    assert_same_optimum(model, problem, method=method)


@pytest.mark.parametrize("method", ["lp", "auto", "mip"])
@pytest.mark.parametrize("is_limited", [True, False])
def test_the_textbook_lp_whose_blocks_are_unbounded(method, is_limited):
    model = quiet_model()
    x = [model.addVar(obj=cost) for cost in (-3, -1, -2, -1)]
    blocks = [[model.addCons(x[0] - x[1] <= 2)], [model.addCons(x[2] - x[3] <= 1)]]
    model.addCons(sum(x[: 4 if is_limited else 2]) <= 11)
    result = bp.solve(bp.decompose(model, blocks=blocks), method=method)
    if is_limited:
        assert_solved(result, -24)
    else:
        assert (result.status, result.bound) == ("unbounded", None)


def test_plans_that_mix_continuous_amounts_are_solved_and_pickled():
    model, master = lot_sizing(3, 4)
    problem = bp.decompose(model, master=master)
    assert problem.pricers() == [("compiled branch and bound", 1)] * 3
    assert_same_optimum(model, problem, method="lp")
    assert_same_optimum(model, pickle.loads(pickle.dumps(problem)), method="lp")


@pytest.mark.parametrize("seed", range(4))
def test_twins_are_merged_in_any_order_of_their_variables(seed):
    """The inner variables form a ring, so that only their neighbours tell them apart."""
    random, model, outputs = np.random.default_rng(seed), quiet_model(), []
    for _ in range(3):
        made = {at: model.addVar(vtype="B", obj=1) for at in random.permutation(5).tolist()}
        outputs.append(model.addVar(vtype="I", ub=9))
        for at in random.permutation(5).tolist():
            model.addCons(made[at] + 2 * made[(at + 1) % 5] <= 2)
        model.addCons(outputs[-1] <= 2 * quicksum(made.values()))
    problem = bp.decompose(model, master=[model.addCons(sum(outputs) >= 9)])
    assert problem.blocks == (bp.Block(0, 3),)
    assert assert_same_optimum(model, problem, method="lp").objective == 5


@pytest.mark.parametrize(
    ("pairs", "measures", "kinds"),
    [
        ([(2, 0), (0, 1)], [(1, 2), (1, 2)], 1),
        ([(0, 1), (1, 2)], [(1, 2), (2, -1)], 3),
        ([(0, 1), (1, 2), (2, 0)], [(1, 2)] * 3, 3),
    ],
    ids=["a chain", "two measures", "a cycle"],
)
def test_rows_that_order_twins_are_dropped_only_where_that_is_safe(pairs, measures, kinds):
    model = quiet_model()
    x = [[model.addVar(vtype="I", ub=3, obj=cost) for cost in (-3, -4)] for _ in range(3)]
    blocks = [[model.addCons(a + 2 * b <= 5), model.addCons(a - b <= 2)] for a, b in x]
    model.addCons(quicksum(3 * a + 2 * b for a, b in x) <= 17)
    for (first, second), measure in zip(pairs, measures, strict=True):
        model.addCons(dot(measure, x[first]) >= dot(measure, x[second]))
    problem = bp.decompose(model, blocks=blocks)
    assert len(problem.blocks) == kinds
    assert_same_optimum(model, problem, method="lp")


@pytest.mark.parametrize("supply", ["one", "at most one", "switch"])
@pytest.mark.parametrize("seed", range(2))
def test_paths_with_a_resource_go_to_the_labelling_kernel(supply, seed):
    random, model, blocks = np.random.default_rng(seed), quiet_model(), []
    arcs, users = [(a, b) for a in range(5) for b in range(a + 1, 5)], []
    for _ in range(2):
        x = {arc: model.addVar(vtype="B", obj=int(random.integers(-9, 5))) for arc in arcs}
        outs = [quicksum(x[arc] for arc in arcs if arc[0] == at) for at in range(4)]
        ins = [quicksum(x[arc] for arc in arcs if arc[1] == at) for at in range(4)]
        sent = model.addVar(vtype="B", obj=4) if supply == "switch" else 1
        rows = [outs[0] <= 1 if supply == "at most one" else outs[0] == sent]
        rows += [ins[1] == outs[1], outs[2] == ins[2], ins[3] == outs[3]]
        rows.append(dot(random.integers(2, 6, len(arcs)), x.values()) <= 9 * sent)
        blocks.append([model.addCons(row) for row in rows])
        users.append(x)
    for arc in arcs:
        model.addCons(quicksum(2 * x[arc] for x in users) <= 3)
    problem = bp.decompose(model, blocks=blocks)
    assert problem.pricers() == [("path" + ", switched" * (supply == "switch"), 1)] * 2
    assert_same_optimum(model, problem, method="lp")


@pytest.mark.parametrize("seed", range(6))
def test_knapsacks_with_conflicts_reach_the_kernel_under_any_master(seed):
    random, model, blocks, loads = np.random.default_rng(seed), quiet_model(), [], 0
    for _ in range(3):
        own = random if seed % 3 else np.random.default_rng(seed)
        x = [model.addVar(vtype="B", obj=-int(profit)) for profit in own.integers(3, 20, 6)]
        on = model.addVar(vtype="B", obj=8) if seed % 2 else 1
        rows = [dot(own.integers(2, 9, 6), x) <= 15 * on, sum(x[:3]) <= on, x[3] + x[4] <= 1]
        blocks.append([model.addCons(row) for row in rows])
        loads += dot(own.integers(2, 7, 6), x)
    model.addCons(loads <= 23)
    problem = bp.decompose(model, blocks=blocks)
    assert {name for name, _ in problem.pricers()} == {"knapsack with conflicts"}
    assert_same_optimum(model, problem, method="lp")


def test_an_integer_variable_without_a_whole_value_is_infeasible():
    model = quiet_model()
    model.addCons(model.addVar("x", "I", 2.2, 2.8) + model.addVar("y") <= 5)
    result = bp.solve(bp.decompose(model))
    assert (result.status, result.reason) == ("infeasible", "no value lies within the limits of x")


def test_bad_arguments_are_refused():
    model = quiet_model()
    row = model.addCons(model.addVar("x", ub=1) <= 1, name="only")
    with pytest.raises(bp.InputError, match="at most one"):
        bp.decompose(model, blocks=[], master=[])
    with pytest.raises(bp.InputError, match="only is listed twice"):
        bp.decompose(model, blocks=[[row], ["only"]])
    with pytest.raises(bp.InputError, match="expected a list of constraints"):
        bp.decompose(model, master="only")
    with pytest.raises(bp.InputError, match="needs a PySCIPOpt Model"):
        bp.decompose(42)
