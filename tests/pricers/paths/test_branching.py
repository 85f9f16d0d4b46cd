"""Branching on the rows of acyclic graphs, against a MIP over all paths."""

import itertools
import pickle

import numpy as np
import pyscipopt
import pytest
from support.listed import assert_solved

import bpframe as bp
from bpframe.masters.extraction import extracted
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.pricers.paths.branching.places import RowPlaces
from bpframe.pricers.paths.decisions import ClosedArcs
from bpframe.pricers.paths.network import Network, Path

ROWS = 6


def timeline(random):
    """Rows take time, in any order and as often as they fit."""
    lengths, horizon = random.integers(2, 6, ROWS), 9
    steps = [(t, t + n, row) for t in range(horizon) for row, n in enumerate(lengths)]
    steps = [each for each in steps if each[1] <= horizon]
    steps += [(t, horizon + 1, -1) for t in range(horizon + 1)]
    return graph_of(random, steps, horizon + 1)


def layers(random):
    """Each of three layers has two rows, and its states remember something."""
    states = [[0], [1, 2], [3, 4], [5]]
    steps = [
        (tail, head, row)
        for layer in range(3)
        for tail, head in itertools.product(*states[layer : layer + 2])
        for row in (-1, 2 * layer, 2 * layer + 1)
        if random.random() < 0.6
    ]
    return graph_of(random, steps, 5, uses=random.integers(0, 4, len(steps)), upper=5)


def graph_of(random, steps, sink, **resource):
    tails, heads, rows = np.array(steps).T
    costs = random.integers(-9, 9, len(steps))
    graph = bp.PathGraph(tails, heads, costs, source=0, sink=sink, arc_rows=rows, **resource)
    uses = resource.get("uses", np.zeros(len(steps)))

    def walk(vertex, arcs):
        if vertex == sink and uses[arcs].sum() <= resource.get("upper", 0):
            yield arcs
        for arc in np.flatnonzero(tails == vertex).tolist():
            yield from walk(heads[arc], [*arcs, arc])

    return graph, [(arcs, costs[arcs].sum(), rows[arcs].tolist()) for arcs in walk(0, [])]


