"""Small masters with awkward numbers and parts, and their optima by enumeration in fractions."""

import itertools
import math
import operator
import random
from dataclasses import dataclass
from fractions import Fraction

import bpframe as bp
from support.listed import ColumnBranching, ListPricer

RULES = {
    "default": lambda: None,
    "columns": ColumnBranching,
    "assignment": bp.AssignmentBranching,
    "ternary": bp.TernaryBranching,
    "subset": bp.SubsetBranching,
    "sites": lambda: [bp.SiteCountBranching(), bp.SiteBranching(), bp.AssignmentBranching()],
    "pairs": bp.RyanFoster,
    "strong pairs": lambda: bp.StrongBranching(bp.RyanFoster()),
    "patterns": bp.PatternBranching,
    "variable patterns": lambda: bp.PatternBranching(bp.VariablePattern),
    "sums": lambda: bp.PseudoCosts(bp.SumBranching()),
}
DECISIONS = [
    bp.Assign,
    bp.Forbid,
    bp.Together,
    bp.Apart,
    bp.RowPattern,
    bp.VariablePattern,
    bp.VariableSum,
]


@dataclass
class Master:
    """In minimising form and in fractions. A slack is a cost, a row and an entry."""

    rows: list
    blocks: list
    columns: list
    most_uses: int
    slacks: list
    integers: list


def random_master(draw):
    family = draw.choice(["assignment", "general", "general", "limited", "covering"])
    count = draw.randint(1, 4 if family != "covering" else 3)
    entries = [0, 1, 1] if family == "assignment" else [0, 0, 1, 1, 2]
    entries += [Fraction(1, 2)] * (draw.random() < 0.3)
    entries += [-1, Fraction(1, 3)] * (family in ("general", "limited") and draw.random() < 0.4)
    least = 1 if family == "covering" else draw.choice([0, 0, -9])
    offset, part = draw.choice([0, 0, 0, 10**7]), draw.choice([1, 1, 1000, 7])
    blocks = [(draw.choice([0, 0, 0, 1]), 1) for _ in range(draw.randint(1, 4))]
    if family != "assignment":
        blocks = [(lower, draw.randint(1, 2)) for lower, _ in blocks[:3]]
    if family in ("limited", "covering"):
        blocks = [(0, math.inf)]
    columns = [
        (
            offset + Fraction(draw.randint(least * part, 20 * part), part),
            [draw.choice(entries) for _ in range(count)],
            draw.randrange(len(blocks)),
        )
        for _ in range(draw.randint(1, 5 if len(blocks) == 1 else 10))
    ]
    rows = [_random_row(draw, family) for _ in range(count)]
    master = Master(rows, blocks, columns, 4, [], [])
    if family != "assignment" or draw.random() < 0.3:
        _add_variables(draw, master, family == "covering")
    if family == "limited":
        rows.append((draw.choice([-math.inf, 3]), 3))
        for _, column, _ in columns:
            column.append(draw.choice([1, 1, 2]))
        for _, variable in master.integers:
            variable.append(0)
        master.most_uses = 3
    return master


def _random_row(draw, family):
    if family == "assignment":
        return draw.choice([(1, 1)] * 12 + [(2, 2), (1, math.inf), (-math.inf, 1)])
    if family == "covering":
        return draw.randint(1, 2), math.inf
    side = draw.randint(0, 3)
    return draw.choice([(side, side), (side, math.inf), (-math.inf, side), (side - 1, side + 1)])


def _add_variables(draw, master, is_covering):
    for row, (_, upper) in enumerate(master.rows):
        kind, penalty = draw.random(), 10 ** draw.choice([3, 6, 9, 10])
        if kind < 0.4:
            master.slacks += [(penalty, row, sign) for sign in (1, -1) if draw.random() < 0.7]
        elif kind < 0.55 and not is_covering:
            rebate = Fraction(-4, 1000) if upper < math.inf else Fraction(4, 1000)
            master.slacks.append((rebate, row, Fraction(1, draw.choice([1, 10**3, 10**6]))))
    if not is_covering and draw.random() < 0.25:
        entries = [draw.choice([0, 1, -1, -(10**6)]) for _ in master.rows]
        master.integers.append((draw.randint(-3, 30), entries))


