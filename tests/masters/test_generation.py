"""The parts of the one loop: the pool, stored bases, lazy rows, and the LP over a list."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bpframe as bp
from bpframe.masters.enumeration import subtree
from bpframe.masters.generation import restricted
from bpframe.masters.generation.pool import ColumnPool
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.problems import strip

SEEDS = st.integers(0, 2**32 - 1)


@dataclass(frozen=True)
class Avoids(bp.Decision):
    row: int
    asked: list = field(default_factory=list, compare=False)

    def allows(self, column):
        self.asked.append(column)
        return self.row not in column


def test_the_pool_knows_a_column_however_it_is_spelled():
    pool = ColumnPool(1.0, 4, 2)
    known = [bp.Column(3, {0: 2, 2: 1}), bp.Column(3, {0: 2, 2: 1}, variables={"x": 1})]
    assert pool.add(known).tolist() == [0, 1]
    table = bp.ColumnTable([0, 4, 7], [2, 0, 3, 0, 2, 0, 0], [0, 1], 3.0, [1, 1, 0, 1, 1, 1, 1])
    assert pool.add(table).tolist() == [0, 2]
    assert pool.columns(np.array([2], np.int32))[0] == bp.Column(3, [0, 0, 2], block=1)
    assert pool.retain(np.array([False, True, True])).tolist() == [-1, 0, 1]
    assert pool.add(known).tolist() == [2, 0]
    with pytest.raises(IndexError, match="row 4"):
        pool.add([bp.Column(1, [4])])


@settings(max_examples=30)
@given(seed=SEEDS)
def test_the_pool_finds_the_best_allowed_columns_and_asks_once(seed):
    random = np.random.default_rng(seed)
    root = bp.Domain(bp.Problem([bp.Row.equal(1)] * 8, lambda request: None, [bp.Block()] * 2))
    decisions, pool = [Avoids(row) for row in range(4)], ColumnPool(1.0, 8, 2)
    for step in range(8):
        pool.move_to(root, None)
        rows = [random.choice(8, 2, replace=False) for _ in range(20)]
        pool.add([bp.Column(20 * step + at, each, block=at % 2) for at, each in enumerate(rows)])
        if step % 3 == 2:
            pool.retain(random.random(len(pool)) < 0.7)
        columns, scores = (
            pool.columns(np.arange(len(pool), dtype=np.int32)),
            random.random(len(pool)),
        )
        taken = [each for each in decisions if random.random() < 0.5]
        pool.move_to(root.child([*taken, bp.Forbid(7, (1,))]), None)
        right = [
            number
            for number in scores.argsort().tolist()
            if scores[number] < 0.8
            and not any(each.row in columns[number] for each in taken)
            and not (columns[number].block and 7 in columns[number])
        ]
        assert pool.best_allowed(scores, 0.8, 5).tolist() == right[:5]
    assert all(len(each.asked) == len(set(each.asked)) for each in decisions)


@settings(max_examples=5)
@given(seed=SEEDS)
def test_lazy_rows_and_stored_bases_give_the_bounds_of_the_whole_lp(seed):
    """Nodes in any order, on a pool that is renumbered between them, against HiGHS afresh."""
    random = np.random.default_rng(seed)
    problem = strip.StripInstance(*random.integers(5, 60, (2, 16)), 100).problem()

    def new_master(method):
        master = bp.LpMaster(Run(problem, Options(method=method, fixing=False), Deadline(None)))
        master.stops_at_step = False
        return master

    master, root = new_master("auto"), bp.Domain(problem)
    nodes = [(root, master.solve(root, None))]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(restricted, "POOL_ENTRIES", -(10**9))
        for _ in range(12):
            parent, start = nodes[random.integers(len(nodes))]
            block, blocks = int(random.integers(1, 16)), random.choice(16, 5, replace=False)
            decision = [
                bp.BlockUses(block, lower=1),
                bp.BlockUses(block, upper=0),
                bp.BlockSum(tuple(blocks.tolist()), lower=2),
                bp.BlockSum(tuple(blocks.tolist()), upper=1),
            ][random.integers(4)]
            found = master.solve(domain := parent.child([decision]), start)
            right = new_master("lp").solve(parent.child([decision]), None)
            assert master.run.prunes(found.bound) == master.run.prunes(right.bound)
            if not master.run.prunes(found.bound):
                assert found.bound == pytest.approx(right.bound, rel=1e-6)
                assert found.value == pytest.approx(right.value, rel=1e-6)
                nodes.append((domain, found))


class Catalogue(bp.Pricer):
    enforces = (bp.Together, bp.Apart, bp.AssignmentSum)

    def __init__(self, columns):
        self.columns, self.lists = columns, []

    def price(self, request):
        return list(filter(request.domain.allows, self.columns))

    def list_columns(self, request, gaps, limit):
        self.lists.append(limit)
        return [each for each in self.price(request) if request.reduced_cost(each) <= gaps[0]]

    def default_master(self, run):
        return bp.CuttingMaster(run)

    def default_rules(self, run):
        return [bp.ListedPairBranching()]


def cheapest(columns, penalties, weights, left, room):
    if not left:
        return 0
    row = min(left)
    best = penalties[row] + cheapest(columns, penalties, weights, left - {row}, room)
    for column in columns:
        rows, rest = set(column.rows.tolist()), room - weights[column.rows].sum()
        if row in rows and rows <= left and rest >= 0:
            best = min(best, column.cost + cheapest(columns, penalties, weights, left - rows, rest))
    return best


@pytest.mark.parametrize("finish_columns", [0, 200])
def test_a_list_takes_penalties_and_side_rows(finish_columns, monkeypatch):
    monkeypatch.setattr(subtree, "FINISH_COLUMNS", finish_columns)
    monkeypatch.setattr(subtree, "FIRST_NODE_GAIN", 1e9)
    lists = []
    for seed in range(6):
        random = np.random.default_rng(seed)
        sets = [*itertools.combinations(range(10), 2), *itertools.combinations(range(10), 3)]
        columns = [
            bp.Column(random.integers(20, 60), each) for each in sets if random.random() < 0.4
        ]
        penalties, weights = random.integers(15, 40, 10), random.integers(1, 9, 10)
        room = int(weights.sum()) - seed % 3 * 5
        problem = bp.Problem(
            [bp.Row.equal(1)] * 10,
            Catalogue(columns),
            variables=[bp.Variable(cost, {row: 1}) for row, cost in enumerate(penalties.tolist())],
            constraints=[bp.AssignmentSum(weights[None, :], upper=room)],
            cost_step=1,
            heuristics=[],
        )
        nothing = bp.Selection([], [1.0] * 10)
        result = bp.solve(problem, start=nothing)
        assert result.status == "optimal"
        assert result.objective == cheapest(columns, penalties, weights, set(range(10)), room)
        lists += problem.pricer.lists
    assert len(lists) >= 3


def test_a_degenerate_lp_does_not_retire_its_columns_for_ever(monkeypatch):
    """With no room to spare, the same columns left and came back while the objective stood."""
    monkeypatch.setattr(restricted, "COLUMNS_PER_ROW", 0)
    monkeypatch.setattr(restricted, "COLUMN_ALLOWANCE", 2)
    random = np.random.default_rng(0)
    columns = [bp.Column(1, range(30))]
    columns += [bp.Column(0.1, random.choice(30, 7, replace=False)) for _ in range(70)]
    columns = [each for each in columns if each.cost == 1 or 0 not in each]
    generation = bp.ColumnGeneration(
        bp.Problem([bp.Row.equal(1)] * 30, lambda request: min(columns, key=request.reduced_cost))
    )
    assert any(not generation.step() for _ in range(2000))
    assert generation.relaxation.value == pytest.approx(1)
