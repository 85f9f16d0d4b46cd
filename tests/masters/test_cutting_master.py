"""Fixing, listing and rank-1 cuts with a pricer in plain Python, and lists at large costs."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import bpframe as bp
from bpframe.masters.enumeration import master, subtree
from bpframe.problems import gap

ROWS = 9


@dataclass(frozen=True)
class Only(bp.Decision):
    columns: frozenset

    def allows(self, column):
        return column in self.columns


class Catalogue(bp.Pricer):
    enforces = (Only, bp.RankOneCut, bp.Together, bp.Apart)

    def __init__(self, columns):
        self.columns = columns

    def price(self, request):
        return min(
            filter(request.domain.allows, self.columns), key=request.reduced_cost, default=None
        )

    def fix(self, request, gaps):
        return [Only(frozenset(self.list_columns(request, gaps, math.inf)))]

    def list_columns(self, request, gaps, limit):
        allowed = filter(request.domain.allows, self.columns)
        return [column for column in allowed if request.reduced_cost(column) <= gaps[0]]

    def default_master(self, run):
        return bp.CuttingMaster(run)

    def default_rules(self, run):
        return [bp.ListedPairBranching()]

    def default_separators(self, run):
        return [bp.RankOneCuts()]


def cheapest_partition(columns, left):
    if not left:
        return Fraction(0)
    fitting = [each for each in columns if left.issuperset(each.rows.tolist())]
    return min(
        Fraction(each.cost) + cheapest_partition(fitting, left.difference(each.rows.tolist()))
        for each in fitting
        if min(left) in each
    )


@pytest.mark.parametrize(("base", "unit"), [(20, 1), (1e9, 0.001)])
def test_another_pricer_gets_the_whole_recipe(base, unit, monkeypatch):
    monkeypatch.setattr(subtree, "FINISH_COLUMNS", 0)
    parts = set()
    for seed in range(1, 5):
        random = np.random.default_rng(seed)
        sets = [each for size in (2, 4) for each in itertools.combinations(range(ROWS), size)]
        sets = [each for each in sets if random.random() < 0.2]
        columns = [bp.Column(base * len(s) + unit * random.integers(20), s) for s in sets]
        columns += [bp.Column(base + 30 * unit, [row]) for row in range(ROWS)]
        problem = bp.Problem([bp.Row.equal(1)] * ROWS, Catalogue(columns), cost_step=unit)
        problem.heuristics = []
        start = bp.Selection(columns[-ROWS:]) if seed % 2 else None
        result = bp.solve(problem, start=start)
        optimum = float(cheapest_partition(columns, frozenset(range(ROWS))))
        assert result.status == "optimal"
        assert abs(result.objective - optimum) < unit / 10
        parts |= {*result.statistics.seconds_by_part, result.statistics.cuts > 0}
    assert parts >= {"fixing", "listing", True}


@pytest.mark.parametrize("seed", range(2))
def test_listing_sees_thousandths_beside_ten_billion(seed, monkeypatch):
    for name, value in {
        "WORK_BEFORE_ENUMERATION": {99.0: 0.0},
        "LONGEST_WITH_EVERY_BLOCK": 99,
    }.items():
        monkeypatch.setattr(master, name, value)
    instance = gap.generate("D", 5, 20, seed=seed)
    costs = instance.costs / 1000
    costs[:, 0] += 1e10
    problem = instance.replace(costs=costs).problem()
    problem.heuristics = []
    result = bp.solve(problem)
    assert result.status == "optimal"
    assert round(1000 * (result.objective - 1e10)) == bp.solve(instance).objective