def exact_optimum(master):
    """The least cost, or None."""
    by_block, is_covering = [], all(row[1] == math.inf for row in master.rows)
    # Past its side, more of a covering row changes nothing.
    caps = [
        row[0] if is_covering and master.blocks[0][1] == math.inf else math.inf
        for row in master.rows
    ]
    for block, (lower, upper) in enumerate(master.blocks):
        own = [column for column in master.columns if column[2] == block]
        sizes = range(lower, min(upper, master.most_uses) + 1)
        picks = [p for size in sizes for p in itertools.combinations_with_replacement(own, size)]
        if upper == math.inf and is_covering:
            by_block += [[[column] * times for times in sizes] for column in own]
        else:
            by_block.append(picks)
    by_block += [[[], [variable], [variable] * 2] for variable in master.integers]
    cheapest = {(0,) * len(master.rows): 0}
    for picks in by_block:
        options = [
            (sum(c[0] for c in pick), [sum(c[1][r] for c in pick) for r in range(len(master.rows))])
            for pick in picks
        ]
        reached = {}
        for (activity, cost), (price, entries) in itertools.product(cheapest.items(), options):
            key = tuple(map(min, map(operator.add, activity, entries), caps))
            reached[key] = min(reached.get(key, math.inf), cost + price)
        cheapest = reached
    totals = (
        cost + sum(_slack_cost(master, row, amount) for row, amount in enumerate(activity))
        for activity, cost in cheapest.items()
    )
    return min((total for total in totals if total < math.inf), default=None)


def _slack_cost(master, row, activity):
    lower, upper = master.rows[row]
    costs = [0] if lower <= activity <= upper else []
    for cost, _, entry in (slack for slack in master.slacks if slack[1] == row):
        amounts = [Fraction(side - activity) / entry for side in (lower, upper) if abs(side) < 1e9]
        costs += [cost * amount for amount in amounts if amount >= 0]
    return min(costs, default=math.inf)


def awkward_case(seed):
    """A problem, options for `solve`, the optimum or None, and whether its parts surely fit."""
    draw = random.Random(seed)
    master = random_master(draw)
    is_scaled = draw.random() < 0.6
    units = [Fraction(10) ** (draw.randint(-9, 9) * is_scaled) for _ in master.rows]
    sign = draw.choice([1, -1])
    money = sign * Fraction(10) ** draw.choice([0, 0, 0, -6, 3])

    def entries(values):
        return {row: float(value * units[row]) for row, value in enumerate(values)}

    columns = [
        bp.Column(cost * money, entries(values), block=block, variables={number: 1})
        for number, (cost, values, block) in enumerate(master.columns)
    ]
    variables = []
    for cost, row, entry in master.slacks:
        size = draw.choice([1, 1, 1 / units[row]])  # in the row's units, or in plain ones
        variables.append(
            bp.Variable(float(cost * money * size), {row: float(entry * units[row] * size)})
        )
    for cost, values in master.integers:
        variables.append(bp.Variable(float(cost * money), entries(values), 0, 2, integer=True))
    rule, pricer = draw.choice([*RULES, "default", "default", "columns"]), ListPricer(columns)
    if rule == "default":
        pricer.enforces = tuple(each for each in DECISIONS if draw.random() < 0.5)
    is_whole = all(cost % 1 == 0 for cost, _, _ in master.columns) and not master.slacks
    problem = bp.Problem(
        [
            bp.Row(*(float(side * u) for side in row))
            for row, u in zip(master.rows, units, strict=True)
        ],
        pricer,
        [bp.Block(*limits) for limits in master.blocks],
        maximize=sign < 0,
        cost_step=float(abs(money)) * (is_whole and draw.random() < 0.7),
        variables=variables,
        branching=RULES[rule](),
        heuristics=draw.choice([None, []]),
    )
    options = {"lp_solver": draw.choice(["highs", "scip"]), "node_limit": 5000}
    if problem.is_assignment:
        options["method"] = draw.choice(["auto", "lagrangean"])
    optimum = exact_optimum(master)
    fits = rule in ("default", "columns", "sums", "variable patterns")
    return problem, options, None if optimum is None else float(optimum * money), fits


def verdict(seed):
    """`proven`, `refused` or `open`, and whether the parts fit. A wrong claim raises."""
    problem, options, optimum, fits = awkward_case(seed)
    try:
        result = bp.solve(problem, **options)
    except bp.PluginError:
        assert not fits
        return "refused", fits
    sign = -1 if problem.maximize else 1
    if optimum is None:
        assert result.objective is None, result
        return "proven" if result.status == "infeasible" else "open", fits
    assert result.status != "infeasible", (result, optimum)
    costs = [abs(each.cost) for each in (*problem.pricer.columns, *problem.variables) if each.cost]
    tolerance = 1e-7 * abs(optimum) + 1e-9 * min(costs, default=1)
    tolerance = min(tolerance, problem.cost_step / 4 or math.inf)
    assert result.bound is None or sign * (result.bound - optimum) <= tolerance, (result, optimum)
    if result.objective is not None:
        assert sign * (result.objective - optimum) >= -tolerance, (result, optimum)
    return "proven" if result.status == "optimal" else "open", fits
