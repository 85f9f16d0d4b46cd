"""Short forms, the HTML summary, records and the progress line."""

import pickle
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import bpframe as bp
from bpframe.decomposition.model_problem import MipSolution
from bpframe.problems.gap import GapInstance, GapSolution
from bpframe.problems.vrp import VrpSolution


def moving(names=("sofa", "desk", "lamp"), vans=2):
    return bp.Problem(
        bp.Row.equal(1).for_each(names),
        bp.KnapsackPricer([7, 6, 5], 10, setup_costs=4),
        bp.Block(0, vans, name="vans"),
        variables=[bp.Variable(9, {2: 1}, name="courier")],
        constraints=[bp.AssignmentSum([1, 1, 1], upper=100, name="idle")],
    )


def test_a_repr_is_short_however_large_its_object():
    sizes = np.arange(60) % 7 + 2
    problem = bp.Problem([bp.Row.equal(1)] * 60, bp.KnapsackPricer(sizes, 20, setup_costs=1))
    result, many = bp.solve(problem, node_limit=1), range(1, 500)
    graph = bp.PathGraph.from_matrices(np.ones((30, 30)), [1], source=0, sink=0, upper=4)
    assert repr(problem) == "<Problem: minimise, 60 rows, 1 block, KnapsackPricer>"
    assert repr(graph) == "<PathGraph: 30 vertices, 870 arcs>"
    shown = [result, result.solution, result.root, result.statistics, result.plan, problem.pricer]
    shown += [bp.PathPricer(graph), GapSolution(many), VrpSolution([many] * 50)]
    shown += [MipSolution({f"x{at}": 1.0 for at in many})]
    assert [each for each in map(repr, shown) if len(each) > 250 or " at 0x" in each] == []


def test_records_carry_the_names():
    result = pickle.loads(pickle.dumps(bp.solve(moving())))
    loads = sorted((e["block"], e["rows"], e["uses"]) for e in result.solution_records())
    assert loads == [("vans", ["desk"], 1), ("vans", ["sofa"], 1)]
    assert result.variable_records() == [{"variable": "courier", "value": 1}]
    generation = bp.ColumnGeneration(moving())
    generation.solve()
    duals = {each["name"]: each["dual"] for each in generation.dual_records()}
    assert [each["name"] for each in result.dual_records()] == [
        "sofa",
        "desk",
        "lamp",
        "vans",
        "idle",
    ]
    assert (duals["lamp"], duals["idle"]) == pytest.approx((9, 0))


def test_an_instances_solution_points_to_its_table():
    result = bp.solve(GapInstance([[1, 2]], [[1, 1]], [5], task_names=["a", "b"]))
    assert [each["name"] for each in result.dual_records()] == ["a", "b", "agent 0"]
    with pytest.raises(bp.InputError, match=r"instance\.table"):
        result.solution_records()


def test_names_stay_text_in_the_html():
    name, tags, texts = "<b>sofa</b> & co", set(), []
    result, parser = bp.solve(moving((name, "desk", "lamp"), vans=1)), HTMLParser()
    result.plan.refuse("master", "<i>mine</i>", name)
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(result._repr_html_())
    assert tags == {"table", "tr", "th", "td", "details", "summary"}
    assert sum(name in each for each in texts) == 2


def test_the_progress_line_comes_on_request_and_keeps_the_callback(capsys):
    seen = []
    bp.solve(moving())
    assert capsys.readouterr().err == ""
    bp.solve(moving(), progress=True, callback=seen.append)
    assert capsys.readouterr().err.endswith("incumbent 17  bound 17  gap 0.000%  optimal\n")
    assert seen[-1].objective == 17


def test_pandas_is_not_imported():
    script = (
        "import sys, bpframe as bp\n"
        "bp.solve(bp.Problem([bp.Row.equal(1)], bp.KnapsackPricer([1], 2))).dual_records()\n"
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
