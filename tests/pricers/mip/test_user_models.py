"""Nothing of a user's SCIP model is dropped silently."""

import os
import pickle
import signal
import subprocess
import sys

import pyscipopt
import pytest
from support.listed import assert_solved
from support.packing_models import fewest_rolls

import bpframe as bp
from bpframe.model._deadline import Deadline
from bpframe.model.scip import optimize, quiet_model

NAMES = ("a->b", "Köln Süd", "3 + 4", "<x1>")


class Lazy(pyscipopt.Conshdlr):
    def conslock(self, *_):
        pass


PLUGINS = {
    "constraint handler": lambda model: model.includeConshdlr(Lazy(), "own", "", needscons=False),
    "pricer": lambda model: model.includePricer(pyscipopt.Pricer(), "own", ""),
    "presolver": lambda model: model.includePresol(pyscipopt.Presol(), "own", "", 1, 1),
    "propagator": lambda model: model.includeProp(
        pyscipopt.Prop(), "own", "", 1, 1, pyscipopt.SCIP_PROPTIMING.BEFORELP
    ),
}
#: Each allows two of the four variables at most.
CONSTRAINTS = {
    "linear": lambda model, x: model.addCons(sum(x) <= 2),
    "nonlinear": lambda model, x: model.addCons(sum(each * each for each in x) <= 2),
    "SOS1": lambda model, x: [model.addConsSOS1(x[:2]), model.addConsSOS1(x[2:])],
    "indicator": lambda model, x: [model.addConsIndicator(sum(x) <= 2, each) for each in x],
    "cardinality": lambda model, x: model.addConsCardinality(x, 2),
}


def bins():
    model = quiet_model()
    model.addObjoffset(1)
    model.addVar("spare", ub=1)
    return model, [model.addVar(name, "B") for name in NAMES]


@pytest.mark.parametrize("kind", PLUGINS)
def test_python_plugins_are_refused_by_name(kind):
    model, x = bins()
    PLUGINS[kind](model)
    with pytest.raises(bp.InputError, match=f"MipPricer cannot carry .* {kind} 'own'"):
        bp.MipPricer(model, x)
    with pytest.raises(bp.InputError, match=f"decompose cannot carry .* {kind} 'own'"):
        bp.decompose(model, master=[])


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_constraints_and_names_are_kept_and_limits_are_not(kind):
    model, x = bins()
    CONSTRAINTS[kind](model, x)
    model.setParams({"limits/gap": 9.0, "limits/solutions": 1, "limits/time": 0, "limits/nodes": 0})
    model.setObjlimit(-5)
    pricer = bp.MipPricer(model, x)
    for each in pricer, pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(pricer)))):
        result = bp.solve(bp.Problem([bp.Row.equal(1)] * 4, each, cost_step=1))
        assert_solved(result, 2)
        for column in result.solution:
            assert [at for at, name in enumerate(NAMES) if column.payload[name]] == [*column.rows]
    if kind != "linear":
        with pytest.raises(bp.InputError, match=f"of the kind {kind}, which is not linear"):
            bp.decompose(model, master=[])


def test_a_solved_model_is_read_as_it_was_stated():
    model, x = bins()
    model.addCons(sum(x) <= 2)
    model.optimize()
    assert_solved(bp.solve(bp.Problem([bp.Row.equal(1)] * 4, bp.MipPricer(model, x))), 2)


def test_ctrl_c_inside_scip_reaches_python_and_prints_nothing(capfd):
    model, x = bins()
    model.addCons(sum(x) >= 1)
    # A process that was started in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            optimize(
                model, Deadline(), lambda _: os.kill(os.getpid(), signal.SIGINT) or sum(range(9))
            )
    finally:
        signal.signal(signal.SIGINT, before)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("demands", "kind"), [([1] * 6, "B"), ([2, 3, 1, 2], "I")])
def test_a_mip_pricer_needs_no_algorithm(demands, kind):
    weights, model = [49, 41, 34, 33, 29, 26][: len(demands)], quiet_model()
    amounts = [model.addVar(vtype=kind, ub=demand) for demand in demands]
    model.addCons(sum(w * x for w, x in zip(weights, amounts, strict=True)) <= 90)
    model.addObjoffset(1)
    pricer = pickle.loads(pickle.dumps(bp.MipPricer(model, amounts)))
    assert (bp.Together in pricer.enforces) == (kind == "B")
    problem = bp.Problem([bp.Row.equal(d) for d in demands], pricer, cost_step=1, heuristics=[])
    assert_solved(bp.solve(problem, check=True), fewest_rolls(weights, 90, demands))


def test_a_mip_pricer_refuses_what_it_cannot_use():
    model = quiet_model()
    x, stranger = model.addVar("x", "I"), (other := quiet_model()).addVar("y")
    for row in x + 1, x * x, stranger, 3:
        with pytest.raises(bp.InputError, match="row 0"):
            bp.MipPricer(model, [row])
    with pytest.raises(bp.InputError, match="block 0 is unbounded"):
        bp.solve(bp.Problem([bp.Row.equal(1)], bp.MipPricer(model, [x]), bp.Block(1, 1)))
    assert other.getNVars() == 1


def test_a_mip_pricer_returns_rays():
    model = quiet_model()
    made, on = model.addVar("made", obj=2), model.addVar("on", "B", obj=3)
    model.addCons(made + 4 * on >= 5)
    result = bp.solve(
        bp.Problem([bp.Row.at_least(40)], bp.MipPricer(model, [made]), bp.Block(1, 1))
    )
    assert_solved(result, 80)
    assert result.solution.rays


def test_a_model_that_outlives_its_program_does_not_crash_it():
    script = """
import collections, bpframe as bp, pyscipopt
model = pyscipopt.Model()
x = [model.addVar(vtype="B") for _ in range(3)]
model.addConsSOS1(x)
model.addObjoffset(1)
collections.kept = bp.Problem([bp.Row.equal(1)] * 3, bp.MipPricer(model, x))
print(bp.solve(collections.kept).objective)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "3.0\n", "")
