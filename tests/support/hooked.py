"""Small models whose pricers have arbitrary hooks, each with all its columns by enumeration."""

import math
import zlib
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import pyscipopt

import bpframe as bp
from bpframe import pricers


class Whims(NamedTuple):
    """Hooks without any pattern, which refuse and charge for these shares of the columns."""

    salt: int
    refused: float
    charged: float

    def charge(self, block, traits):
        """The surcharge of the column that these traits describe; infinite if it is refused."""
        random = zlib.crc32(repr((self.salt, block, traits)).encode()) * 2654435761 % 2**32
        if random / 2**32 < self.refused:
            return math.inf
        return (1 + (random >> 10) % 12) * (random % 1009 / 1009 < self.charged)


class Hooked:
    """Goes before a pricer's class. `traits` tells a column as the enumeration does."""

    whims: Whims

    def traits(self, column):
        return dict(zip(column.rows.tolist(), map(int, column.coefficients), strict=True))

    def accepts(self, column):
        return self.whims.charge(column.block, self.traits(column)) < math.inf

    def surcharge(self, column):
        return self.whims.charge(column.block, self.traits(column))


class Knapsacks(Hooked, bp.KnapsackPricer):
    pass


class Levels(Hooked, pricers.MckpPricer):
    def traits(self, column):
        return dict(zip(column.rows.tolist(), column.payload.tolist(), strict=True))


class Penalized(Hooked, pricers.PkpPricer):
    pass


class OpenEnded(Hooked, pricers.OoekpPricer):
    pass


class Paths(Hooked, bp.PathPricer):
    def traits(self, column):
        vertices = column.payload.vertices
        assert not self.graphs[0].elementary or len(set(vertices)) == len(vertices) - 1
        return column.payload.arcs


class Mips(Hooked, bp.MipPricer):
    def traits(self, column):
        return tuple(int(value) for _, value in sorted(column.payload.items()))


class Model(NamedTuple):
    """`columns` holds for each block the triples of a column's amounts, cost and traits."""

    pricer: Hooked
    demands: list
    blocks: list
    columns: list


def _sparse(amounts):
    return {row: int(amount) for row, amount in enumerate(amounts) if amount}


def _packings(copies, fits):
    every = map(np.array, product(*(range(most + 1) for most in copies)))
    return [amounts for amounts in every if fits(amounts)]


def _knapsack_model(weights, capacities, costs, setups, demands, blocks, fits=None, **more):
    columns = [
        [
            (each, setups[block] + costs[block] @ each, _sparse(each))
            for each in _packings(demands, lambda each: weights[block] @ each <= room)  # noqa: B023
            if fits is None or fits(each)
        ]
        for block, room in enumerate(capacities)
    ]
    pricer = Knapsacks(weights, capacities, costs=costs, setup_costs=setups, copies=demands, **more)
    return Model(pricer, demands, blocks, columns)


def agents(rng, sign):
    weights, costs = rng.integers(1, 10, (3, 7)), sign * rng.integers(1, 30, (3, 7))
    blocks = [bp.Block(int(rng.integers(2)), 1) for _ in range(3)]
    return _knapsack_model(weights, [19] * 3, costs, sign * rng.integers(0, 9, 3), [1] * 7, blocks)


def sites(rng, sign):
    weights, costs = np.tile(rng.integers(1, 10, 7), (5, 1)), sign * rng.integers(1, 30, (5, 7))
    setups, blocks = sign * rng.integers(0, 30, 5), [bp.Block(0, 1)] * 5
    return _knapsack_model(weights, [17] * 5, costs, setups, [1] * 7, blocks)


def bins(rng, sign, **more):
    weights, costs = rng.integers(3, 11, (1, 7)), sign * rng.integers(0, 3, (1, 7))
    costs *= rng.integers(2)
    return _knapsack_model(weights, [20], costs, [sign * 10], [1] * 7, [bp.Block(0, 7)], **more)


def bins_with_conflicts(rng, sign):
    pairs, bulks = [rng.choice(7, 2, replace=False) for _ in range(4)], rng.integers(1, 6, 7)

    def fits(amounts):
        return bulks @ amounts <= 9 and not any(amounts[pair].all() for pair in pairs)

    return bins(rng, sign, fits=fits, conflicts=pairs, resources=[(bulks, 9)])


def rolls(rng, sign):
    weights, demands = np.tile(rng.integers(3, 11, 4), (2, 1)), rng.integers(1, 4, 4).tolist()
    blocks, setups = [bp.Block(), bp.Block(0, 2)], [sign * 10, sign * 7]
    return _knapsack_model(weights, [20, 16], 0 * weights, setups, demands, blocks)


def levels(rng, sign):
    weights, costs = rng.integers(1, 10, (3, 5, 2)), sign * rng.integers(1, 20, (3, 5, 2))
    columns = [[], [], []]
    for block, choice in product(range(3), product((-1, 0, 1), repeat=5)):
        chosen = {row: level for row, level in enumerate(choice) if level >= 0}
        places = block, list(chosen), list(chosen.values())
        if weights[places].sum() <= 13:
            columns[block].append((np.array(choice) >= 0, costs[places].sum(), chosen))
    blocks = [bp.Block(int(rng.integers(2)), 1)] * 3
    return Model(Levels(weights, [13] * 3, costs=costs), [1] * 5, blocks, columns)


def _led(pricer, leader_of, fits, costs):
    columns = [[] for _ in costs]
    for amounts in _packings([1] * len(costs), lambda each: each.any() and fits(each)):
        leader = leader_of(amounts.nonzero()[0].tolist())
        columns[leader].append((amounts, costs[leader], _sparse(amounts)))
    return Model(pricer, [1] * len(costs), [bp.Block(0, 1)] * len(costs), columns)


