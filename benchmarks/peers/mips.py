"""The integer programs that the MIP solvers get."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import singledispatch
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.models.own import Bins, Budget, Machines, Ward
from examples.shift_roster import OFF

SATURDAY = 5


class Mip:
    """Minimises over whole variables from 0 up. A row holds its weights by variable, and limits.

    If it `has_hard_lp`, most of the work is in the first LP, and the solvers are set for that.
    """

    def __init__(self, has_hard_lp: bool = False) -> None:
        self.has_hard_lp = has_hard_lp
        self.costs: list[float] = []
        self.most: list[int] = []
        self.rows: list[tuple[dict[int, float], float, float]] = []

    def variable(self, cost: float = 0, most: int = 1) -> int:
        """Add a variable, and return its number."""
        self.costs.append(cost)
        self.most.append(most)
        return len(self.costs) - 1

    def limit(
        self, terms: Iterable[int], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        """Add a row, from weights by variable or from variables that each count once."""
        self.rows.append((terms if isinstance(terms, dict) else Counter(terms), lower, upper))


@singledispatch
def mip_of(instance: Any) -> Mip:
    """Of a built-in problem that minimises, its compact model."""
    model, mip = instance.compact_model(), Mip()
    for cost in model.costs.tolist():
        mip.variable(cost)
    for variables, weights, lower, upper in (row for rows in model.rows for row in rows):
        mip.limit(dict(zip(variables.tolist(), weights.tolist(), strict=True)), lower, upper)
    return mip


@mip_of.register
def _roster(ward: Ward) -> Mip:
    """A variable for each nurse, day and shift."""
    mip, present = Mip(), defaultdict(dict)
    for nurse in ward.nurses:
        for day, choices in enumerate(_line(mip, ward, nurse)):
            for shift, variable in choices.items():
                present[day, shift][variable] = 1
    for key, (need, too_few, too_many) in ward.cover.items():
        misses = {mip.variable(too_few, need): 1, mip.variable(too_many, len(ward.nurses)): -1}
        mip.limit(present[key] | misses, need, need)
    return mip


def _line(mip: Mip, ward: Ward, nurse: Any) -> list[dict[str, int]]:
    """Add one nurse's rules, and return each day's variables by shift."""
    shifts, days = [shift for shift, most in nurse.most.items() if most], []
    for day in range(ward.days):
        choices = [OFF] if day in nurse.days_off else [OFF, *shifts]
        days.append({shift: mip.variable(nurse.cost[day, shift]) for shift in choices})
        mip.limit(days[-1].values(), 1, 1)
    minutes = {day[shift]: ward.minutes[shift] for day in days for shift in day if shift != OFF}
    mip.limit(minutes, nurse.least_minutes, nurse.most_minutes)
    for shift in shifts:
        mip.limit([day[shift] for day in days if shift in day], upper=nurse.most[shift])
    barred = {s: tuple(then for then in shifts if (s, then) in ward.banned) for s in shifts}
    for later in sorted(set(barred.values()) - {()}):  # Each row is a clique of conflicts.
        earlier = [shift for shift in shifts if set(barred[shift]) >= set(later)]
        for today, tomorrow in pairwise(days):
            clique = [*map(today.get, earlier), *map(tomorrow.get, later)]
            mip.limit([each for each in clique if each is not None], upper=1)
    off = [day[OFF] for day in days]
    for day in range(ward.days - nurse.longest_run):
        mip.limit(off[day : day + nurse.longest_run + 1], lower=1)
    for day in range(1, ward.days):  # A run or a rest that begins on this day must last.
        for then in off[day + 1 : day + nurse.shortest_run]:
            mip.limit({off[day - 1]: 1, off[day]: -1, then: 1}, upper=1)
        for then in off[day + 1 : day + nurse.shortest_rest]:
            mip.limit({off[day - 1]: 1, off[day]: -1, then: 1}, lower=0)
    weekends = {day: mip.variable() for day in range(SATURDAY, ward.days, 7)}
    for day, is_worked in weekends.items():
        for is_off in off[day : day + 2]:
            mip.limit([is_worked, is_off], lower=1)
    mip.limit(weekends.values(), upper=nurse.weekends)
    return days


@mip_of.register
def _schedule(shop: Machines) -> Mip:
    """The time-indexed model as a flow of machines through time, which is its sparsest form."""
    mip, balances = Mip(has_hard_lp=True), defaultdict(dict)
    total = sum(length for length, _, _ in shop.jobs)
    for length, weight, due in shop.jobs:
        # A job that began later could move to a machine that is free by then.
        starts = range((total - length) // shop.count + 1)
        arcs = [mip.variable(weight * max(start + length - due, 0)) for start in starts]
        mip.limit(arcs, 1, 1)
        for start, arc in enumerate(arcs):
            balances[start][arc], balances[start + length][arc] = 1, -1
    for now, balance in balances.items():
        mip.limit(balance, upper=0 if now else shop.count)
    return mip


@mip_of.register
def _arc_flow(bins: Bins) -> Mip:
    """A bin is a path through its loads, on which heavier items come first."""
    mip, balances, loads = Mip(), defaultdict(dict), {0}
    for weight, demand in sorted(Counter(bins.weights).items(), reverse=True):
        reached = {load + copies * weight for load in loads for copies in range(demand)}
        starts = sorted(load for load in reached if load + weight <= bins.capacity)
        arcs = [mip.variable(int(start == 0), demand) for start in starts]
        mip.limit(arcs, lower=demand)
        for start, arc in zip(starts, arcs, strict=True):
            balances[start][arc], balances[start + weight][arc] = 1, -1
            loads.add(start + weight)
    for load in sorted(loads - {0}):
        mip.limit(balances[load], upper=0)
    return mip


@mip_of.register
def _assignment(budget: Budget) -> Mip:
    """A variable for each agent and task, and one for leaving each task undone."""
    mip, gap = Mip(), budget.gap
    takes = np.array([[mip.variable(cost) for cost in row] for row in gap.costs.tolist()])
    for agents, penalty in zip(takes.T.tolist(), budget.penalties.tolist(), strict=True):
        mip.limit([*agents, mip.variable(penalty)], 1, 1)
    rows = [
        *zip(takes, gap.weights, gap.capacities, strict=True),
        (takes, budget.uses, budget.most),
    ]
    for variables, weights, most in rows:
        mip.limit(dict(zip(variables.flat, weights.flat, strict=True)), upper=most)
    return mip