def drawn(seed):
    """A problem, and the paths of each block."""
    random = np.random.default_rng(seed)
    count = 1 + seed // 2 % 3 if seed % 2 else 7
    graphs, paths = zip(
        *((timeline if seed % 2 else layers)(random) for _ in range(count)), strict=True
    )
    kinds = [bp.Row.equal(1), bp.Row.at_most(1), bp.Row.equal(2), bp.Row.at_least(2)]
    rows = [kinds[random.integers(1 + seed // 6 % 4)] for _ in range(ROWS)]
    rows = [bp.Row.equal(2)] * ROWS if seed % 4 == 0 else rows
    blocks = [bp.Block(int(random.random() < 0.3), max(4 // count, 1)) for _ in graphs]
    pricer = bp.PathPricer(list(graphs), rank_one_cuts=False)
    problem = bp.Problem(rows, pricer, blocks, maximize=seed % 5 == 0, cost_step=1, heuristics=[])
    return problem, paths


def optimum(problem, paths):
    model = pyscipopt.Model()
    model.hideOutput()
    totals = [pyscipopt.Expr() for _ in range(ROWS + len(paths))]
    for block, own in enumerate(paths):
        for _, cost, rows in own:
            use = model.addVar(vtype="I", obj=cost)
            for line in ROWS + block, *(row for row in rows if row >= 0):
                totals[line] += use
    for total, limit in zip(totals, [*problem.rows, *problem.blocks], strict=True):
        model.addCons(pyscipopt.ExprCons(total, limit.lower, limit.upper))
    model.setMaximize() if problem.maximize else model.setMinimize()
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


@pytest.mark.parametrize("seed", range(48))
def test_a_search_agrees_with_a_mip_over_all_paths(seed):
    problem, paths = drawn(seed)
    result = bp.solve(problem, method="lp", fixing=False)
    assert_solved(result, optimum(problem, paths))
    if result.nodes > 1 and result.solution is not None:
        assert_solved(bp.solve(problem, check=result.solution), result.objective)


@pytest.mark.parametrize("seed", range(10))
def test_closing_the_bypasses_leaves_exactly_the_paths_that_cover_a_row(seed):
    graph, paths = (timeline if seed % 2 else layers)(np.random.default_rng(seed))
    places = RowPlaces(Network([graph]))
    for row in range(ROWS):
        if (bypasses := places.bypasses(row, 0)) is None:
            assert {rows.count(row) for _, _, rows in paths} - {0, 1} or seed % 2 == 0
            continue
        for arcs, _, rows in paths:
            assert set(arcs).isdisjoint(bypasses.tolist()) == (row in rows)


def test_positions_follow_names_that_rise_along_the_arcs():
    """Time 4 takes more arcs to reach than time 5."""
    arcs = [0, 1, 0, 2, 3], [1, 2, 3, 4, 4], [0] * 5
    timed = bp.PathGraph(*arcs, source=0, sink=4, names=[0, 2, 4, 5, None])
    assert RowPlaces(Network([timed])).positions.tolist() == [0, 1, 0, 2, 3]
    unordered = bp.PathGraph(*arcs, source=0, sink=4, names=[0, "a", 4, 5, None])
    assert RowPlaces(Network([unordered])).positions.tolist() == [0, 1, 0, 2, 1]


def test_whole_flows_give_a_solution_unless_its_paths_break_a_limit():
    def pricer(limit):
        tails, heads, rows = [0, 0, 1, 1], [1, 1, 2, 2], np.arange(4)
        uses = {"uses": [1, 0, 1, 0], "upper": limit}
        return bp.PathPricer(
            bp.PathGraph(tails, heads, [1] * 4, source=0, sink=2, arc_rows=rows, **uses)
        )

    for limit, is_found in (2, True), (1, False):
        problem = bp.Problem([bp.Row.equal(1)] * 4, pricer(limit))
        run = Run(problem, Options(), Deadline())
        arcs = np.array([0, 2, 0, 3, 1, 2, 1, 3], np.int32)
        starts, numbers = np.arange(0, 9, 2, dtype=np.int32), np.arange(4, dtype=np.int32)
        mix = bp.Relaxation(4, np.zeros(4), np.zeros(1), weights=np.full(4, 0.5))
        mix.columns = problem.pricer._network.columns(starts, arcs, numbers)
        assert (extracted(run, mix) is not None) == is_found


def test_closed_arcs_survive_pickling_and_checkpoints(tmp_path):
    problem, paths = next(
        each
        for each in map(drawn, range(72))
        if bp.solve(each[0], method="lp", fixing=False).nodes > 4
    )
    options = {"method": "lp", "fixing": False}
    assert bp.solve(problem, node_limit=2, checkpoint=tmp_path / "run", **options).nodes == 2
    assert_solved(bp.solve(problem, resume=tmp_path / "run", **options), optimum(problem, paths))
    closed, column = ClosedArcs(np.array([1], np.int32)), bp.Column(0, [], payload=Path((), (0, 1)))
    assert not closed.allows(column)
    assert not pickle.loads(pickle.dumps(closed)).allows(column)


def test_tardy_jobs_are_settled_by_the_positions_that_cost():
    """The optimum is that over all orders and all ways to split one between two machines."""
    random = np.random.default_rng(3)
    lengths, weights, due = random.integers([[2], [1], [0]], [[12], [9], [20]], (3, 7))

    def steps(now):
        yield bp.Step(None)
        for job, end in enumerate((now + lengths).tolist()):
            if end <= lengths.sum():
                yield bp.Step(end, weights[job] * max(end - due[job], 0), job)

    def tardiness(jobs):
        return weights[jobs] @ np.maximum(lengths[jobs].cumsum() - due[jobs], 0)

    orders = np.array(list(itertools.permutations(range(7))))
    best = min(tardiness(o[:k]) + tardiness(o[k:]) for o in orders for k in (2, 3))
    pricer = bp.PathPricer(bp.PathGraph.from_states(0, steps))
    result = bp.solve(bp.Problem([bp.Row.equal(1)] * 7, pricer, bp.Block(0, 2), cost_step=1))
    assert_solved(result, best)
    assert "follow their positions" in str(result.plan)
