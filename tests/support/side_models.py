"""Small models for each built-in pricer, with all their columns and solutions."""

import math
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

import bpframe as bp
from bpframe.pricers import MckpPricer, OoekpPricer, PkpPricer


class Model(NamedTuple):
    """`columns` holds a block, its rows with repeats, and a cost."""

    pricer: object
    blocks: list
    columns: list
    demands: list
    block_sums: tuple = ()


def subsets(count):
    return [each for size in range(count + 1) for each in combinations(range(count), size)]


def _agents(rng, sign, blocks=3, rows=7):
    costs, weights = sign * rng.integers(1, 30, (blocks, rows)), rng.integers(1, 10, (blocks, rows))
    return costs, weights, rng.integers(9, 22, blocks)


def _packings(costs, weights, capacities, setups=(0,) * 9):
    return [
        (block, rows, setups[block] + costs[block, list(rows)].sum())
        for block, rows in product(range(len(costs)), subsets(costs.shape[1]))
        if weights[block, list(rows)].sum() <= capacities[block]
    ]


def knapsacks(rng, sign):
    costs, weights, capacities = _agents(rng, sign)
    setups = sign * rng.integers(0, 9, 3) * rng.integers(2)
    pricer = bp.KnapsackPricer(weights, capacities, costs=costs, setup_costs=setups)
    blocks = [bp.Block(int(lower), 1) for lower in rng.integers(0, 2, 3)]
    return Model(pricer, blocks, _packings(costs, weights, capacities, setups), [1] * 7)


def sites(rng, sign):
    costs, weights, capacities = _agents(rng, sign, 4, 6)
    weights, setups = np.tile(weights[0], (4, 1)), sign * rng.integers(0, 15, 4)
    pricer = bp.KnapsackPricer(weights[0], capacities, costs=costs, setup_costs=setups)
    limit = bp.BlockSum(tuple(range(4)), upper=int(rng.integers(2, 4)))
    columns = _packings(costs, weights, capacities, setups)
    return Model(pricer, [bp.Block(0, 1)] * 4, columns, [1] * 6, (limit,))


def conflicts(rng, sign):
    costs, weights, capacities = _agents(rng, sign)
    pairs = [{0, 1}, {2, 5}, {1, 4}]
    pricer = bp.KnapsackPricer(weights, capacities, costs=costs, conflicts=pairs)
    columns = _packings(costs, weights, capacities)
    columns = [each for each in columns if not any(pair <= set(each[1]) for pair in pairs)]
    return Model(pricer, [bp.Block(0, 1)] * 3, columns, [1] * 7)


def copies(rng, sign):
    widths, demands = rng.integers(3, 9, 3), rng.integers(1, 4, 3).tolist()
    capacities, setups = [11, 15], sign * rng.integers(4, 12, 2)
    columns = [
        (block, tuple(np.repeat(range(3), amounts).tolist()), setups[block])
        for block, amounts in product(range(2), product(*(range(d + 1) for d in demands)))
        if widths @ amounts <= capacities[block]
    ]
    pricer = bp.KnapsackPricer(widths, capacities, setup_costs=setups, copies=demands)
    return Model(pricer, [bp.Block(0, 4)] * 2, columns, demands)


def levels(rng, sign):
    costs, weights = sign * rng.integers(1, 30, (3, 6, 2)), rng.integers(1, 10, (3, 6, 2))
    capacities = rng.integers(8, 18, 3)
    columns = []
    for block, rows in product(range(3), subsets(6)):
        choices = [(block, list(rows), list(e)) for e in product(range(2), repeat=len(rows))]
        fitting = [costs[e].sum() for e in choices if weights[e].sum() <= capacities[block]]
        if fitting:
            columns.append((block, rows, sign * min(sign * np.array(fitting))))
    return Model(
        MckpPricer(weights, capacities, costs=costs), [bp.Block(0, 1)] * 3, columns, [1] * 6
    )


def largest_penalty(rng, sign):
    weights, penalties = rng.integers(2, 9, 6), sign * rng.integers(1, 20, 6)
    columns = [
        (rows[penalties[list(rows)].argmax()], rows, penalties[list(rows)].max())
        for rows in subsets(6)[1:]
        if weights[list(rows)].sum() <= 14
    ]
    return Model(PkpPricer(weights, penalties, 14), [bp.Block(0, 1)] * 6, columns, [1] * 6)


