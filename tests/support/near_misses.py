"""Models of the forms that `decompose` recognises, with a few of their numbers changed."""

from itertools import combinations, pairwise
from math import inf

import numpy as np

from bpframe.pricers.mip.linear_model import LinearModel, LinearRow, LinearVariable
from bpframe.pricers.mip.translation import set_objective, to_scip


class Draft:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.variables, self.rows, self.homes = [], [], []

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def numbers(self, low, high, count):
        return self.random.integers(low, high, count).tolist()

    def variable(self, cost=0, upper=1, integer=True):
        self.variables.append(LinearVariable(f"x{len(self.variables)}", cost, 0, upper, integer))
        return len(self.variables) - 1

    def row(self, terms, lower=-inf, upper=inf, block=-1):
        terms = terms if isinstance(terms, dict) else dict.fromkeys(terms, 1)
        self.rows.append(LinearRow(f"r{len(self.rows)}", lower, upper, terms))
        self.homes.append(block)

    def order(self, blocks, measure):
        """Rows that order neighbouring blocks, most of them in one direction."""
        for pair in pairwise(blocks):
            first, second = pair[:: self.pick(1, 1, 1, -1)]
            terms = {first[at]: entry for at, entry in measure.items()}
            self.row(terms | {second[at]: -entry for at, entry in measure.items()}, lower=0)


def bins(draft):
    count, items, pick = draft.pick(2, 3, 4), draft.pick(3, 4, 5), draft.pick
    is_twin, is_triangular, has_switch = pick(0, 1, 1), pick(0, 0, 1), pick(0, 1, 1)
    most, is_linked, setup = pick(1, 1, 1, 3), pick(0, 0, 1), pick(1, 1, 5, -1)
    pairs = [pair for pair in combinations(range(items), 2) if pick(0, 0, 1)] * pick(0, 0, 1)
    blocks, covers, levels = [], [[] for _ in range(items)], 1 if has_switch else pick(1, 1, 2)
    for block in range(count):
        if not (block and is_twin):
            costs = np.multiply(draft.numbers(-3, 6, (items, 2)), pick(0, 1)).tolist()
            weights = draft.numbers(1, 7, (pick(1, 1, 2), items, 2))
        places = [(i, k) for i in range(block * is_triangular, items) for k in range(levels)]
        x = {(i, k): draft.variable(costs[i][k], most) for i, k in places}
        switch = {draft.variable(setup): -1} if has_switch else {}
        for sizes in weights:
            terms = {at: sizes[i][k] for (i, k), at in x.items()} | dict.fromkeys(switch, -11)
            draft.row(terms, upper=0 if switch else 11, block=block)
        for (item, _), at in x.items():
            covers[item].append(at)
            if is_linked and switch:
                draft.row({at: 1} | switch, upper=0, block=block)
        for i, j in pairs:
            if (i, 0) in x:
                terms = {x[i, 0]: 1, x[j, 0]: 1} | (switch if is_linked else {})
                draft.row(terms, upper=3 - len(terms), block=block)
        blocks.append([*x.values(), *switch])
    sides, has_spare = pick((1, 1), (1, 1), (1, inf), (-inf, 1), (1, 2), (2, 2)), pick(0, 0, 1)
    for cover in covers:
        draft.row(cover + [draft.variable(7, 2, pick(0, 1)) for _ in range(has_spare)], *sides)
    if has_switch and pick(0, 1):
        draft.row([each[-1] for each in blocks], *pick((2, 2), (-inf, 2), (2, inf)))
    if pick(0, 1) and all(blocks):
        draft.order(blocks, pick({-1: 1}, {-1: 1}, {0: 1}))


def leaders(draft):
    """Colour classes or sites, each opened by an item of its own."""
    count, pick = draft.pick(3, 4, 5, 6), draft.pick
    edges = {pair for pair in combinations(range(count), 2) if pick(0, 1)}
    is_site, is_tied, covers = pick(0, 0, 1), pick(0, 0, 1), [[] for _ in range(count)]
    weights, is_whole = draft.numbers(1, 5, count), pick(1, 1, 0) or not is_site
    for block in range(count):
        switch = draft.variable(pick(2, 4) if is_site else 1)
        others = [j for j in range(count) if j > block and (block, j) not in edges]
        others = [j for j in range(count) if j != block] if is_site else others
        x = {j: draft.variable(pick(0, 1, 3) * is_site, 1, is_whole) for j in others}
        for j, at in x.items():
            draft.row({at: 1, switch: -1}, upper=0, block=block)
            covers[j].append(at)
        if is_site and is_whole:
            draft.row({x[j]: weights[j] for j in x} | {switch: -5}, upper=0, block=block)
        for i, j in sorted(edges) * (not is_site):
            if i in x and j in x:
                draft.row({x[i]: 1, x[j]: 1, switch: -1}, upper=0, block=block)
        covers[block].append(draft.variable() if is_tied and x else switch)
        if is_tied and x:
            draft.row({covers[block][-1]: 1, switch: -1}, 0, 0, block)
    for cover in covers:
        draft.row(cover, 1, 1)


