"""Lists every column of a small subproblem from its data, and finds the best choice among them.

Nothing here asks a pricer or a master. Weights are whole, so there is no doubt about what fits;
`written` turns them into the decimals that bpframe is given.
"""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyscipopt

import bpframe as bp
from bpframe.masters.solvers.highs import run_highs
from bpframe.pricers import MckpPricer


class Plain(NamedTuple):
    """A column. `entries` maps rows to amounts, and `detail` holds levels or vertices."""

    cost: float
    block: int
    entries: dict
    detail: Any = None


def as_given(numbers):
    return np.asarray(numbers)


def packings(weights, room, copies):
    """Every mapping from rows to amounts that fits."""
    found = [({}, room)]
    for row, (weight, most) in enumerate(zip(weights, copies, strict=True)):
        found += [
            ({**entries, row: amount}, left - amount * weight)
            for entries, left in found
            for amount in range(1, most + 1)
            if amount * weight <= left
        ]
    return [entries for entries, _ in found]


@dataclass
class Knapsacks:
    """`weights` and `costs` go by block and row."""

    weights: Any
    capacities: Any
    costs: Any = 0
    setups: Any = 0
    required: Any = -1
    copies: Any = 1
    conflicts: list = field(default_factory=list)

    def __post_init__(self):
        shape = len(self.capacities), np.shape(self.weights)[-1]
        for name in "weights", "costs":
            setattr(self, name, np.broadcast_to(getattr(self, name), shape))
        for name, size in ("setups", shape[0]), ("required", shape[0]), ("copies", shape[1]):
            setattr(self, name, np.broadcast_to(getattr(self, name), size))

    def columns(self):
        for block, room in enumerate(np.asarray(self.capacities).tolist()):
            costs, needed = self.costs[block].tolist(), int(self.required[block])
            for entries in packings(self.weights[block].tolist(), room, self.copies.tolist()):
                clashes = any(a in entries and b in entries for a, b in self.conflicts)
                if not clashes and (needed < 0 or needed in entries):
                    cost = sum(costs[row] * amount for row, amount in entries.items())
                    yield Plain(cost + float(self.setups[block]), block, entries)

    def column(self, plain):
        return bp.Column(plain.cost, plain.entries, block=plain.block)

    def pricer(self, written=as_given, kind=bp.KnapsackPricer):
        return kind(
            *(written(self.weights), written(self.capacities)),
            costs=self.costs,
            setup_costs=self.setups,
            required_rows=self.required,
            copies=self.copies,
            conflicts=self.conflicts,
        )

    def mip_pricer(self, written=as_given):
        models, rows = [], []
        for block, room in enumerate(written(self.capacities).tolist()):
            model, weights = pyscipopt.Model(), written(self.weights[block]).tolist()
            amounts = [
                model.addVar(f"x{row}", "I", lb=int(row == self.required[block]), ub=most, obj=cost)
                for row, (most, cost) in enumerate(
                    zip(self.copies.tolist(), self.costs[block].tolist(), strict=True)
                )
            ]
            model.addCons(pyscipopt.quicksum(map(lambda w, x: w * x, weights, amounts)) <= room)
            model.addObjoffset(float(self.setups[block]))
            models.append(model)
            rows.append(amounts)
        return bp.MipPricer(models, rows)

    def changed(self):
        """With less room, and dearer in its first block."""
        setups = self.setups + 3 * (np.arange(len(self.setups)) == 0)
        return replace(self, capacities=np.asarray(self.capacities) - 1, setups=setups)


