"""The shortcuts of labelling change no bound, on graphs too large to enumerate."""

import math

import numpy as np
import pytest

from bpframe.model._deadline import Deadline
from bpframe.pricers import PathGraph
from bpframe.pricers.paths._counters import Counters
from bpframe.pricers.paths.decisions import LimitedCut, packed
from bpframe.pricers.paths.labelling import Labelling, Prices
from bpframe.pricers.paths.memory import first_memory
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.trials import BOUND_WORK, ExactTrials


def routes(random, requests, others):
    """A network and prices. Single arcs break the triangle condition in each possible way."""
    count = 1 + 2 * requests + others

    def some(*shares):
        return random.random((count, count)) < random.choice(shares)

    points = random.integers(0, 6, (count, 2))
    lengths = np.abs(points[:, None] - points).sum(axis=2) + 1.0
    costs = lengths + random.integers(0, 9, lengths.shape) * some(0, 0.05, 0.5)
    sizes, ready = random.integers(1, 5, requests), random.integers(0, 30, count)
    pairs = 1 + np.arange(2 * requests).reshape(2, -1).T
    ready[pairs[:, 1]] = ready[pairs[:, 0]] + random.integers(0, 10, requests)
    due, rows = ready + random.integers(5, 30, count), np.arange(-1, count - 1)
    ready[0], due[0] = 0, 70
    rows[pairs[random.random(requests) < 0.6, 1]] = -1
    graph = PathGraph.from_matrices(
        np.where(some(0, 0.01), np.inf, costs),
        [lengths + 6 * some(0, 0.01), [0, *sizes, *-sizes, *random.integers(0, 4, others)]],
        source=0,
        sink=0,
        lower=np.column_stack([ready, 0 * ready]),
        upper=np.column_stack([due, 0 * due + random.integers(4, 12)]),
        vertex_rows=rows,
        pairs=pairs,
    )
    network, cover = Network([graph]), graph.cover
    reduced = graph.costs - cover.times(random.integers(-2, 20, count).astype(float))
    reduced[random.random(len(reduced)) < random.choice([0, 0.01])] = np.inf
    cuts = [
        LimitedCut(
            tuple(random.permutation(rows[rows >= 0])[:3].tolist()),
            (1, 1, 1),
            2,
            packed(random.random(len(reduced)) < random.choice([0.7, 1])),
            cover,
        )
        for _ in range(random.choice([0, 4, 20]))
    ]
    penalties = -np.sort(-random.integers(1, 8, len(cuts)).astype(float))
    counters = Counters(cuts, penalties, cover.starts, cover.rows, cover.row_count)
    return network, Prices(reduced, Deadline(), counters)


def labelling_of(network, limit=10**6):
    return Labelling(network, first_memory(network), limit)


def test_dominance_across_open_requests_loses_nothing_where_assuming_it_would():
    saved = misled = 0
    for seed in range(120):
        random = np.random.default_rng(seed)
        network, prices = routes(random, random.integers(3, 8), seed % 2 * random.integers(4))
        tested, without, assumed = (labelling_of(network) for _ in range(3))
        without._detours = lambda *_: None
        assumed._detours = lambda block, layout, prices: layout.pairs.guessed_detours()
        bounds = [e.exact(0, prices, math.inf, 20, True).bound for e in (tested, without, assumed)]
        assert bounds[0] == bounds[1]
        saved += tested._search.labels < without._search.labels
        misled += bounds[2] != bounds[1]
    assert saved > 20
    assert misled > 5


@pytest.mark.parametrize("seed", range(20))
def test_no_quick_path_beats_the_exact_one_and_no_relaxed_bound_does(seed):
    network, prices = routes(np.random.default_rng(seed), 0, 25)
    labelling = labelling_of(network)
    least = labelling.exact(0, prices, math.inf, 20, best=True).bound
    for keep in 1, 1, 4, 4, 10**4, 10**4:
        found = labelling.quick(0, prices, math.inf, 20, keep)
        assert found.costs[found.usable].min(initial=math.inf) >= least
        assert found.bound is None or found.bound <= least
    weak, relaxed = (labelling.relaxed_bound(0, prices, 0.0, work) for work in (0.0, math.inf))
    assert -math.inf < weak <= relaxed <= least


def test_a_trial_that_runs_out_of_work_still_gives_a_bound():
    network, prices = routes(np.random.default_rng(1), 0, 25)
    trials = ExactTrials(labelling_of(network))
    assert trials.run([0], prices, 20, budget=1.0) is None
    floor = trials.weaker_bounds([0], prices, BOUND_WORK)[0]
    assert -math.inf < floor <= trials.run([0], prices, 20, budget=math.inf)[0].bound
