import json
import pickle

import numpy as np
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import quicksum
from support.listed import assert_solved
from support.packing_models import fewest_rolls
from support.public import INSTANCES, needs_public_files, published

import bpframe as bp
from bpframe.decomposition.knapsack_block import KnapsackBlock
from bpframe.decomposition.plugin import MIP

seeds = st.integers(0, 2**32)


def new_model():
    model = pyscipopt.Model()
    model.hideOutput()
    return model


def scip_optimum(model):
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def assert_same_optimum(model, problem, **options):
    result, optimum = bp.solve(problem, **options), scip_optimum(model)
    assert result.status == ("infeasible" if optimum is None else "optimal"), result
    if optimum is not None:
        assert result.objective == pytest.approx(optimum, abs=1e-5)
        model.freeTransform()
        solution = model.createSol()
        for variable in model.getVars():
            model.setSolVal(solution, variable, result.solution[variable])
        assert model.checkSol(solution, original=True)
        assert problem.evaluate(problem.decode(problem.encode(result.solution))) == pytest.approx(
            optimum, abs=1e-5
        )


def random_block_model(seed):
    """Repeated blocks of mixed variables, master variables, and perhaps a shared variable."""
    random, model, blocks = np.random.default_rng(seed), new_model(), []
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
        for copy in range(random.integers(1, 4)):
            variables = [
                model.addVar(f"x{family}_{copy}_{j}", kind, *bounds, obj=int(costs[j]))
                for j, kind in enumerate(kinds.tolist())
                for bounds in [(0, 1) if kind == "B" else (int(lower[j]), 3)]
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
    model.addObjoffset(float(random.choice([0, 2.5])))
    if random.integers(2):
        model.setMaximize()
    return model, blocks


@settings(max_examples=60)
@given(seeds)
def test_random_models_agree_with_scip(seed):
    model, blocks = random_block_model(seed)
    problem = bp.decompose(model, blocks=blocks)
    problem.heuristics = None if seed % 2 else []
    assert_same_optimum(model, problem, check=seed % 7 == 0, node_limit=2000)


def assignment_model(seed, has_switches):
    random, model = np.random.default_rng(seed), new_model()
    opened = [
        model.addVar(f"y{i}", "B", obj=random.integers(-3, 20)) for i in range(3 * has_switches)
    ]
    takers = [[] for _ in range(7)]
    for agent in range(3):
        load = 0
        for item in np.flatnonzero(random.random(7) < 0.9):
            takers[item].append(model.addVar(f"x{agent}_{item}", "B", obj=random.integers(-2, 15)))
            load += int(random.integers(1, 9)) * takers[item][-1]
        model.addCons(load <= int(random.integers(8, 25)) * (opened[agent] if opened else 1))
    master = [model.addCons(quicksum(each) == 1) for each in takers if each]
    if opened and seed % 2:
        master.append(model.addCons(quicksum(opened) <= 2))
    if seed % 3 == 0:
        model.setMaximize()
    return model, master


@settings(max_examples=60)
@given(seeds, st.booleans())
def test_assignment_models_go_to_the_compiled_pricer(seed, has_switches):
    model, master = assignment_model(seed, has_switches)
    problem = bp.decompose(model, master=master)
    assert isinstance(problem.pricer, bp.KnapsackPricer)
    assert_same_optimum(model, problem)


def cutting_stock_model(weights, demands, rolls):
    model, cuts = new_model(), []
    for roll in range(rolls):
        cuts.append([model.addVar(f"cut_{roll}_{item}", "I") for item in range(len(weights))])
        load = quicksum(weight * cut for weight, cut in zip(weights, cuts[-1], strict=True))
        model.addCons(load <= 1.0 * model.addVar(f"used_{roll}", "B", obj=1), name=f"roll_{roll}")
    for item, demand in enumerate(demands):
        model.addCons(quicksum(each[item] for each in cuts) == demand, name=f"demand_{item}")
    return model


def test_identical_knapsack_blocks_are_merged_and_compiled():
    model = cutting_stock_model([0.45, 0.36, 0.31], [3, 4, 5], 8)
    problem = bp.decompose(model, master=[f"demand_{item}" for item in range(3)])
    assert problem.blocks == (bp.Block(0, 8),)
    assert isinstance(problem.pricer.blocks[0], KnapsackBlock)
    assert_solved(
        bp.solve(pickle.loads(pickle.dumps(problem))), fewest_rolls([45, 36, 31], 100, [3, 4, 5])
    )


@pytest.mark.parametrize(("demands", "kind"), [([1] * 6, "B"), ([2, 3, 1, 2], "I")])
def test_a_mip_pricer_needs_no_algorithm(demands, kind):
    weights, model = [49, 41, 34, 33, 29, 26][: len(demands)], new_model()
    amounts = [model.addVar(vtype=kind, ub=demand) for demand in demands]
    model.addCons(quicksum(w * x for w, x in zip(weights, amounts, strict=True)) <= 90)
    model.addObjoffset(1)
    pricer = pickle.loads(pickle.dumps(bp.MipPricer(model, amounts)))
    assert (bp.Together in pricer.enforces) == (kind == "B")
    problem = bp.Problem([bp.Row.equal(d) for d in demands], pricer, cost_step=1, heuristics=[])
    assert_solved(bp.solve(problem, check=True), fewest_rolls(weights, 90, demands))


def test_a_mip_pricer_refuses_what_it_cannot_use():
    model = new_model()
    x, stranger = model.addVar("x", "I"), (other := new_model()).addVar("y")
    for row in x + 1, x * x, stranger, 3:
        with pytest.raises(bp.InputError, match="row 0"):
            bp.MipPricer(model, [row])
    with pytest.raises(bp.InputError, match="block 0 is unbounded"):
        bp.solve(bp.Problem([bp.Row.equal(1)], bp.MipPricer(model, [x]), bp.Block(1, 1)))
    assert other.getNVars() == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NBLOCKS 1\nBLOCK 1\nnowhere", "no constraint nowhere"),
        ("NBLOCKS 2\nBLOCK 1\nroll_0", "NBLOCKS is 2, but 1"),
        ("NBLOCKS 1\nBLOCK 1\nroll_0\nMASTERCONSS\nroll_0", "roll_0 is listed twice"),
        ("NBLOCKS\nmany", "line 1: NBLOCKS needs a whole number"),
        ("\\\\ a comment\nroll_0", "line 2: expected a keyword"),
        ("", "model.dec"),
    ],
)
def test_a_bad_dec_file_is_named(text, message, tmp_path):
    (path := tmp_path / "model.dec").write_text(text)
    with pytest.raises(bp.InputError, match=message) as caught:
        bp.decompose(cutting_stock_model([0.5], [2], 2), dec=path)
    assert "model.dec" in str(caught.value)


