"""Every pricer and master on random small problems, under `check=` with the enumerated optimum.

`BPFRAME_TRACED` sets how many are solved in all, and `BPFRAME_TRACED_SEED` where they begin.
"""

import math
import os
from collections import Counter

import numpy as np
import pytest
from support import small_models as models
from support.every_column import best_choice, without_best

import bpframe as bp
from bpframe.checking.tracing import Trace
from bpframe.masters.ascent.climber import Climber
from bpframe.masters.enumeration import exhaustion
from bpframe.masters.enumeration import master as enumeration
from bpframe.masters.enumeration.subtree import ListedSubtree
from bpframe.masters.loads import master as loads
from bpframe.masters.loads import widening
from bpframe.problems.packing import levels

KINDS = {
    **models.BUILT_IN,
    "knapsacks": models.knapsack_model,
    "copies": models.copies_model,
    "random floats": models.random_floats_model,
    "levels": models.levels_model,
    "leaders": models.leaders_model,
    "paths": models.paths_model,
    "mip blocks": models.mip_blocks_model,
    "tight sites": models.tight_sites_model,
    "short columns": models.short_columns_model,
}
#: The part that each kind is there for must have had a say.
REACHED = {
    "gap": "the compiled search over a list",
    "tight sites": "the beam over the loads",
    "strip": "the beam over the levels",
    "short columns": "the LP over a list",
}
#: These take three times as long as the others, and get half as many instances.
SLOW = {"cutting", "vrp", "mip, general", "knapsacks", "paths", "mip blocks"}
EACH = int(os.environ.get("BPFRAME_TRACED", 320)) / (len(KINDS) - len(SLOW) / 2)
FIRST_SEED = int(os.environ.get("BPFRAME_TRACED_SEED", 0))


@pytest.fixture
def reached(monkeypatch, kind):
    """Lets the parts that wait for a large search take small ones, and counts their turns."""
    monkeypatch.setattr(
        enumeration,
        "WORK_BEFORE_ENUMERATION",
        dict.fromkeys(enumeration.WORK_BEFORE_ENUMERATION, 0),
    )
    for name, value in (
        ("WORK_BEFORE_BEAMS", 0),
        ("LEAST_LENGTH", 3),
        ("LOOSE_NODES", 0),
        ("WASTED_SHARE", 1),
    ):
        monkeypatch.setattr(loads, name, value if kind == "tight sites" else getattr(loads, name))
    if kind in ("tight sites", "short columns"):
        monkeypatch.setattr(exhaustion.Exhaustion, "room_for", lambda *_: 0)
    if kind == "tight sites":
        monkeypatch.setattr(Climber, "climb_cold", lambda self, at, *_: self.function.value_at(at))
    monkeypatch.setattr(widening, "FIRST_WIDTH", 2)
    monkeypatch.setattr(levels, "FIRST_WIDTH", 2)
    turns, check_bound, solve = Counter(), Trace._check_bound, ListedSubtree.solve

    def witnessed(self, name, *arguments):
        turns[name] += 1
        return check_bound(self, name, *arguments)

    def solved(self, *arguments, **more):
        turns["the LP over a list"] += 1
        return solve(self, *arguments, **more)

    monkeypatch.setattr(Trace, "_check_bound", witnessed)
    monkeypatch.setattr(ListedSubtree, "solve", solved)
    return turns


def holds(kind, seed):
    random = np.random.default_rng(seed)
    problem, data = KINDS[kind](random, models.any_writing(random))
    # Ascent on a MIP's blocks has no duals to start from, and can take minutes.
    ascends = problem.is_assignment and kind not in ("mip blocks", "mip, general")
    methods = ["auto"] * 4 + ["lp"] + ["lagrangean"] * ascends
    options = {"method": str(random.choice(methods)), "seed": seed, "node_limit": 5000}
    options["search"] = str(random.choice(["auto", "auto", "best-bound", "depth-first", "passes"]))
    columns = list(data.columns())
    if (best := best_choice(problem, columns)) is None:
        assert bp.solve(problem, check=True, **options).status == "infeasible"
        return
    # Heuristics find the optimum of so small a problem at once, and then nothing can lose it.
    if random.random() < 0.6:
        problem.heuristics = []
        if near := best_choice(problem, without_best(columns, best)):
            options["start"] = near.selection(data)
    result = bp.solve(problem, check=best.selection(data), **options)
    if result.status == "unproven" and kind in ("levels", "leaders") and problem.rows[-1].upper > 1:
        # No rule splits covering rows for these pricers. The trace has checked the bound.
        assert "no branching rule" in result.reason
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best.objective, rel=1e-7)


@pytest.mark.filterwarnings("ignore:the search may end unproven")
@pytest.mark.parametrize("kind", KINDS)
def test_no_step_loses_the_optimum(kind, reached):
    faults = {}
    for seed in range(FIRST_SEED, FIRST_SEED + math.ceil(EACH / (1 + (kind in SLOW)))):
        try:
            holds(kind, seed)
        except Exception as error:
            faults[seed] = error
    if faults:
        text = "\n".join(f"seed {seed}: {error!r:.300}" for seed, error in faults.items())
        raise AssertionError(text) from next(iter(faults.values()))
    assert kind not in REACHED or reached[REACHED[kind]]


@pytest.mark.parametrize("seed", [100, 125, 150])
def test_a_leader_that_must_open_leaves_its_row_to_other_columns_too(seed):
    holds("leaders", seed)
