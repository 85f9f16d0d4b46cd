"""Graphs from rules, against a plain recursion over the same rules."""

import logging
import math
import pickle
import signal
from collections import Counter, namedtuple
from itertools import repeat

import numpy as np
import pytest

import bpframe as bp
from bpframe import PathGraph, Step
from bpframe.checkpoint.classes import LoadedClasses
from bpframe.checkpoint.values import Decoder, Encoder
from bpframe.pricers import Path
from bpframe.pricers.paths.states import unfolding


def random_rule(seed):
    """Layers of states with dead ends, every form of rows, and uses of either sign."""
    rng, table = np.random.default_rng(seed), {}
    for layer in range(4):
        for kind in range(3):
            rows = [None, -1, layer, np.int64(kind), [layer, kind], {kind: 2.0}]
            table[layer, kind] = [
                Step(
                    (layer + 1, int(after)) if layer < 3 else None,
                    int(rng.integers(9)),
                    rows[rng.integers(6)],
                    [rng.integers(4), rng.integers(-2, 3)] if rng.random() < 0.8 else (),
                    (layer, kind, int(after)),
                )
                for after in rng.permutation(3)[: 2 if layer < 3 else 1]
                if kind < 2 or rng.random() < 0.5
            ]
    return table.__getitem__


def sequences(steps, state):
    if state is None:
        return [[]]
    return [[step, *rest] for step in steps(state) for rest in sequences(steps, step.state)]


def entries(sequence):
    counts = Counter()
    for step in sequence:
        if step.rows not in (None, -1):
            counts.update(step.rows if isinstance(step.rows, list | dict) else [step.rows])
    return counts


@pytest.mark.parametrize("seed", range(20))
def test_columns_are_the_sequences_whose_totals_fit(seed):
    steps, charges = random_rule(seed), [(0, 4, 3), (0, 6, 2), (1, -1, 5)]
    graph = PathGraph.from_states((0, 0), steps, least=[3, -1], most=[8, 1], excess_costs=charges)
    pricer, every = bp.PathPricer(graph), sequences(steps, (0, 0))
    assert set(graph.names) == {(0, 0)} | {step.state for each in every for step in each}
    for sequence in every:
        states = [(0, 0), *(step.state for step in sequence)]
        totals = np.sum([step.uses or [0, 0] for step in sequence], axis=0)
        if not (3 <= totals[0] <= 8 and -1 <= totals[1] <= 1):
            with pytest.raises(bp.InputError):
                pricer.column(states)
            continue
        column = pricer.confirm(pricer.column(states))
        extra = sum(rate * max(totals[each] - level, 0) for each, level, rate in charges)
        assert column.cost == sum(step.cost for step in sequence) + extra
        assert dict(zip(column.rows, column.coefficients, strict=True)) == entries(sequence)
        assert column.payload.labels == tuple(step.label for step in sequence)


def counting(state, cost=1, label=None):
    yield Step(state + 1 if state < 2 else None, cost, state, [0.1], label)


def test_a_path_is_a_pair_that_keeps_its_labels_when_stored():
    graph = PathGraph.from_states(0, lambda state: counting(state, label=state or None))
    path, encoder = bp.PathPricer(graph).column([0, 1, 2, None]).payload, Encoder()
    assert path == Path(*path) == ((0, 1, 2, None), (0, 1, 2))
    assert Path(*path).labels == (None,) * 3
    stored = encoder.encode(path)
    read = Decoder(encoder.table, b"", LoadedClasses([])).decode(stored)
    assert read.labels == pickle.loads(pickle.dumps(path)).labels == (None, 1, 2)


def test_a_least_total_is_not_missed_by_rounding():
    def steps(state):
        yield Step(None if state else 1, uses=0.1 if state else 0.7)

    assert bp.PathPricer(PathGraph.from_states(0, steps, least=0.8)).column([0, 1, None]).cost == 0


def test_rules_that_differ_in_costs_and_labels_share_the_rest():
    first = PathGraph.from_states(0, lambda state: counting(state, 1, "a"), most=1)
    second = PathGraph.from_states(0, lambda state: counting(state, 2), most=1)
    assert second.resources is first.resources
    assert (first.costs[0], second.costs[0], first.labels[0], second.labels) == (1, 2, "a", None)
    for other in {"most": 2}, {"most": 1, "least": 0.2}, {"most": 1, "excess_costs": [(0, 0, 1)]}:
        assert PathGraph.from_states(0, counting, **other).resources is not first.resources


