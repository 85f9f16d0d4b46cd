import multiprocessing.connection
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from support.listed import assert_solved
from support.trees import bare_problem, gap_optimum, hard_gap, problem_that

import bpframe as bp
from bpframe.branching.assignment import AssignmentBranching
from bpframe.parallel import coordinator
from bpframe.parallel.portions import Portions

pytestmark = pytest.mark.usefixtures("eager")
INSTANCE = hard_gap(1)


@pytest.mark.parametrize("search", ["passes", "mixed", "best-bound", "depth-first"])
@pytest.mark.parametrize(("method", "seed"), [("lagrangean", 6), ("lagrangean", 3), ("lp", 4)])
def test_the_optimum_and_every_reported_bound_are_right(search, method, seed):
    instance, reports = hard_gap(seed, maximize=seed == 3), []
    best, sign = gap_optimum(instance), -1 if instance.maximize else 1
    options = {"search": search, "method": method, "callback": reports.append}
    assert_solved(bp.solve(bare_problem(instance), workers=3, **options), best)
    assert all(sign * each.bound <= sign * best for each in reports if each.bound is not None)
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("node_limit", [15, None])
def test_workers_that_stay_in_their_subtrees_lose_no_node(monkeypatch, tmp_path, node_limit):
    monkeypatch.setattr(Portions, "moving_is_costly", True)
    bp.solve(bare_problem(INSTANCE), workers=3, node_limit=node_limit, checkpoint=tmp_path / "a")
    assert_solved(bp.solve(bare_problem(INSTANCE), resume=tmp_path / "a"), gap_optimum(INSTANCE))


def test_the_recorded_tree_is_one_tree():
    result = bp.solve(bare_problem(INSTANCE), workers=2, record_tree=True)
    tree = {node.number: node for node in result.statistics.tree}
    assert sorted(tree) == list(range(1, result.nodes + 1))
    children = [node for node in tree.values() if node.parent is not None]
    assert children
    assert all(tree[node.parent].depth == node.depth - 1 for node in children)
    assert all(tree[node.parent].outcome == "branched" for node in children)


def test_an_easy_instance_starts_no_worker(monkeypatch):
    monkeypatch.setattr(coordinator, "SOLO_SECONDS", 1e9)
    monkeypatch.setattr(coordinator, "ProcessPool", None)
    assert bp.solve(INSTANCE, workers=2).nodes == bp.solve(INSTANCE).nodes


def test_the_node_limit_is_exact_and_any_number_of_workers_resumes(tmp_path):
    path = tmp_path / "search"
    first = bp.solve(bare_problem(INSTANCE), workers=3, node_limit=12, checkpoint=path)
    assert (first.status, first.nodes) == ("node_limit", 12)
    assert first.bound <= gap_optimum(INSTANCE)
    for workers in 1, 2:
        assert_solved(
            bp.solve(bare_problem(INSTANCE), workers=workers, resume=path), gap_optimum(INSTANCE)
        )


def test_nodes_held_by_a_stuck_worker_stay_in_the_bound_and_the_checkpoint(tmp_path):
    path, stuck = tmp_path / "search", tmp_path / "stuck"
    problem = problem_that(lambda: (stuck.touch(), time.sleep(600)))
    result = bp.solve(problem, workers=2, checkpoint=path, callback=lambda _: stuck.exists())
    assert result.status == "interrupted"
    assert result.bound <= gap_optimum(INSTANCE)
    assert not multiprocessing.active_children()
    assert_solved(bp.solve(bare_problem(INSTANCE), resume=path), gap_optimum(INSTANCE))


