"""`warm` and `solutions` on every registered problem and built-in pricer, against enumeration."""

import pickle

import numpy as np
import pytest
from support import small_models
from support.best_few import best_objectives
from support.every_column import as_given
from support.small_models import BUILT_IN

import bpframe as bp
from bpframe.cli.registry import Registry
from bpframe.replanning import recording

OWN = "knapsack", "copies", "levels", "leaders", "paths", "mip_blocks"
MODELS = BUILT_IN | {name: getattr(small_models, f"{name}_model") for name in OWN}
MIPS = "mip", "mip, general"
RANKED = [name for name in MODELS if name not in MIPS]
#: Enumeration goes through so many ways to meet a part of the demands at most.
MOST_STATES = 600

pytestmark = pytest.mark.filterwarnings("ignore")


def model(name, seed):
    """The next one from a seed that is small enough to be enumerated."""
    random = np.random.default_rng(seed)
    while True:
        problem, data = MODELS[name](random, as_given)
        if np.prod([max(row.lower, 0) + 1 for row in problem.rows]) <= MOST_STATES:
            return problem, list(data.columns())


def expected(name, problem, columns, count):
    if name == "cutting":
        # No plan cuts a surplus.
        rows = [bp.Row.equal(row.lower) for row in problem.rows]
        problem = bp.Problem(rows, problem.pricer, problem.blocks)
    if name == "vrp":
        # A route and its mirror at the same cost count once.
        columns = {(e.block, e.cost, min(e.detail, e.detail[::-1])): e for e in columns}.values()
    return pytest.approx(best_objectives(problem, columns, count))


def test_every_registered_problem_has_a_model():
    assert set(Registry().names) <= MODELS.keys()


@pytest.mark.parametrize("name", RANKED)
@pytest.mark.parametrize(("seed", "method"), [(0, "lp"), (1, "auto")])
def test_the_best_few_are_those_of_enumeration(name, seed, method):
    problem, columns = model(name, seed)
    result = bp.solve(problem, solutions=4, method=method)
    assert result.status in ("optimal", "infeasible")
    assert result.objectives == expected(name, problem, columns, 4)
    assert list(map(problem.evaluate, result.solutions)) == pytest.approx(result.objectives)
    assert result.bound == result.objective


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("name", [name for name in BUILT_IN if name not in MIPS])
def test_a_warm_ranking_goes_through_checkpoints_and_workers(name, tmp_path):
    (problem, columns), path = model(name, 2), tmp_path / "search"
    options = {"solutions": 3, "warm": bp.solve(model(name, 3)[0]), "checkpoint": path}
    bp.solve(problem, node_limit=2, **options)
    bp.solve(problem, node_limit=3, resume=path, **options)
    with pytest.raises(bp.InputError, match="its search was for solutions=3"):
        bp.solve(problem, resume=path)
    assert path.read_bytes().startswith(b"bpframe-checkpoint 3 ")
    result = bp.solve(problem, resume=path, workers=2, **options)
    assert result.status == "optimal"
    assert result.objectives == expected(name, problem, columns, 3)


@pytest.mark.parametrize("name", MIPS)
def test_a_decomposed_model_refuses_several_solutions(name):
    with pytest.raises(bp.InputError, match="decomposed MIP, whose presolving"):
        bp.solve(model(name, 0)[0], solutions=2)


@pytest.mark.parametrize("name", MODELS)
def test_no_earlier_result_changes_the_optimum(name, monkeypatch):
    """Each comes from other data of other sizes, and the first from another kind of problem."""
    monkeypatch.setattr(recording, "LEAST_WORK", 0)
    stranger = list(MODELS)[list(MODELS).index(name) - 3]
    earlier = bp.solve(model(stranger, 0)[0], method="lp")
    for seed, method in enumerate(["auto", "lp", "lp"]):
        problem, columns = model(name, seed)
        earlier = bp.solve(problem, warm=pickle.loads(pickle.dumps(earlier)), method=method)
        assert earlier.status in ("optimal", "infeasible")
        assert earlier.objectives == expected(name, problem, columns, 1)
    again = bp.solve(problem, warm=earlier, node_limit=0)
    assert again.objective == pytest.approx(earlier.objective)
