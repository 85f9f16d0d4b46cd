"""Searches on graphs with pairs, durations and final levels, and the errors of those arguments."""

import itertools
import math
import pickle

import numpy as np
import pytest
from support.listed import assert_solved
from support.path_rules import draw_ruled
from support.paths import best_choice

import bpframe as bp
from bpframe.pricers import PathGraph, shortest_paths

ROWS = 6


def is_accepted(arcs):
    return sum(arcs) % 4 > 0


class Choosy(bp.PathPricer):
    def accepts(self, column):
        return is_accepted(column.payload.arcs)

    def surcharge(self, column):
        return column.payload.arcs[0] % 3


@pytest.mark.parametrize("seed", range(48))
def test_a_search_agrees_with_a_mip_over_all_paths(seed):
    random, is_hooked, sign = np.random.default_rng(seed), seed % 3 == 0, -1 if seed % 5 == 0 else 1
    drawn = draw_ruled(random, ROWS, each_vertex_a_row=seed % 4 == 0)
    drawn.sign, paths = sign, drawn.paths()
    paths = list(filter(is_accepted, paths)) if is_hooked else paths
    columns = {
        (
            0,
            drawn.cost(path) + is_hooked * sign * (path[0] % 3),
            tuple(sorted(itertools.chain(*drawn.rows_by_arc(path)))),
        )
        for path in paths
    }
    covered = {row for _, _, rows in columns for row in rows}
    rows = [bp.Row.equal(1) if row in covered else bp.Row.at_most(1) for row in range(ROWS)]
    pricer, blocks = (Choosy if is_hooked else bp.PathPricer)(drawn.graph()), [bp.Block(0, 4)]
    problem = bp.Problem(rows, pricer, blocks, maximize=sign < 0, cost_step=seed % 7 > 0)
    problem.heuristics = [] if seed % 8 < 4 else None
    assert_solved(bp.solve(problem), best_choice(sorted(columns), rows, blocks, sign < 0))


@pytest.mark.parametrize(
    ("cost", "time"), [(9, 1), (1, 9), (math.inf, 1)], ids=["dear", "slow", "missing"]
)
def test_a_delivery_that_is_a_shortcut_is_not_left_out(cost, time):
    """At 2 the label with the open request is the worse, but it alone may go on through 3."""
    costs, times = np.full((5, 5), math.inf), np.ones((5, 5))
    costs[[0, 0, 1, 2, 3, 4, 2], [2, 1, 2, 3, 4, 0, 0]] = 1, 1, 1, 1, 1, -20, 1
    costs[2, 4], times[2, 4], times[4, 0] = cost, time, 30
    upper = [40, 40, 40, 40, 5]
    graph = PathGraph.from_matrices(costs, [times], upper=upper, source=0, sink=0, pairs=[(1, 3)])
    found = shortest_paths(graph)
    assert (found.paths[0].vertices, found.bound) == ((0, 1, 2, 3, 4, 0), -16)


def test_more_requests_than_fit_a_word():
    """Each request has its own time, and every third one is worth serving."""
    count, times = 70, np.arange(141)
    gains = np.where((times % 6 == 1), -5.0, 1.0)
    graph = PathGraph.from_matrices(
        np.tile(gains, (141, 1)),
        [0.5],
        lower=times,
        upper=np.append(200, times[1:] + 1.5),
        source=0,
        sink=0,
        pairs=np.arange(1, 2 * count + 1).reshape(-1, 2),
    )
    found = shortest_paths(graph)
    assert (found.optimal, found.costs) == (True, [1 - 4 * 24])


def tour(**changes):
    arguments = {"lower": [0, 0, 0, 10], "upper": [20, 3, 20, 20], "names": "sabc"}
    return PathGraph.from_matrices(np.ones((4, 4)), [1], source=0, sink=0, **arguments | changes)