def paths(draft):
    pick, size, supply = draft.pick, draft.pick(3, 4, 5), draft.pick("one", "most", "switch")
    arcs = [(i, j) for i, j in combinations(range(size), 2) if j == i + 1 or pick(0, 1, 1)]
    costs, uses = draft.numbers(-5, 6, len(arcs)), draft.numbers(0, 5, len(arcs))
    blocks, has_limit, has_sink = [], pick(0, 1), pick(0, 1)
    for block in range(pick(2, 3)):
        x = [draft.variable(cost, pick(1, 1, 1, 1, 1, inf)) for cost in costs]
        switch = draft.variable(2) if supply == "switch" else None
        for vertex in range(size - 1 + (has_sink and supply != "most")):
            pairs = zip(x, arcs, strict=True)
            terms = {at: 1 if arc[0] == vertex else -1 for at, arc in pairs if vertex in arc}
            side = (vertex == 0) - (vertex == size - 1)
            if switch and side:
                terms[switch], side = -side, 0
            draft.row(terms, -inf if side and supply == "most" else side, side, block)
        if has_limit:
            draft.row(dict(zip(x, uses, strict=True)), upper=6, block=block)
        blocks.append(x)
    for _ in range(3):
        at = pick(*range(len(arcs)))
        draft.row([each[at] for each in blocks], *pick((1, 1), (-inf, 1), (-inf, 1), (1, inf)))


def twins(draft):
    pick, size = draft.pick, draft.pick(2, 3, 4)
    kinds = [(pick(1, 1, 3, inf), pick(1, 1, 0)) for _ in range(size)]
    costs, entries = draft.numbers(-5, 5, size), draft.numbers(-2, 5, (pick(1, 2), size))
    blocks, has_conflict = [], pick(0, 1)
    for block in range(pick(2, 3, 4)):
        x = [draft.variable(cost, *kind) for cost, kind in zip(costs, kinds, strict=True)]
        for line in entries:
            draft.row(dict(zip(x, line, strict=True)), upper=5, block=block)
        if has_conflict:
            draft.row(x[:2], upper=1, block=block)
        blocks.append(x)
    for low, sides in (1, (-inf, 14)), (-1, pick((3, 3), (2, inf), (1, 4))):
        line = draft.numbers(low, 4, size)
        draft.row({at: entry for x in blocks for at, entry in zip(x, line, strict=True)}, *sides)
    if pick(0, 1):
        draft.order(blocks, pick({0: 1}, {0: 2, 1: -1}, {0: -1, 1: 1}))


def _change_variable(draft):
    at, pick = draft.random.integers(len(draft.variables)), draft.pick
    each = draft.variables[at]
    changes = [{"cost": each.cost + pick(-4, -1, 0.5, 3)}, {"integer": not each.integer}]
    changes += [{"lower": pick(-1, 1, -inf)}, {"upper": pick(0, 2, inf)}]
    draft.variables[at] = each._replace(**pick(*changes))


def _change_row(draft):
    at, pick = draft.random.integers(len(draft.rows)), draft.pick
    row, anywhere = draft.rows[at], int(draft.random.integers(len(draft.variables)))
    place, shift = pick(*row.terms or [anywhere]), pick(-1, 1, 0.5)
    changes = [{"terms": row.terms | {place: row.terms.get(place, 0) * pick(0, -1, 2, 0.5)}}] * 2
    changes += [{"terms": row.terms | {anywhere: pick(1, -1)}}, {"terms": {}}]
    changes += [{"lower": row.lower + shift, "upper": row.upper + shift}, {"upper": inf}]
    changes += [{"lower": min(row.upper - pick(0, 1, 4), 1)}]
    draft.rows[at] = row._replace(**pick(*changes))


def _turn_row(draft):
    at, factor = draft.random.integers(len(draft.rows)), draft.pick(-1, -1, 0.1, 3)
    name, lower, upper, terms = draft.rows[at]
    sides = sorted([factor * lower, factor * upper])
    draft.rows[at] = LinearRow(name, *sides, {k: factor * v for k, v in terms.items()})


def _add_variable(draft):
    draft.variable(draft.pick(-2, 0, 3), 2)


FORMS = bins, leaders, paths, twins


def near_miss(form, seed):
    """A SCIP model, and the constraints of each block."""
    form(draft := Draft(seed))
    for _ in range(draft.pick(0, 1, 1, 1, 2, 3)):
        draft.pick(*[_change_variable, _change_row] * 3, _turn_row, _turn_row, _add_variable)(draft)
    rows = [row._replace(terms={k: v for k, v in row.terms.items() if v}) for row in draft.rows]
    linear, sign = LinearModel(draft.variables, rows), draft.pick(1, -1)
    model, variables = to_scip(linear)
    set_objective(model, variables, sign * linear.arrays.costs, maximize=sign < 0)
    model.addObjoffset(draft.pick(0, 0, -2.5))
    pairs = list(zip(model.getConss(), draft.homes, strict=True))
    return model, [[each for each, home in pairs if home == block] for block in range(6)]