def penalized(rng, sign):
    weights, costs = rng.integers(3, 11, 7), sign * rng.integers(5, 20, 7)
    pricer = Penalized(weights, costs, 20)
    return _led(pricer, lambda rows: max(rows, key=costs.item), lambda x: weights @ x <= 20, costs)


def open_ended(rng, sign):
    weights, costs = rng.integers(3, 11, 7), sign * rng.integers(5, 20, 7)
    pricer = OpenEnded(weights, 14, costs=costs)
    return _led(pricer, max, lambda each: weights[each > 0][:-1].sum() < 14, costs)


def routes(rng, sign):
    """Some arcs are parallel, and one stop has no row."""
    arcs = [*permutations(range(7), 2), *(rng.choice(7, 2, replace=False) for _ in range(5))]
    tails, heads = np.array(arcs).T
    costs = sign * (rng.integers(1, 30, len(arcs)) + 20 * (tails == 0))
    loads, columns = np.append(0, rng.integers(3, 8, 6)), []
    rows = [None, 0, 1, 2, 3, 4, None if rng.integers(2) else 5]
    count = max(filter(None, rows)) + 1

    def extend(path, stops):
        for arc in np.flatnonzero(tails == (stops[-1] if stops else 0)).tolist():
            if heads[arc] == 0:
                amounts = np.isin(np.arange(count) + 1, stops)
                columns.append((amounts, costs[[*path, arc]].sum(), (*path, arc)))
            elif heads[arc] not in stops and loads[[*stops, heads[arc]]].sum() <= 16:
                extend([*path, arc], [*stops, heads[arc]])

    extend([], [])
    graph = bp.PathGraph(
        tails, heads, costs, source=0, sink=0, uses=loads[heads], upper=16, vertex_rows=rows
    )
    return Model(Paths(graph), [1] * count, [bp.Block(0, 6)], [columns])


def walks(rng, sign):
    """Stops may be visited again."""
    far, demands = sign * rng.integers(1, 30, (4, 4)), rng.integers(1, 4, 3).tolist()
    arcs = list(permutations(range(4), 2))
    tails, heads = np.array(arcs).T
    columns = []
    for stops in (each for size in (1, 2, 3) for each in product((1, 2, 3), repeat=size)):
        steps = list(zip((0, *stops), (*stops, 0), strict=True))
        if all(step in arcs for step in steps):
            amounts, cost = np.bincount(stops, minlength=4)[1:], sum(far[step] for step in steps)
            columns.append((amounts, cost, tuple(map(arcs.index, steps))))
    ends = {"source": 0, "sink": 0, "vertex_rows": [None, 0, 1, 2], "elementary": False}
    graph = bp.PathGraph(tails, heads, far[tails, heads], uses=1.0 * (heads > 0), upper=3, **ends)
    return Model(Paths(graph), demands, [bp.Block(0, 9)], [columns])


def mips(rng, sign, is_linear=True):
    """The last variable is in no row, so it makes columns that differ only for the hooks."""
    weights, costs = rng.integers(3, 11, 5), sign * rng.integers(0, 5, 5)
    most, model = rng.integers(1, 3, 5).tolist(), pyscipopt.Model()
    x = [model.addVar(f"x{at}", "I", ub=upper) for at, upper in enumerate(most)]
    model.addCons(pyscipopt.quicksum(map(np.multiply, weights.tolist(), x)) <= 18)
    if not is_linear:
        model.addCons(x[0] * x[1] <= 1)
    model.setObjective(sum(cost * each for cost, each in zip(costs.tolist(), x, strict=True)))
    model.addObjoffset(sign * 10)
    points = _packings(most, lambda x: weights @ x <= 18 and (is_linear or x[0] * x[1] <= 1))
    columns = [(x[:4], sign * 10 + costs @ x, tuple(x.tolist())) for x in points]
    return Model(Mips(model, x[:4]), most[:4], [bp.Block(0, 8)], [columns])


def optimum(model, sign, covers, penalties):
    """The best objective times the sign, by a recursion over what is left to cover."""
    demands = np.array(model.demands)
    states = np.array(list(product(*map(range, demands + 1))))
    levels = np.full(len(states), math.inf)
    levels[-1] = 0
    for index, (block, columns) in enumerate(zip(model.blocks, model.columns, strict=True)):
        moves = []
        for amounts, cost, traits in columns:
            left = states - amounts
            fits = (left >= 0).all(axis=1) | covers
            places = np.ravel_multi_index(np.maximum(left[fits], 0).T, demands + 1)
            moves.append((fits, places, sign * cost + model.pricer.whims.charge(index, traits)))
        best = levels if block.lower == 0 else np.full(len(states), math.inf)
        for _ in range(int(min(block.upper, demands.sum()))):
            before, levels = levels, np.full(len(states), math.inf)
            for fits, places, level in moves:
                np.minimum.at(levels, places, before[fits] + level)
            best = np.minimum(best, levels)
        levels = best
    return levels[0] if penalties is None else (levels + states @ penalties).min()


def stated(model, sign, covers=False, penalties=None, **more):
    """The model as a `Problem`."""
    rows = [(bp.Row.at_least if covers else bp.Row.equal)(each) for each in model.demands]
    paid = enumerate(() if penalties is None else penalties.tolist())
    variables = [bp.Variable(sign * cost, {row: 1}, integer=True) for row, cost in paid]
    more = {"cost_step": 1, "maximize": sign < 0, "variables": variables} | more
    return bp.Problem(rows, model.pricer, model.blocks, **more)
