"""What nearly has a recognised form is solved as what it is."""

import pytest
from support.mips import assert_same_optimum, dot
from support.near_misses import FORMS, near_miss

import bpframe as bp
from bpframe.model.scip import quiet_model


@pytest.mark.parametrize("seed", range(10, 22))
@pytest.mark.parametrize("form", FORMS)
def test_a_changed_model_agrees_with_scip(form, seed):
    model, blocks = near_miss(form, seed)
    problem = bp.decompose(model, blocks=blocks if seed % 3 else None)
    assert_same_optimum(model, problem, method="lp")


def test_two_items_that_fill_a_room_of_rounded_size_are_no_conflict():
    """In floating point, 0.1 + 0.7 is less than 0.4 + 0.4."""
    model, blocks, x = quiet_model(), [], []
    for _ in range(2):
        x.append([model.addVar(vtype="B", obj=-2) for _ in range(3)])
        used = model.addVar(vtype="B", obj=3)
        rows = dot([0.4] * 3, x[-1]) <= 0.1 + 0.7 * used, sum(x[-1]) <= 3 * used
        blocks.append(model.addConss(rows))
    model.addConss([a + b <= 1 for a, b in zip(*x, strict=True)])
    assert bp.solve(bp.decompose(model, blocks=blocks), method="lp").objective == -1


@pytest.mark.parametrize(
    ("room", "is_switched"), [(0.29 * 100, False), (0.29 * 100, True), (28.9999999, False)]
)
@pytest.mark.parametrize("kind", ["compiled", "knapsack", "path"])
def test_a_room_just_below_a_whole_number_is_that_number(kind, room, is_switched):
    """The best plan puts the items of 14 and 15 into the one block that pays for them."""
    model, blocks, x = quiet_model(), [], []
    for cost in -3, 0:
        x.append([model.addVar(vtype="B", obj=cost) for _ in range(3)])
        (first, second, third), used = x[-1], model.addVar(vtype="B") if is_switched else 1
        rows = [dot([14, 15, 20], x[-1]) <= room * used]
        if kind == "path":
            rows += [first + third == used, first == second]
            rows += [second + third == used] if is_switched else []
        blocks.append(model.addConss(rows))
    for a, b in zip(*x, strict=True):
        model.addCons(a + b <= 1 if kind == "compiled" else a + 2 * b <= 3)
    problem = bp.decompose(model, blocks=blocks)
    assert problem.is_compiled == (kind == "compiled")
    assert problem.pricers()[0][0].startswith("path" if kind == "path" else "knapsack")
    assert bp.solve(problem, method="lp").objective == -6