def test_models_that_cannot_be_decomposed_are_refused():
    model = new_model()
    x = model.addVar("x", ub=1)
    with pytest.raises(bp.InputError, match="exactly one"):
        bp.decompose(model)
    model.addCons(x * x <= 1, name="square")
    with pytest.raises(bp.InputError, match=r"square .* not linear"):
        bp.decompose(model, master=[])


def test_the_command_line_solves_and_checks_a_model(tmp_path, capfd, monkeypatch):
    from bpframe.cli import main, registry

    monkeypatch.setattr(registry.Registry, "__init__", lambda self: setattr(self, "names", ["mip"]))
    monkeypatch.setattr(registry.Registry, "load", lambda self, name: MIP)
    path, dec, saved = (str(tmp_path / name) for name in ("a.lp", "blocks.dec", "solution.json"))
    cutting_stock_model([0.45, 0.36], [3, 4], 5).writeProblem(path, verbose=False)
    (tmp_path / "blocks.dec").write_text(
        "NBLOCKS 5 " + " ".join(f"BLOCK {i} roll_{i}" for i in range(5))
    )
    for flags in ["--dec", dec], ["--master", "demand_*"]:
        assert main(["solve", "mip", path, *flags, "--json", "-o", saved]) == 0
        report = json.loads(capfd.readouterr().out)
        assert (report["status"], report["objective"]) == ("optimal", 4)
        assert sum(v for name, v in report["solution"]["values"].items() if "used" in name) == 4
    assert main(["check", "mip", path, saved, "--dec", dec]) == 0
    assert main(["solve", "mip", path]) == 2
    assert "--dec FILE" in capfd.readouterr().err
    (tmp_path / "a.lp").write_text("Minimize\n x +\nSubject to\n c: <= <=")
    assert main(["solve", "mip", path, "--dec", dec]) == 2
    assert len(capfd.readouterr().err.splitlines()) == 1


@needs_public_files
def test_public_models_reach_their_optima():
    for row in published("mip/"):
        path = INSTANCES / row["file"]
        if path.with_suffix(".dec").exists() and path.stem != "noswot":
            assert_solved(bp.solve(MIP.read(str(path))), float(row["upper"]))
