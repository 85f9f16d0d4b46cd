"""Ruin and recreate on path graphs, against enumeration and the incumbent's own check."""

import itertools
import math

import numpy as np
import pytest
from support.path_rules import draw_ruled
from support.paths import best_choice

import bpframe as bp
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.pricers.paths.improvement.scope import obstacle
from bpframe.pricers.paths.improvement.search import PathSearch
from bpframe.pricers.paths.network import Network


def searched(problem, work=1e7, start=(), most_paths=math.inf):
    """The objective of one search, which must be that of its solution, or None without one."""
    run, network = Run(problem, Options(), Deadline(math.inf)), Network(problem.pricer.graphs)
    if obstacle(network, run) is not None:
        return None
    search = PathSearch(network, run)
    found, _ = search.anneal(start, work, 0.25, -math.inf, most_paths)
    if found.merit == math.inf:
        return None
    assert run.incumbent.offer(search.selection(found.paths))
    assert run.incumbent.merit == pytest.approx(found.merit)
    return run.incumbent.objective


def best_assignment(count, blocks, cost):
    """The least total of `cost(block, rows)`, where block -1 has the rows that are left out."""
    costs = {
        (block, rows): cost(block, rows)
        for block in blocks
        for size in range(count + 1)
        for rows in itertools.combinations(range(count), size)
    }
    return min(
        sum(costs[block, tuple(r for r in range(count) if owners[r] == block)] for block in blocks)
        for owners in itertools.product(blocks, repeat=count)
    )


def subsets(takes, cost):
    """Items in a fixed order. A state is the next item and the total of `takes` so far."""

    def steps(state):
        item, total = state
        if item == len(takes):
            yield bp.Step(None)
            return
        yield bp.Step((item + 1, total))
        end = total + takes[item]
        yield bp.Step((item + 1, end), cost(item, end), item)

    return bp.PathGraph.from_states((0, 0), steps)


def tours(random, count, **arguments):
    """Distances between a depot and some stops, and the graph in which a tour has at most three."""
    far = random.integers(1, 30, (count + 1, count + 1))
    arguments = {"upper": 3, "vertex_rows": [None, *range(count)], **arguments}
    return far, bp.PathGraph.from_matrices(far, [[0] + [1] * count], source=0, sink=0, **arguments)


def length(far, rows):
    return sum(far[a, b] for a, b in itertools.pairwise([0, *(row + 1 for row in rows), 0]))


