"""Checkpoints of format 1, written by release 0.1 with open nodes in them, still resume."""

import pytest
from support.listed import assert_solved
from support.released_cases import CASES, FOLDER

import bpframe as bp

#: The optimum of each case, and the bounds at which `auto` and `lp` were stopped.
EXPECTED = {
    "gap": (1489, 1482, 1481),
    "gap-problem": (1489, 1482, 1481),
    "mgap": (1014, 1009, 1012),
    "mgap-problem": (1014, 1012, 1012),
    "cpmp": (343, 330, 330),
    "sscflp": (5754, 5691, 5691),
    "mip-assignment": (803, 799, 800),
    "mip-knapsacks": (367, 365, 365),
    "mip-general": (430, 426, 426),
    "teams": (93, 87, 87),
    "rolls": (1096, 1086, 1086),
    "priced-by-scip": (40, 35, 35),
}


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize("name", CASES)
def test_a_released_checkpoint_resumes_and_migrates(name, method, tmp_path):
    stored, migrated = FOLDER / f"{name}.{method}.checkpoint", tmp_path / "search"
    optimum, *bounds = EXPECTED[name]
    reports = []
    options = {"method": method, "checkpoint": migrated, "callback": reports.append}
    stopped = bp.solve(CASES[name](), resume=stored, node_limit=0, **options)
    assert stopped.bound == bounds[method == "lp"]
    assert reports[-1].open_nodes >= 2
    assert migrated.read_bytes().startswith(b"bpframe-checkpoint 3 ")
    assert_solved(bp.solve(CASES[name](), method=method, resume=migrated), optimum)


@pytest.mark.parametrize(("name", "other"), [("mip-general", "mip-knapsacks"), ("cpmp", "sscflp")])
def test_it_is_refused_for_another_instance(name, other):
    with pytest.raises(bp.InputError, match="another instance"):
        bp.solve(CASES[name](), resume=FOLDER / f"{other}.auto.checkpoint")