@dataclass
class Levels:
    """`weights` and `costs` go by block, row and level."""

    weights: Any
    capacities: Any
    costs: Any

    def columns(self):
        for block, room in enumerate(self.capacities.tolist()):
            found = [((), (), 0.0, room)]
            lines = zip(self.weights[block].tolist(), self.costs[block].tolist(), strict=True)
            for row, line in enumerate(lines):
                found += [
                    ((*rows, row), (*levels, level), total + cost, left - weight)
                    for rows, levels, total, left in found
                    for level, (weight, cost) in enumerate(zip(*line, strict=True))
                    if weight <= left
                ]
            for rows, levels, total, _ in found:
                yield Plain(total, block, dict.fromkeys(rows, 1), levels)

    def column(self, plain):
        levels = np.array(plain.detail, int)
        return bp.Column(plain.cost, plain.entries, block=plain.block, payload=levels)

    def pricer(self, written=as_given, kind=MckpPricer):
        return kind(written(self.weights), written(self.capacities), costs=self.costs)

    def changed(self):
        costs = self.costs + 3 * (np.arange(len(self.costs)) == 0)[:, None, None]
        return replace(self, capacities=self.capacities - 1, costs=costs)


@dataclass
class Tours:
    """A block for each kind of vehicle. Place 0 is the depot, and place p covers row p - 1."""

    distances: Any
    demands: Any
    capacities: Any
    fixed_costs: Any

    def columns(self):
        far, demands = self.distances.tolist(), self.demands.tolist()
        for block, room in enumerate(self.capacities.tolist()):
            for entries in packings(demands, room, [1] * len(demands))[1:]:
                for order in itertools.permutations(row + 1 for row in entries):
                    length = sum(far[a][b] for a, b in itertools.pairwise((0, *order, 0)))
                    yield Plain(length + self.fixed_costs[block], block, entries, (0, *order, 0))

    def column(self, plain):
        if "_paths" not in vars(self):
            self._paths = self.pricer()
        return self._paths.column(plain.detail, plain.block).with_cost(plain.cost)

    def pricer(self, written=as_given, kind=bp.PathPricer):
        places = np.arange(len(self.distances))
        return kind(
            [
                bp.PathGraph.from_matrices(
                    self.distances + fixed * (places == 0)[:, None],
                    [written(np.append(0, self.demands))],
                    upper=room,
                    source=0,
                    sink=0,
                    vertex_rows=places - 1,
                )
                for room, fixed in zip(written(self.capacities), self.fixed_costs, strict=True)
            ]
        )

    def changed(self):
        fixed_costs = self.fixed_costs + 3 * (np.arange(len(self.capacities)) == 0)
        return replace(self, capacities=self.capacities - 1, fixed_costs=fixed_costs)


class Best(NamedTuple):
    objective: float
    uses: list
    variables: list

    def selection(self, data):
        return bp.Selection({data.column(each): n for each, n in self.uses}, self.variables)


def best_choice(problem, columns):
    """The optimum of a problem's master over plain columns; None if there is none."""
    sign, kept = -1 if problem.maximize else 1, {}
    allowed = None if problem.allowed is None else np.asarray(problem.allowed).tolist()
    for each in columns:
        if allowed is None or all(allowed[each.block][row] for row in each.entries):
            key = each.block, *each.entries.items()
            if key not in kept or sign * each.cost < sign * kept[key].cost:
                kept[key] = each
    columns, variables = list(kept.values()), list(problem.variables)
    is_partition = all(row == bp.Row.equal(1) for row in problem.rows) and not variables
    is_partition &= all(amount == 1 for each in columns for amount in each.entries.values())
    if is_partition and len(problem.block_sums) < 2 and all(b.upper < 2 for b in problem.blocks):
        return _best_partition(problem, columns, sign)
    limits = [*problem.rows, *problem.blocks, *problem.block_sums]
    matrix = np.zeros((len(columns) + len(variables) + 1, len(limits)))
    for at, each in enumerate(columns):
        matrix[at, [*each.entries, len(problem.rows) + each.block]] = [*each.entries.values(), 1]
    for at, limit in enumerate(problem.block_sums, len(problem.rows) + len(problem.blocks)):
        weights = dict(zip(limit.blocks, limit.weights or itertools.repeat(1), strict=False))
        matrix[: len(columns), at] = [weights.get(each.block, 0) for each in columns]
    for at, each in enumerate(variables, len(columns)):
        matrix[at, list(each.rows)] = list(each.rows.values())
    # The last variable is there so that the model is never empty.
    ranges = [bp.Variable(0, integer=True)] * len(columns) + variables + [bp.Variable(0, upper=0)]
    costs = np.array([each.cost for each in [*columns, *variables]] + [0.0])
    if (values := _minimum(sign * costs, matrix, limits, ranges)) is None:
        return None
    uses = [(each, int(n)) for each, n in zip(columns, values, strict=False) if n]
    return Best(math.fsum(costs * values), uses, values[len(columns) : -1].tolist())