@pytest.mark.parametrize(("elementary", "best"), [(False, -5), (True, -1)])
def test_a_cycle_that_uses_a_limited_resource_may_pass_the_start(elementary, best):
    def steps(state):
        yield from (Step(None), Step(1 - state, cost=-1, uses=1))

    graph = PathGraph.from_states(0, steps, most=5, elementary=elementary)
    assert bp.pricers.shortest_paths(graph).costs == [best]


Duty = namedtuple("Duty", "day minutes")


@pytest.mark.parametrize(
    ("start", "steps", "options", "words"),
    [
        (0, lambda s: [Step(1 - s), Step(None)], {}, r"cycle . -> . -> .*Make .* a resource"),
        ((0, 0), lambda s: [Step((0, s[1] + 1))], {"state_limit": 99}, r"state\[1\].*resource"),
        (Duty(0, 0), lambda s: [Step(Duty(0, s[1] + 1))], {"state_limit": 9}, "state.minutes"),
        (0, lambda s: repeat(Step(None)), {}, "more than 1,000 steps"),
        (0, lambda s: [Step(s + 1)] * (s < 3), {}, r"furthest state is 3\..* yield Step\(None\)"),
        (0, lambda s: [], {}, "furthest state is 0"),
        ([0], counting, {}, "cannot be hashed"),
        (None, counting, {}, "cannot be None"),
        (0, {}, {}, "must be a function"),
        (0, lambda s: [Step((1, [2]))], {}, r"steps\(0\) .* cannot be hashed"),
        (0, lambda s: [(None, 1)], {}, "as a Step"),
        (0, lambda s: Step(None), {}, "must yield"),
        (0, lambda s: None, {}, "returned None"),
        (0, lambda s: [Step(None, math.nan)], {}, "the cost nan"),
        (0, lambda s: [Step(None, "1")], {}, "the cost '1'"),
        (0, lambda s: [Step(None, rows=1.5)], {}, "the row 1.5"),
        (0, lambda s: [Step(None, rows=[-2])], {}, "the row -2"),
        (0, lambda s: [Step(None, rows=2**70)], {}, "covers the row"),
        (0, lambda s: [Step(None, rows={0: None})], {}, "the coefficient None"),
        (0, lambda s: [Step(None, uses=[1]), Step(None, uses=[1, 2])], {}, "gives 2 uses"),
        (0, lambda s: [Step(None, uses={0: 1})], {}, "in order"),
        (0, lambda s: [Step(None, uses=[[1]])], {}, r"the use \[1\]"),
        (0, lambda s: [Step(None)], {"most": 3}, "no step has any"),
        (0, counting, {"most": [1, 2]}, "gives 1 uses"),
        (0, counting, {"most": [1], "least": [0, 0]}, "a number for each resource"),
        (0, counting, {"most": 1, "least": 2}, "no total of resource 0"),
        (0, counting, {"most": [None]}, "math.inf"),
        (0, counting, {"excess_costs": [(1, 0, 1)]}, "names resource 1"),
        (0, counting, {"excess_costs": (0, 0, 1)}, "list of triples"),
        (0, counting, {"state_limit": 0}, "state_limit"),
    ],
)
def test_a_wrong_rule_is_refused_with_the_cause(start, steps, options, words, monkeypatch):
    monkeypatch.setattr(unfolding, "STEP_LIMIT", 1000)
    with pytest.raises(bp.InputError, match=words):
        PathGraph.from_states(start, steps, **options)


def test_a_rate_that_rewards_a_high_level_is_refused():
    graph = PathGraph.from_states(0, counting, excess_costs=[(0, 0, 1)])
    with pytest.raises(bp.InputError, match="negative when maximising"):
        bp.solve(bp.Problem([bp.Row.equal(1)] * 3, bp.PathPricer(graph), maximize=True))


def test_a_long_exploration_is_logged_and_can_be_interrupted(caplog, monkeypatch):
    def steps(state):
        if state == 30_000:
            signal.raise_signal(signal.SIGINT)
        yield Step(state + 1)

    monkeypatch.setattr(unfolding, "LOG_INTERVAL", 0)
    with caplog.at_level(logging.INFO, "bpframe"), pytest.raises(KeyboardInterrupt):
        PathGraph.from_states(0, steps)
    assert "20001 states" in caplog.text
