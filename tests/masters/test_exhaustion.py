import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.listed import assert_solved

import bpframe as bp
from bpframe.branching import plunging
from bpframe.masters.enumeration import exhaustion
from bpframe.masters.enumeration._search import ListSearch
from bpframe.masters.enumeration.exhaustion import open_branches
from bpframe.model._deadline import Deadline
from bpframe.problems import gap, mgap


def random_list(random):
    rows, blocks = random.integers(1, 8), random.integers(1, 5)
    columns = [
        bp.Column(
            random.integers(-4, 12), np.flatnonzero(random.random(rows) < 1 / blocks), block=b
        )
        for b in range(blocks)
        for _ in range(random.integers(1, 9))
    ]
    random.shuffle(columns)
    limits = [bp.Block(int(random.random() < 0.6), 1) for _ in range(blocks)]
    domain = bp.Domain(bp.Problem([bp.Row.equal(1)] * rows, lambda request: None, limits))
    pair = int(random.integers(rows)), int(random.integers(blocks))
    decisions = [[], [bp.Assign(*pair)], [bp.Forbid(pair[0], pair[1:])]][random.integers(3)]
    return columns, domain.child(decisions)


def covers(columns, domain):
    """Every solution, as its cost and its columns."""
    options = [
        [[each] for each in columns if each.block == block and domain.allows(each)]
        + [[]] * int(domain.block_lower[block] == 0)
        for block in range(len(domain.allowed))
    ]
    for choice in itertools.product(*options):
        chosen = [column for each in choice for column in each]
        if sorted(row for each in chosen for row in each.rows) == list(range(len(domain.owner))):
            yield sum(each.cost for each in chosen), chosen


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_the_search_and_its_remainder_miss_no_solution(seed):
    random = np.random.default_rng(seed)
    columns, domain = random_list(random)
    table, solutions = bp.ColumnTable.of(columns), list(covers(columns, domain))
    found = [int(random.integers(0, 50))]

    def offer(numbers):
        chosen = sorted((columns[number] for number in numbers), key=lambda each: each.block)
        assert chosen in [each for _, each in solutions]
        found.append(sum(each.cost for each in chosen))
        return min(found) - 0.999

    search, most_work = ListSearch(table, table.costs, domain), random.choice([5e3, 2e4, math.inf])
    multipliers = random.normal(0, 5, len(domain.owner))
    is_done = search.run(multipliers, found[0] - 0.999, 0.1, most_work, offer, Deadline())
    assert is_done or most_work < math.inf
    branches = (
        [] if is_done else open_branches(exhaustion._decisions(search.path(), bp.Assign)) or [()]
    )
    left = [cost for each in branches for cost, _ in covers(columns, domain.child(each))]
    assert min(found + left) == min([found[0], *(cost for cost, _ in solutions)])


def test_a_block_with_too_many_free_rows_does_not_fit():
    domain = bp.Domain(bp.Problem([bp.Row.equal(1)] * 65, lambda request: None, [bp.Block(0, 1)]))
    table = bp.ColumnTable.of([bp.Column(1, range(65))])
    assert not ListSearch(table, table.costs, domain).fits


@pytest.mark.parametrize("most_work", [1e5, exhaustion.MOST_WORK])
def test_searches_over_lists_agree_with_the_lp_master(most_work, monkeypatch):
    outcomes, search = [], exhaustion.Exhaustion.search

    def recording(*arguments):
        outcomes.append(search(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(exhaustion, "MOST_WORK", most_work)
    monkeypatch.setattr(exhaustion.Exhaustion, "search", recording)
    for seed in range(12):
        shape = {"kind": "DE"[seed // 6], "agents": 6, "tasks": 18, "seed": seed}
        instance = mgap.generate(levels=2, **shape) if seed % 3 else gap.generate(**shape)
        if seed % 2:
            instance = instance.replace(costs=np.pi - instance.costs * np.e, maximize=True)
        problem = instance.problem()
        problem.heuristics = []
        result = bp.solve(problem, search=["passes", "mixed", "best-bound"][seed // 2 % 3])
        assert_solved(result, bp.solve(instance, method="lp").objective)
    assert sum(outcomes) >= 5
    assert all(outcomes) == (most_work > 1e5)


def test_a_rule_of_the_users_is_not_bypassed():
    problem = gap.generate("D", 5, 20).problem()
    problem.branching, problem.heuristics = bp.AssignmentBranching(), []
    result = bp.solve(problem)
    assert result.nodes > 5
    assert "listing" not in result.statistics.seconds_by_part


def test_plunging_misses_no_optimum(monkeypatch):
    monkeypatch.setattr(plunging, "STALL", math.inf)
    monkeypatch.setattr(plunging, "LEAST_DEPTH", 1)
    plunges = 0
    for seed in range(6):
        instance = mgap.generate("D", 5, 16, 2, seed=seed)
        problem = instance.problem()
        problem.heuristics = []
        result = bp.solve(problem, method="lagrangean", search="depth-first", record_tree=True)
        assert_solved(result, bp.solve(instance, method="lp").objective)
        children = Counter(each.parent for each in result.statistics.tree)
        plunges += sum(count > 2 for count in children.values())
    assert plunges >= 5
