"""Costs near 1e9, alone and beside costs of 0.001, against enumeration in whole thousandths."""

import itertools
import math
import os

import numpy as np
import pytest

import bpframe
from bpframe.problems import cutting, gap, location, mgap, strip

SEEDS = range(int(os.environ.get("BPFRAME_MAGNITUDE_SEEDS", "6")))


def thousandths(random, shape, seed):
    near = 10**12 + 1000 * random.integers(-20, 20, shape)
    if seed % 3 == 0:
        return near
    small = random.integers(1, 20, shape)
    return np.where(random.random(shape) < 0.5, near + small * (seed % 3 == 2), small)


def plans(choices, count):
    return np.array(list(itertools.product(range(choices), repeat=count)))


def assignment(random, seed, levels):
    tasks = 8 - levels
    costs, weights = (
        thousandths(random, (2, tasks, levels), seed),
        random.integers(1, 9, (2, tasks, levels)),
    )
    agent, level = np.divmod(plans(2 * levels, tasks), levels)
    chosen = agent, np.arange(tasks), level
    fits = np.all(
        [(weights[chosen] * (agent == each)).sum(axis=1) <= 16 for each in (0, 1)], axis=0
    )
    optimum = min(costs[chosen].sum(axis=1)[fits].tolist(), default=math.inf)
    if levels == 1:
        return gap.GapInstance(costs[..., 0] / 1000, weights[..., 0], 16), optimum
    return mgap.MgapInstance(costs / 1000, weights, 16), optimum


def facilities(random, seed):
    costs, fixed = thousandths(random, (4, 6), seed), thousandths(random, 4, seed)
    demands, capacities, sites = random.integers(1, 9, 6), random.integers(8, 20, 4), plans(4, 6)
    serves = sites[:, None, :] == np.arange(4)[:, None]
    totals = costs[sites, np.arange(6)].sum(axis=1) + serves.any(axis=2) @ fixed
    optimum = min(totals[(serves @ demands <= capacities).all(axis=1)].tolist(), default=math.inf)
    instance = location.LocationInstance(
        costs / 1000, demands, capacities, fixed_costs=fixed / 1000
    )
    return instance, optimum


def cheapest_partition(count, cost):
    best = [0]
    for members in range(1, 1 << count):
        first, part, options = members & -members, members, []
        while part:
            if part & first:
                options.append(cost[part] + best[members ^ part])
            part = (part - 1) & members
        best.append(min(options))
    return best[-1]


def subsets(count):
    return [[item for item in range(count) if part >> item & 1] for part in range(1 << count)]


def levels(random, seed):
    widths, heights = random.integers(2, 12, 9), thousandths(random, 9, seed)
    cost = [
        int(heights[s].max(initial=0)) if widths[s].sum() <= 20 else math.inf for s in subsets(9)
    ]
    return strip.StripInstance(widths, heights / 1000, 20), cheapest_partition(9, cost)


def bars(random, seed):
    lengths, stock, prices = random.integers(2, 14, 8), [11, 16, 21], thousandths(random, 3, seed)
    cost = [min(prices[lengths[s].sum() <= stock].tolist(), default=math.inf) for s in subsets(8)]
    instance = cutting.CuttingInstance(lengths, [1] * 8, stock, stock_costs=prices / 1000)
    return instance, cheapest_partition(8, cost)


KINDS = {
    "gap": lambda random, seed: assignment(random, seed, 1),
    "mgap": lambda random, seed: assignment(random, seed, 2),
    "location": facilities,
    "strip": levels,
    "cutting": bars,
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_optima_are_exact(kind, seed):
    instance, optimum = KINDS[kind](np.random.default_rng(seed), seed)
    bare = instance.problem()
    bare.heuristics = []
    for given, method in (instance, "auto"), (instance, "lp"), (instance, "mip"), (bare, "auto"):
        result = bpframe.solve(given, method=method)
        assert result.status == ("optimal" if optimum < math.inf else "infeasible"), method
        assert optimum == math.inf or round(result.objective * 1000) == optimum, method
