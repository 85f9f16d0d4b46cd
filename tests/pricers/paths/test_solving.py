"""Whole searches on paths, against a MIP over all of them."""

import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest
from support.listed import assert_solved
from support.paths import best_choice, draw

import bpframe as bp
from bpframe.pricers import PathGraph, shortest_paths
from bpframe.problems import vrp


@pytest.mark.parametrize("seed", range(60))
def test_any_rows_and_blocks_agree_with_a_mip_over_all_paths(seed):
    random = np.random.default_rng(seed)
    is_partition, maximize = seed % 2 == 0, seed % 3 == 0
    drawn = [draw(random, 5, each_vertex_a_row=seed % 4 == 0) for _ in range(1 + seed % 5 // 2)]
    kinds = [bp.Row.equal(1), bp.Row.at_most(1), bp.Row.at_least(1), bp.Row.equal(2)]
    rows = [kinds[0 if is_partition else random.integers(4)] for _ in range(5)]
    blocks = [bp.Block(int(random.random() < 0.2), int(random.choice([1, 4, 4]))) for _ in drawn]
    columns = {
        (
            block,
            each.costs[list(path)].sum(),
            tuple(sorted(itertools.chain(*each.rows_by_arc(path)))),
        )
        for block, each in enumerate(drawn)
        for path in each.paths()
    }
    pricer = bp.PathPricer([each.graph() for each in drawn])
    problem = bp.Problem(rows, pricer, blocks, maximize=maximize, cost_step=seed % 7 > 0)
    problem.heuristics = [] if seed % 8 < 4 else None
    result = bp.solve(problem, check=seed % 10 == 0)
    assert_solved(result, best_choice(sorted(columns), rows, blocks, maximize))


def test_whole_flows_that_are_no_paths_are_split():
    """Of the two ways through each of three stages, only an even number of first ways fits."""
    graph = nx.MultiDiGraph()
    patterns = [(0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1)]
    odd = [each for each in itertools.product((0, 1), repeat=3) if each not in patterns]
    for stage, way in itertools.product(range(3), range(2)):
        uses = {str(pattern): pattern[stage] == way for pattern in odd}
        graph.add_edge(stage, stage + 1, rows=2 * stage + way, **uses)
    limits = {str(pattern): 2 for pattern in odd}
    pricer = bp.PathPricer(graph, source=0, sink=3, resources=limits)
    result = bp.solve(bp.Problem([bp.Row.at_least(1)] * 6, pricer, bp.Block(2, 2), heuristics=[]))
    assert result.status == "infeasible"
    assert result.nodes > 1


def test_a_search_repeats_also_after_pickling_and_resuming(tmp_path):
    problem = vrp.generate(22, stops=3, seed=4).problem()
    problem.heuristics = []
    first, again = bp.solve(problem, fixing=False), bp.solve(problem, fixing=False)
    assert first.nodes == again.nodes
    assert first.statistics.iterations == again.statistics.iterations
    copy = pickle.loads(pickle.dumps(problem))
    assert bp.solve(copy, node_limit=1, checkpoint=tmp_path / "run").status in (
        "node_limit",
        "optimal",
    )
    assert_solved(bp.solve(problem, resume=tmp_path / "run"), first.objective)


def test_names_and_windows_come_from_networkx():
    graph = nx.Graph()
    graph.add_edge("home", "work", cost=9, time=1)
    nx.add_path(graph, ["home", "ferry", "work"], cost=1, time=2)
    graph.add_node("ferry", time=(5, 6))

    def best(limit):
        return shortest_paths(PathGraph.from_networkx(graph, "home", "work", {"time": limit}))

    assert (best(7).paths[0].vertices, best(7).costs) == (("home", "ferry", "work"), [2])
    assert (best(6).paths[0].vertices, best(6).costs) == (("home", "work"), [9])


def test_pairs_and_a_duration_are_named_for_networkx():
    graph = nx.DiGraph()
    nx.add_path(graph, ["home", "farm", "shop", "work"], cost=1, time=2)
    graph.add_edge("farm", "work", cost=0, time=1)
    graph.add_edge("home", "work", cost=9, time=1)

    def best(**rules):
        made = PathGraph.from_networkx(graph, "home", "work", {"time": 20}, **rules)
        return shortest_paths(made).costs[0]

    pairs = [("farm", "shop")]
    assert (best(), best(pairs=pairs), best(pairs=pairs, duration=("time", 5))) == (1, 3, 9)
    for rules, cause in [
        ({"pairs": [("farm", "mill")]}, "'mill', but the graph has no such node"),
        ({"pairs": [3]}, "list of"),
        ({"duration": ("fuel", 5)}, "names 'fuel'"),
        ({"duration": 5}, "must be a pair"),
    ]:
        with pytest.raises(bp.InputError, match=cause):
            best(**rules)


def test_a_limit_on_labels_leaves_a_path_and_a_bound():
    random = np.random.default_rng(0)
    costs = random.uniform(-5, 10, (14, 14))
    graph = PathGraph.from_matrices(costs, [1], upper=10, source=0, sink=0)
    best, limited = shortest_paths(graph), shortest_paths(graph, label_limit=100)
    assert best.optimal
    assert not limited.optimal
    assert -math.inf < limited.bound <= best.costs[0] <= limited.costs[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"uses": [1, 0, 0, 1]}, "the cycle 'a' -> 'b' -> 'a' uses no resource"),
        ({"upper": math.inf}, "uses no resource"),
        ({"uses": [1, 2, -1, 1]}, "never given back"),
        ({"lower": [0, 0, 10, 0]}, "vertex 'b' has an empty window"),
        ({"lower": -math.inf}, "resources start at"),
        ({"upper": [1, 2]}, "must fit the shape"),
        ({"costs": [1, math.nan, 1, 1]}, r"costs\[1\] is nan"),
        ({"costs": [1]}, "one entry for each arc"),
        ({"heads": [1, 2, 1, -3]}, "heads must be a list of vertices"),
        ({"heads": [1, 2, 1, 7]}, "a different name for each of 8"),
        ({"vertex_rows": [0, 1]}, "an entry for each of 4 vertices"),
        ({"arc_rows": [0, 1, "x", 2]}, r"arc_rows\[2\]"),
    ],
)
def test_a_bad_graph_is_refused(changes, cause):
    arguments = {"tails": [0, 1, 2, 2], "heads": [1, 2, 1, 3], "costs": [1, 1, 1, 1], "upper": 9}
    arguments |= {"uses": [1, 1, 1, 1], "source": 0, "sink": 3, "names": "sabt"}
    with pytest.raises(bp.InputError, match=cause):
        PathGraph(**arguments | changes)


def test_graphs_that_do_not_fit_the_problem_are_refused():
    pricer = bp.PathPricer(PathGraph([0], [1], [1], source=0, sink=1, arc_rows=[3]))
    with pytest.raises(bp.InputError, match="covers row 3 of 1"):
        bp.solve(bp.Problem([bp.Row.equal(1)], pricer))
    with pytest.raises(bp.InputError, match="a graph for each of 2 blocks"):
        bp.solve(bp.Problem([bp.Row.equal(1)] * 4, pricer, [bp.Block()] * 2))
    with pytest.raises(bp.InputError, match="can go from 1 to 0"):
        pricer.column([1, 0])


def test_no_bound_is_negative_where_no_cost_is():
    """So few labels leave only the weak bound, which lies far below 0."""
    far = np.random.default_rng(0).integers(1, 99, (21, 21))
    rows = [None, *range(20)]
    graph = PathGraph.from_matrices(far, [1], upper=12, vertex_rows=rows, source=0, sink=0)
    problem = bp.Problem(
        [bp.Row.equal(1)] * 20, bp.PathPricer(graph, label_limit=30), bp.Block(0, 20)
    )
    assert bp.solve(problem, node_limit=1).bound == 0