@pytest.mark.parametrize(
    ("vertices", "cause"),
    [
        ("sas", "must take 'a' and then 'b', or neither"),
        ("sbs", "must take 'a' and then 'b', or neither"),
        ("sbas", "must take 'a' and then 'b', or neither"),
        ("sabcs", "takes longer than 8"),
    ],
)
def test_a_column_must_keep_the_pairs_and_the_duration(vertices, cause):
    pricer = bp.PathPricer(tour(pairs=[(1, 2)], duration=(0, 8)))
    assert (pricer.column("sabs").cost, pricer.column("scs").cost) == (3, 2)
    with pytest.raises(bp.InputError, match=cause):
        pricer.column(vertices)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pairs": [1, 2]}, r"a list of \(pickup, delivery\)"),
        ({"pairs": [("a", "b")]}, "the number of a vertex"),
        ({"pairs": [(1, 2), (3,)]}, r"a list of \(pickup, delivery\)"),
        ({"pairs": {1: 2}}, r"a list of \(pickup, delivery\)"),
        ({"pairs": [(1, 4)]}, "names vertex 4, but the graph has 4"),
        ({"pairs": [(1, 1.5)]}, "names vertex 1.5"),
        ({"pairs": [(1, 0)]}, "'s' is the source or the sink"),
        ({"pairs": [(1, 1)]}, "'a' occurs in pairs more than once"),
        ({"pairs": [(1, 2), (2, 3)]}, "'b' occurs in pairs more than once"),
        ({"pairs": [(1, 2)], "elementary": False}, "must be elementary"),
        ({"duration": 5}, r"a pair \(resource, limit\)"),
        ({"duration": (1, 5)}, "names resource 1, but the graph has 1"),
        ({"duration": (0, -1)}, "from 0 up"),
        ({"duration": (0, math.nan)}, "from 0 up"),
        ({"duration": (0, 10**400)}, "too large"),
    ],
)
def test_bad_pairs_and_durations_are_refused(changes, cause):
    with pytest.raises(bp.InputError, match=cause):
        tour(**changes)


def test_a_duration_needs_a_resource_that_never_falls():
    with pytest.raises(bp.InputError, match="negative use"):
        PathGraph([0], [1], [1], uses=[-1], source=0, sink=1, duration=(0, 5))


def test_the_function_refuses_a_reward_for_a_high_level():
    with pytest.raises(bp.InputError, match="must worsen the objective"):
        shortest_paths(tour(excess_costs=[(0, 5, -1)]))


def test_a_ruling_fixed_cost_has_the_number_of_routes_rounded_first():
    """Any two of three customers fit, so the LP takes one and a half routes."""
    costs = np.ones((4, 4)) + 100 * (np.arange(4) == 0)[:, None]
    rows = [None, 0, 1, 2]
    graph = PathGraph.from_matrices(
        costs, [[0, 1, 1, 1]], upper=2, vertex_rows=rows, source=0, sink=0
    )
    problem = bp.Problem([bp.Row.equal(1)] * 3, bp.PathPricer(graph), heuristics=[])
    result = bp.solve(problem, fixing=False)
    assert (result.objective, result.statistics.root_bound) == pytest.approx((205, 154.5))


def test_pairs_and_durations_survive_pickling_and_a_checkpoint(tmp_path):
    graph = tour(pairs=[(1, 2)], duration=(0, 8), vertex_rows=[None, 0, None, 1])
    problem = pickle.loads(pickle.dumps(bp.Problem([bp.Row.equal(1)] * 2, bp.PathPricer(graph))))
    assert_solved(bp.solve(problem, checkpoint=tmp_path / "run"), 5)
    assert_solved(bp.solve(problem, resume=tmp_path / "run"), 5)


def test_windows_need_no_lower_ends():
    graph = tour(pairs=[(1, 2)], lower=[0, -math.inf, -math.inf, -math.inf], duration=(0, 3))
    assert shortest_paths(graph, -np.ones(12)).costs == [-3]


def test_windows_that_are_all_but_infinite_do_not_stretch_a_duration():
    arcs = [0, 1, 2, 3, 0], [1, 2, 3, 4, 4], [0, 0, 0, 0, 5]
    windows = {"lower": [0, *[-1e18] * 4], "upper": 1e18}
    graph = PathGraph(*arcs, source=0, sink=4, uses=[4.5] * 5, duration=(0, 5), **windows)
    assert shortest_paths(graph).costs == [5]


@pytest.mark.parametrize("wait", [0.2, 0.4, 0.7, 0.9])
def test_a_duration_may_be_just_met_late_on_the_clock(wait):
    start = 1_700_000_000.1
    windows = {"lower": [start, 0, 0, start + wait], "upper": [start, *[math.inf] * 3]}
    arcs = [0, 1, 2], [1, 2, 3], [1, 1, 1]
    graph = PathGraph(*arcs, source=0, sink=3, uses=[0, 0, 0], duration=(0, wait), **windows)
    assert shortest_paths(graph).costs == [3]


@pytest.mark.parametrize("huge", [1e15, -1e15])
def test_huge_uses_on_most_arcs_do_not_widen_the_windows(huge):
    costs, uses = [1, 5, 9, 9, 9], [20.5, 3, huge, huge, huge]
    graph = PathGraph([0] * 5, [1] * 5, costs, source=0, sink=1, uses=uses, upper=10)
    assert shortest_paths(graph).costs == [5]
