"""Names of rows, blocks and variables."""

import pickle

import pyscipopt
import pytest

import bpframe as bp
from bpframe import Row
from bpframe.checkpoint.fingerprint import fingerprints
from bpframe.problems.cutting import CuttingInstance
from bpframe.problems.gap import GapInstance
from bpframe.problems.strip import StripInstance
from bpframe.problems.vrp import VrpInstance


def moving(*names):
    rows = Row.equal(1).for_each(names) if names else [Row.equal(1)] * 2
    block = bp.Block(0, 1, name="van" if names else None)
    spare = bp.Variable(9, {0: 1}, name="courier" if names else None)
    return bp.Problem(rows, bp.KnapsackPricer([3, 4], 9), block, variables=[spare])


def names(parts):
    return [each.name for each in parts]


def test_a_name_changes_no_comparison_and_no_digest():
    named, plain = moving("lamp", "desk"), moving()
    assert named.rows == plain.rows
    assert hash(named.blocks) == hash(plain.blocks)
    assert fingerprints(named, named) == fingerprints(plain, plain)
    assert names(pickle.loads(pickle.dumps(named.rows))) == ["lamp", "desk"]
    assert repr(Row.at_most(2, name=7)) == "Row(lower=-inf, upper=2, name='7')"


def test_messages_use_names():
    with pytest.raises(bp.InvalidSolutionError, match="row 'desk' is at 0"):
        moving("lamp", "desk").evaluate(bp.Selection([bp.Column(0, [0])], [0]))
    with pytest.raises(bp.InvalidSolutionError, match="block 'van' is at 2"):
        moving("lamp", "desk").evaluate(bp.Selection([bp.Column(0, [0]), bp.Column(0, [1])], [0]))
    with pytest.raises(bp.InputError, match="the row 'desk' needs lower <= upper"):
        Row(2, 1, name="desk")


def test_built_in_problems_take_the_names_of_their_instance():
    gap = GapInstance([[1, 2]], [[1, 1]], [5], task_names=["a", "b"], penalties=9).problem()
    assert (names(gap.rows), names(gap.blocks)) == (["a", "b"], ["agent 0", "(left undone)"])
    strip = StripInstance([2, 3], [1, 5], 6, item_names=["low", "high"]).problem()
    assert names(strip.rows) == ["high", "low"]
    cutting = CuttingInstance([3, 4.5, 3], [1, 1, 1], [10], stock_names=["oak"]).problem()
    assert names([*cutting.rows, *cutting.blocks]) == ["length 4.5", "length 3", "oak"]
    vrp = VrpInstance([[0, 1], [1, 0]], [1], [5], place_names=["yard", "shop"]).problem()
    assert names(vrp.rows) == ["shop"]


@pytest.mark.parametrize("entry", [1, 2])
def test_a_decomposed_model_keeps_its_names(entry):
    model = pyscipopt.Model()
    x = {(a, t): model.addVar(f"x{a}{t}", "B", obj=a + t) for a in range(2) for t in range(3)}
    for a in range(2):
        model.addCons(sum((2 + t + a) * x[a, t] for t in range(3)) <= 7, f"room{a}")
    master = [model.addCons(entry * x[0, t] + x[1, t] >= 1, f"job{t}") for t in range(3)]
    problem = bp.decompose(model, master=master)
    assert names(problem.rows) == ["job0", "job1", "job2"]
    assert names(problem.blocks) == ["block of x00", "block of x10"]