def test_solutions_on_any_graph_are_valid_and_mostly_optimal():
    outcomes = []
    for seed in range(150):
        random, maximize = np.random.default_rng(seed), seed % 3 == 0
        drawn = [
            draw_ruled(random, 5, each_vertex_a_row=seed % 2) for _ in range(1 + seed % 5 // 3)
        ]
        for each in drawn:
            each.pairs, each.duration, each.sign = [], None, -1 if maximize else 1
        kinds = [bp.Row.equal(1), bp.Row.at_most(1), bp.Row.at_most(1)]
        rows = [kinds[random.integers(3)] for _ in range(5)]
        blocks = [bp.Block(int(random.random() < 0.3), int(random.choice([1, 4]))) for _ in drawn]
        pricer = bp.PathPricer([each.graph() for each in drawn])
        found = searched(bp.Problem(rows, pricer, blocks, maximize=maximize), work=1e6)
        if found is not None and seed % 4 == 1:
            columns = {
                (block, each.cost(path), tuple(sorted(itertools.chain(*each.rows_by_arc(path)))))
                for block, each in enumerate(drawn)
                for path in each.paths()
            }
            outcomes.append(
                found == pytest.approx(best_choice(sorted(columns), rows, blocks, maximize))
            )
    assert len(outcomes) > 10
    assert np.mean(outcomes) > 0.5


@pytest.mark.parametrize("seed", range(4))
def test_a_schedule_whose_state_is_the_time_is_optimal(seed):
    takes, weights, due = np.random.default_rng(seed).integers(1, 10, (3, 6)).tolist()

    def steps(now):
        yield bp.Step(None)
        for job in range(6):
            if (end := now + takes[job]) <= sum(takes):
                yield bp.Step(end, weights[job] * max(end - due[job], 0), job)

    def tardiness(order):
        ends = itertools.accumulate(takes[job] for job in order)
        return sum(weights[j] * max(end - due[j], 0) for j, end in zip(order, ends, strict=True))

    best = best_assignment(
        6, [0, 1], lambda _, jobs: min(map(tardiness, itertools.permutations(jobs)))
    )
    pricer = bp.PathPricer(bp.PathGraph.from_states(0, steps))
    assert searched(bp.Problem([bp.Row.equal(1)] * 6, pricer, bp.Block(0, 2))) == best


@pytest.mark.parametrize("seed", range(4))
def test_skipping_arcs_penalties_allowed_and_a_side_row_are_heeded(seed):
    random = np.random.default_rng(seed)
    takes, fumes = random.integers(1, 9, (2, 2, 6)).tolist()
    fines, allowed = random.integers(10, 30, 6).tolist(), random.random((2, 6)) < 0.8
    best = math.inf
    for owners in itertools.product((-1, 0, 1), repeat=6):
        pairs = [(block, job) for job, block in enumerate(owners) if block >= 0]
        if all(allowed[pair] for pair in pairs) and sum(fumes[b][j] for b, j in pairs) <= 14:
            ends = sum(takes[b][k] for b, j in pairs for c, k in pairs if c == b and k <= j)
            best = min(best, ends + sum(fines[job] for job in range(6) if owners[job] < 0))
    problem = bp.Problem(
        [bp.Row.equal(1)] * 6,
        bp.PathPricer([subsets(each, lambda _, end: end) for each in takes]),
        [bp.Block(1, 1), bp.Block(0, 1)],
        variables=[bp.Variable(fine, {job: 1}, upper=1) for job, fine in enumerate(fines)],
        constraints=[bp.AssignmentSum(fumes, upper=14)],
        allowed=allowed,
    )
    assert searched(problem) == best


@pytest.mark.parametrize("seed", range(4))
def test_hooks_are_heeded(seed):
    class Ordered(bp.PathPricer):
        def accepts(self, column):
            return column.payload.vertices[1] <= column.payload.vertices[-2]

        def surcharge(self, column):
            return 7 * (len(column.rows) > 2)

    def cost(_, rows):
        if not 0 < len(rows) <= 3:
            return math.inf if rows else 0
        orders = [order for order in itertools.permutations(rows) if order[0] <= order[-1]]
        return min(length(far, order) for order in orders) + 7 * (len(rows) > 2)

    far, graph = tours(np.random.default_rng(seed), 5)
    problem = bp.Problem([bp.Row.equal(1)] * 5, Ordered(graph), bp.Block(0, 3))
    assert searched(problem, work=3e7) == best_assignment(5, [0, 1, 2], cost)


def test_an_error_in_a_hook_reaches_the_caller():
    class Broken(bp.PathPricer):
        def accepts(self, column):
            raise KeyError("mine")

    problem = bp.Problem([bp.Row.equal(1)] * 4, Broken(tours(np.random.default_rng(0), 4)[1]))
    with pytest.raises(KeyError, match="mine"):
        searched(problem)


def test_a_block_sum_limits_the_fleet():
    far, graph = tours(np.random.default_rng(1), 5)
    far[0], far[:, 0] = 1, 1
    graph.costs = far[graph.tails, graph.heads]

    def cost(_, rows):
        orders = itertools.permutations(rows) if len(rows) in (2, 3) else ()
        return min((length(far, order) for order in orders), default=math.inf)

    pricer, fleet = bp.PathPricer([graph, graph]), bp.BlockSum((0, 1), upper=2)
    problem = bp.Problem([bp.Row.equal(1)] * 5, pricer, [bp.Block(0, 5)] * 2, block_sums=[fleet])
    assert searched(problem) == best_assignment(5, [0, 1], cost)


def test_a_perfect_packing_is_found_with_a_limit_on_the_paths():
    random = np.random.default_rng(0)
    cuts = np.sort([random.choice(np.arange(1, 100), 3, replace=False) for _ in range(10)])
    sizes = random.permutation(np.diff(cuts, prepend=0, append=100).ravel()).tolist()

    def steps(item):
        yield bp.Step(None, 1, uses=[0]) if item == 40 else bp.Step(item + 1, uses=[0])
        if item < 40:
            yield bp.Step(item + 1, rows=item, uses=[sizes[item]])

    pricer = bp.PathPricer(bp.PathGraph.from_states(0, steps, most=[100]))
    assert searched(bp.Problem([bp.Row.equal(1)] * 40, pricer), 1e8, most_paths=10) == 10


def test_a_short_search_for_prizes_gets_back_within_the_limit():
    points = np.random.default_rng(0).random((81, 2))
    far = np.linalg.norm(points[:, None] - points, axis=2)
    rows = [None, *range(80)]
    graph = bp.PathGraph.from_matrices(
        np.ones((81, 81)), [far], source=0, sink=0, upper=4, vertex_rows=rows
    )
    problem = bp.Problem(
        [bp.Row.at_most(1)] * 80, bp.PathPricer(graph), bp.Block(0, 1), maximize=True
    )
    assert searched(problem, work=5e6) >= 0.85 * searched(problem, work=1e8)


def test_a_start_that_overlaps_and_overflows_is_repaired():
    far, graph = tours(np.random.default_rng(2), 6)
    problem = bp.Problem([bp.Row.equal(1)] * 6, bp.PathPricer(graph), bp.Block(0, 2))

    def cost(_, rows):
        orders = itertools.permutations(rows) if len(rows) == 3 else ()
        return min((length(far, order) for order in orders), default=math.inf)

    start = [(0, [0, 1, 0, 2, 3]), (0, [3, 4]), (0, [5])]
    assert searched(problem, start=start) == best_assignment(6, [0, 1], cost)


def test_the_first_solution_comes_before_any_bound_and_repeats():
    graph = tours(np.random.default_rng(3), 30)[1]
    problem = bp.Problem([bp.Row.equal(1)] * 30, bp.PathPricer(graph), cost_step=1)
    first, again = (bp.solve(problem, node_limit=0) for _ in range(2))
    assert first.nodes == 0
    assert first.objective is not None
    assert list(first.solution) == list(again.solution)


@pytest.mark.parametrize(
    ("row", "arguments", "reason"),
    [
        (bp.Row.equal(2), {}, "covers rows once"),
        (bp.Row.equal(1), {"pairs": [(1, 2)]}, "pairs"),
        (bp.Row.equal(1), {"vertex_rows": [None, (0, 1), 2, 3, None]}, "only row 0"),
    ],
)
def test_the_plan_says_why_it_stands_down(row, arguments, reason):
    graph = tours(np.random.default_rng(0), 4, **arguments)[1]
    plan = bp.explain(bp.Problem([row] * 4, bp.PathPricer(graph)))
    assert [reason in each.reason for each in plan.refusals if each.part == "PathAnnealing"] == [
        True
    ]