def test_the_subtree_of_a_dead_worker_is_solved_again(tmp_path, caplog):
    def die_twice():
        for name in "first", "second":
            if not (tmp_path / name).exists():
                (tmp_path / name).touch()
                os._exit(1)

    assert_solved(bp.solve(problem_that(die_twice), workers=2), gap_optimum(INSTANCE))
    assert "a worker was lost" in caplog.text


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.parametrize("leaves_a_child", [False, True])
def test_a_death_in_the_middle_of_an_answer_is_noticed(tmp_path, caplog, leaves_a_child):
    def send_half(pipe, answer):
        os.write(pipe.fileno(), len(answer).to_bytes(4) + answer[: len(answer) // 2])
        if leaves_a_child and not os.fork():
            os.read(pipe.fileno(), 1)  # It lives for as long as the pipe is silent.
        os._exit(1)

    def spoil_one_answer():
        if not (tmp_path / "spoilt").exists():
            (tmp_path / "spoilt").touch()
            multiprocessing.connection.Connection.send_bytes = send_half

    assert_solved(bp.solve(problem_that(spoil_one_answer), workers=3), gap_optimum(INSTANCE))
    assert "a worker was lost" in caplog.text


def test_a_node_that_kills_every_worker_is_an_error():
    with pytest.raises(bp.PluginError, match="died again and again"):
        bp.solve(problem_that(lambda: os._exit(1)), workers=2)


def test_an_exception_arrives_as_itself_with_its_traceback():
    class OwnError(Exception):
        pass

    def faulty_rule():
        raise OwnError("no such arc")

    with pytest.raises(OwnError, match="no such arc") as caught:
        bp.solve(problem_that(faulty_rule), workers=2)
    assert "in faulty_rule" in caught.value.__notes__[0]


def test_an_exception_that_cannot_travel_arrives_as_text():
    def fail():
        raise ValueError(threading.Lock())

    with pytest.raises(bp.PluginError) as caught:
        bp.solve(problem_that(fail), workers=2)
    assert "ValueError" in caught.value.__notes__[0]


def test_a_node_that_a_worker_cannot_settle_prevents_a_proof():
    class FirstLevelOnly(AssignmentBranching):
        def branch(self, node):
            return super().branch(node) if node.depth == 0 else []

    problem = bare_problem(INSTANCE)
    problem.branching = FirstLevelOnly()
    result = bp.solve(problem, workers=2, method="lp")
    assert result.status == "unproven"
    assert result.bound <= gap_optimum(INSTANCE)


def test_bad_arguments_are_refused():
    lock = threading.Lock()
    with pytest.raises(bp.InputError, match="cannot be sent to workers"):
        bp.solve(problem_that(lambda: lock), workers=2)
    with pytest.raises(bp.InputError, match="client must be"):
        bp.solve(INSTANCE, client="somewhere")


@pytest.mark.parametrize("option", [{"workers": 2}, {"checkpoint": "a"}, {"resume": "a"}])
def test_compact_methods_refuse_the_options(option):
    with pytest.raises(bp.InputError, match=next(iter(option))):
        bp.solve(INSTANCE, method="mip", **option)


SCRIPT = """
import multiprocessing, os, sys, time
from dataclasses import dataclass
import bpframe as bp
from bpframe.parallel import coordinator
from bpframe.parallel.portions import Portions

multiprocessing.set_start_method(sys.argv[1])
coordinator.SOLO_SECONDS = 0
coordinator.ParallelSearch._advance_alone = lambda _: time.sleep(0.01)
HOME, HANGS = os.getpid(), len(sys.argv) > 2
# Two triangles: the LP takes each edge half, and a solution needs two single rows.
COLUMNS = [bp.Column(1, rows) for rows in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]]
COLUMNS += [bp.Column(1, [row]) for row in range(6)]

@dataclass(frozen=True)
class Pair(bp.Decision):
    rows: frozenset
    together: bool

    def allows(self, column):
        return sum(row in column for row in self.rows) != (1 if self.together else 2)

class Rule(bp.BranchingRule):
    decisions = (Pair,)

    def branch(self, node):
        for column, weight in zip(node.relaxation.columns, node.relaxation.weights):
            if len(column.rows) == 2 and 0.01 < weight < 0.99:
                return [Pair(frozenset(column.rows.tolist()), side) for side in (True, False)]

@bp.pricer(enforces=[Pair])
def price(request):
    if HANGS and os.getpid() != HOME:
        print("working", flush=True)
        time.sleep(600)
    assert all(isinstance(each, Pair) for each in request.domain.filters)
    return min(filter(request.domain.allows, COLUMNS), key=request.reduced_cost)

problem = bp.Problem([bp.Row.equal(1)] * 6, price, bp.Block(0, 6), branching=Rule(), heuristics=[])
problem.fingerprint = "two triangles"
result = bp.solve(problem, workers=2, checkpoint=os.environ["SAVE"], resume=os.environ.get("LOAD"))
print(result.status, result.objective)
"""


def start_script(tmp_path, *arguments, resume=False):
    script, saved = tmp_path / "script.py", str(tmp_path / "search")
    script.write_text(SCRIPT)
    environment = os.environ | {"SAVE": saved} | ({"LOAD": saved} if resume else {})
    command = [sys.executable, script, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)


@pytest.mark.parametrize("start_method", multiprocessing.get_all_start_methods())
def test_plugins_of_a_script_without_a_main_guard(tmp_path, start_method):
    assert start_script(tmp_path, start_method).communicate()[0] == "optimal 4.0\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("start_method", "name"),
    [("fork", "SIGKILL"), ("spawn", "SIGKILL"), ("fork", "SIGTERM"), ("fork", "SIGINT")],
)
def test_a_signal_leaves_no_orphan_and_a_checkpoint(tmp_path, start_method, name):
    with start_script(tmp_path, start_method, "hang") as process:
        assert "working" in process.stdout.readline()
        children = psutil.Process(process.pid).children(recursive=True)
        assert len(children) >= 2
        process.send_signal(getattr(signal, name))
        # The output ends only when the workers, which share it, are gone too.
        output = process.communicate(timeout=60)[0]
    assert ("interrupted" in output) == (name != "SIGKILL")
    assert start_script(tmp_path, "fork", resume=True).communicate()[0] == "optimal 4.0\n"
