import os

import highspy
import numpy as np
import pytest
from support.listed import assert_solved
from support.public import INSTANCES, needs_public_files
from support.tiny import enumerated_optimum, tiny_instance

import bpframe as bp
from bpframe.compact import cut_and_branch
from bpframe.problems import gap, location, mgap

KINDS = ["gap", "mgap", "location", "strip", "openend"]
CUT_METHODS = ["cut-and-branch", "branch-and-cut"]
SEEDS = int(os.environ.get("BPFRAME_SEEDS", 20))


def methods(instance):
    is_location = isinstance(instance, location.LocationInstance)
    return CUT_METHODS + ["cut-and-solve"] * is_location


def highs_optimum(instance, path):
    instance.compact_model().write(path)
    highs = highspy.Highs()
    for option in ("output_flag", False), ("mip_rel_gap", 0.0):
        highs.setOptionValue(*option)
    highs.readModel(str(path))
    highs.run()
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_optimal else None


@pytest.mark.parametrize("kind", KINDS)
def test_every_method_agrees_with_enumeration(kind):
    for seed in range(SEEDS):
        instance = tiny_instance(kind, seed)
        optimum = enumerated_optimum(instance)
        for method in "mip", *methods(instance):
            result = bp.solve(instance, method=method)
            assert_solved(result, optimum)
        if optimum is not None:
            model = instance.compact_model()
            values = model.encode(result.solution)
            assert not any(rows.violated(values).any() for rows in model.rows)
            assert instance.evaluate(model.decode(values)) == pytest.approx(optimum)
            assert model.costs @ values == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["gap", "mgap", "location"])
def test_the_cut_methods_agree_with_highs_on_the_written_model(kind, seed, tmp_path, monkeypatch):
    if seed % 2:  # Without an incumbent, the trees and the piercing cuts do all the work.
        monkeypatch.setattr(cut_and_branch, "search_near", lambda *_: None)
        monkeypatch.setattr("bpframe.compact.cut_and_solve.search_near", lambda *_: None)
    random = np.random.default_rng(seed)
    if kind == "location":
        instance = location.LocationInstance(
            random.integers(0, 60, (8, 16)),
            random.integers(5, 30, 16),
            random.integers(40, 90, 8),
            fixed_costs=random.integers(60, 120, 8),
        )
    else:
        instance = (
            gap.generate("D", 3, 18, seed=seed)
            if kind == "gap"
            else mgap.generate("E", 3, 14, 3, seed=seed)
        )
    optimum = highs_optimum(instance, tmp_path / ("model.lp" if seed < 2 else "model.mps"))
    for method in methods(instance):
        result = bp.solve(instance, method=method)
        assert_solved(result, optimum)
        assert result.statistics.cuts > 0
        assert all(
            step.bound is None or step.bound <= optimum + 1e-6 for step in result.statistics.history
        )


def test_the_scip_model_is_the_callers_to_solve():
    instance = gap.generate("C", 3, 10)
    model = instance.compact_model()
    assert model.best_solution() is None
    model.scip.addCons(model.variables[model.assigns[2, 0]] == 1)
    model.scip.optimize()
    solution = model.best_solution()
    assert solution.assignment[0] == 2
    assert instance.evaluate(solution) == pytest.approx(model.scip.getObjVal())


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_keeps_limits_on_both_sides(suffix, tmp_path):
    costs = np.arange(16).reshape(4, 4) % 5
    for fixed in -9, 9:
        instance = location.LocationInstance(
            costs, [1] * 4, 4, fixed_costs=[fixed] * 4, min_sites=2, max_sites=3
        )
        optimum = highs_optimum(instance, tmp_path / f"model.{suffix}")
        assert optimum == pytest.approx(enumerated_optimum(instance))


@pytest.mark.parametrize(
    ("name", "message"), [("model.txt", "must end in"), ("absent/model.lp", "No such file")]
)
def test_a_bad_path_is_named(name, message, tmp_path):
    with pytest.raises(bp.InputError, match=message):
        gap.generate().compact_model().write(tmp_path / name)


@needs_public_files
@pytest.mark.parametrize(
    ("family", "name", "optimum"),
    [("diaz", "p1", 2014), ("diaz", "p7", 4366), ("diaz", "p34", 4701), ("holmberg", "p25", 11630)],
)
def test_cut_and_solve_finds_published_optima(family, name, optimum):
    instance = location.read(INSTANCES / "sscflp" / family / name, format=family)
    assert_solved(bp.solve(instance, method="cut-and-solve"), optimum)


@pytest.mark.parametrize("method", ["mip", *CUT_METHODS])
def test_small_costs_count_beside_large_ones(method):
    for seed in range(8):
        random = np.random.default_rng(seed)
        costs = random.integers(1, 9, (3, 6)) * 0.004 + (random.random((3, 6)) < 0.7) * 9e8
        weights = random.integers(2, 9, (3, 6))
        instance = gap.GapInstance(costs, weights, weights.sum(axis=1) // 2)
        optimum = enumerated_optimum(instance)
        assert bp.solve(instance, method=method).objective == pytest.approx(optimum, abs=1e-3)