def without_best(columns, best):
    """Those that differ from one column of the optimum in their block or entries."""
    return [each for each in columns if not best.uses or each[1:3] != best.uses[0][0][1:3]]


def _best_partition(problem, columns, sign):
    """By dynamic programming over the sets of rows that are covered, for each total of the sum."""
    sets, stages = np.arange(2 ** len(problem.rows)), []
    limit = (*problem.block_sums, bp.BlockSum(()))[0]
    weights = dict(zip(limit.blocks, limit.weights or itertools.repeat(1), strict=False))
    least = {0: np.where(sets == 0, 0, np.inf)}
    for block, uses in enumerate(problem.blocks):
        own = [each for each in columns if each.block == block and uses.upper]
        masks = np.array([sum(1 << row for row in each.entries) for each in own], int)[:, None]
        costs = np.where(sets & masks == masks, sign * np.array([[e.cost for e in own]]).T, np.inf)
        stages.append((least, own, masks, costs))
        before, least = least, {} if uses.lower else dict(least)
        for total, line in before.items():
            after = total + weights.get(block, 0)
            taken = (line[sets ^ masks] + costs).min(axis=0, initial=np.inf)
            least[after] = np.minimum(taken, least.get(after, np.inf))
    ends = [(line[-1], at) for at, line in least.items() if limit.lower <= at <= limit.upper]
    (level, total), left, chosen = min(ends, default=(np.inf, 0)), sets[-1], []
    if level == np.inf:
        return None
    for block, (before, own, masks, costs) in reversed(list(enumerate(stages))):
        if problem.blocks[block].lower or total not in before or before[total][left] != level:
            total -= weights.get(block, 0)
            at = (before[total][left ^ masks[:, 0]] + costs[:, left]).argmin()
            chosen.append((own[at], 1))
            left ^= masks[at, 0]
            level = before[total][left]
    return Best(math.fsum(each.cost for each, _ in chosen), chosen, [])


def _minimum(costs, matrix, limits, ranges):
    """By HiGHS."""
    model, solver = highspy.HighsLp(), highspy.Highs()
    model.num_col_, model.num_row_ = matrix.shape
    model.col_cost_ = costs / (np.abs(costs).max() or 1) * 1e4
    model.col_lower_, model.col_upper_ = zip(*((e.lower, e.upper) for e in ranges), strict=True)
    model.row_lower_, model.row_upper_ = zip(*((e.lower, e.upper) for e in limits), strict=True)
    model.integrality_ = [highspy.HighsVarType(int(each.integer)) for each in ranges]
    places = np.nonzero(matrix)
    model.a_matrix_.start_ = np.searchsorted(places[0], np.arange(len(matrix) + 1))
    model.a_matrix_.index_, model.a_matrix_.value_ = places[1], matrix[places]
    options = {"output_flag": False, "mip_rel_gap": 0.0, "presolve": "off"}
    for heuristic in "feasibility_jump", "rins", "rens", "root_reduced_cost":
        options[f"mip_heuristic_run_{heuristic}"] = False
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    run_highs(solver)
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.round(solver.getSolution().col_value, 6)