def open_ends(rng, sign):
    weights, costs = rng.integers(2, 9, 6), sign * rng.integers(5, 20, 6)
    columns = [
        (rows[-1], rows, costs[rows[-1]])
        for rows in subsets(6)[1:]
        if weights[list(rows[:-1])].sum() < 10
    ]
    return Model(OoekpPricer(weights, 10, costs=costs), [bp.Block(0, 1)] * 6, columns, [1] * 6)


def tours(demands, capacity):
    """Each way from the depot 0 and back."""
    stops = range(1, len(demands))
    orders = [each for size in stops for each in permutations(stops, size)]
    return [(0, *each, 0) for each in orders if demands[list(each)].sum() <= capacity]


def route_graph(far, demands, capacity):
    rows = [None, *range(len(far) - 1)]
    return bp.PathGraph.from_matrices(
        far, [demands], upper=capacity, vertex_rows=rows, source=0, sink=0
    )


def routes(rng, sign):
    far, demands = sign * rng.integers(1, 30, (2, 6, 6)), np.r_[0, rng.integers(3, 8, 5)]
    columns = [
        (block, tuple(stop - 1 for stop in tour[1:-1]), sum(far[block][e] for e in pairwise(tour)))
        for block, tour in product(range(2), tours(demands, 15))
    ]
    pricer = bp.PathPricer([route_graph(each, demands, 15) for each in far])
    return Model(pricer, [bp.Block(0, int(rng.integers(1, 4)))] * 2, columns, [1] * 5)


def two_routes(rng, sign):
    return routes(rng, sign)._replace(blocks=[bp.Block(0, 1)] * 2)


def mips(rng, sign):
    import pyscipopt

    costs, weights, capacities = _agents(rng, sign, 2, 5)
    models, rows = [pyscipopt.Model(), pyscipopt.Model()], []
    for block, model in enumerate(models):
        rows.append([model.addVar(f"x{j}", "B", obj=int(c)) for j, c in enumerate(costs[block])])
        load = pyscipopt.quicksum(int(w) * x for w, x in zip(weights[block], rows[-1], strict=True))
        model.addCons(load <= int(capacities[block]))
    columns = _packings(costs, weights, capacities)
    return Model(bp.MipPricer(models, rows), [bp.Block(0, 1)] * 2, columns, [1] * 5)


def own_function(rng, sign):
    columns = _packings(*_agents(rng, sign, 3, 5))

    @bp.pricer(enforces=[bp.Assign, bp.Forbid, bp.AssignmentSum])
    def price(request):
        best = {}
        for block, rows, cost in columns:
            value = request.cost_weight * cost - request.duals_for(block)[list(rows)].sum()
            if request.allowed[block, list(rows)].all() and (
                block not in best or sign * value < sign * best[block][0]
            ):
                best[block] = value, bp.Column(cost, rows, block=block)
        return [column for _, column in best.values()]

    return Model(price, [bp.Block(0, 1)] * 3, columns, [1] * 5)


def solutions(model, penalties):
    """The cost of each solution, and what it covers by block and row."""
    demands, found = np.array(model.demands), []
    cheapest = {}
    for block, rows, cost in model.columns:
        cheapest.setdefault((block, tuple(sorted(rows))), []).append(cost)
    empty = {block: costs[0] for (block, rows), costs in cheapest.items() if not rows}
    lower, upper = np.array([(block.lower, block.upper) for block in model.blocks]).T

    def extend(left, uses, covered, least, most):
        if not left.any():
            idle = np.flatnonzero(uses < lower)
            counts = np.maximum(uses, lower)
            if all(block in empty for block in idle) and all(
                counts @ each.dense(len(uses)) <= each.upper for each in model.block_sums
            ):
                extra = sum(empty[block] for block in idle)
                found.append((least + extra, most + extra, covered))
            return
        row = left.nonzero()[0][0]
        if math.isfinite(cost := penalties[row]):
            extend(left - (np.arange(len(left)) == row), uses, covered, least + cost, most + cost)
        for block, entries, costs in by_first_row.get(row, ()):
            if uses[block] < upper[block] and (entries <= left).all():
                here = np.arange(len(uses)) == block
                more = covered + np.outer(here, entries)
                extend(left - entries, uses + here, more, least + min(costs), most + max(costs))

    by_first_row = {}
    for (block, rows), costs in cheapest.items():
        if rows:
            entries = np.bincount(rows, minlength=len(demands))
            by_first_row.setdefault(rows[0], []).append((block, entries, costs))
    extend(demands, np.zeros(len(lower), int), np.zeros((len(lower), len(demands)), int), 0, 0)
    return found
