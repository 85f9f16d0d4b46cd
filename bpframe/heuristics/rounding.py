"""Solutions of large masters, and early ones: round many columns, ascend on the rest, repeat."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bpframe.heuristics.diving import MOST_DIVING_ROWS, Diving
from bpframe.heuristics.residual import Residual, takes_whole_columns
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.lp import LpMaster
from bpframe.model import numerics
from bpframe.model.budget import Budget
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.errors import UnboundedError
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: The share of the weight that a step rounds up, and its rounds of ascent: in a hurry, and not.
HURRIED, CAREFUL = (0.5, 4), (0.15, 12)
#: With so few rows left, an ordinary dive takes over: in a hurry, and not.
HURRIED_ROWS, CAREFUL_ROWS = 30, 100
#: A column this near its next use is rounded up at once.
NEARLY = 0.1
#: A root without a solution gets one after so much work, or this share of the time limit.
EARLY_WORK, EARLY_SHARE = 2e8, 0.1


class Rounding(Heuristic):
    """Needs nothing of the pricer, and no converged LP: without columns it builds on the pricer."""

    def __init__(self) -> None:
        self._budget = Budget(0.5, allowance=0.0)

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        if run.incumbent.objective is not None or not self._budget.has_room(run):
            return
        limit = run.options.time_limit or math.inf
        is_late = run.work > EARLY_WORK or run.deadline.elapsed > EARLY_SHARE * limit
        if is_late and takes_whole_columns(run):
            self._round(node(), *HURRIED, HURRIED_ROWS)

    def is_due(self, node: NodeContext) -> bool:
        is_large = len(node.problem.rows) > MOST_DIVING_ROWS and len(node.relaxation.columns) > 0
        is_due = is_large and super().is_due(node) and self._budget.has_room(node.run)
        return is_due and takes_whole_columns(node.run)

    def run(self, node: NodeContext) -> None:
        self._round(node, *CAREFUL, CAREFUL_ROWS)

    def _round(self, node: NodeContext, share: float, rounds: int, fewest: int) -> None:
        run, known = node.run, ColumnTable.of(node.columns())
        duals, chosen = node.relaxation.duals.copy(), _rounded(run, node.relaxation, share)
        with self._budget.spending(run):
            # A step that gets anywhere settles a row at least, but entries that cancel may not.
            for _ in range(len(run.problem.rows) + 1):
                if run.deadline.expired:
                    return
                rest = Residual(run, chosen, known, duals)
                if len(rest.rows) <= fewest:
                    dive_into(rest)
                    return
                master = LpMaster(rest.run)
                master.begin(Domain(rest.run.problem), None)
                master.ascend(rounds)
                rest.settle()
                relaxation = master.relaxation(False)
                if not (more := _rounded(rest.run, relaxation, share)):
                    dive_into(rest)
                    return
                for column, count in more.items():
                    chosen[column.payload] = chosen.get(column.payload, 0) + count
                duals[rest.rows] = relaxation.duals
                known = ColumnTable.of(column.payload for column in master.columns())


def dive_into(rest: Residual) -> None:
    """Solve the LP of what is left, and dive from there."""
    run, domain = rest.run, Domain(rest.run.problem)
    master = LpMaster(run)
    # Whether the whole problem is unbounded is for its own master to say.
    with suppress(UnboundedError):
        node = NodeContext(run, master, domain, master.solve(domain, None), 0, 1)
        if node.relaxation.selection is not None:
            node.submit(node.relaxation.selection)
        elif node.relaxation.value is not None and not run.prunes(node.relaxation.value):
            Diving(discrepancies=1).run(node)
    rest.settle()


def _rounded(run: Run, relaxation: Relaxation, share: float) -> dict[Column, int]:
    """The heaviest columns that fit together, up to a share of the weight beyond the whole uses."""
    problem, table, weights = run.problem, ColumnTable.of(relaxation.columns), relaxation.weights
    limits = NodeLimits(Domain(problem), problem.row_limits())
    owners, places, entries = limits.matrix(table)
    ends = np.searchsorted(owners, np.arange(1, len(table)))
    lines = list(zip(np.split(places, ends), np.split(entries, ends), strict=True))
    room = limits.upper + numerics.row_margin(np.abs(limits.upper), np.abs(limits.upper))
    room[[row for each in problem.variables for row in each.rows]] = math.inf
    room[places[entries < 0]] = math.inf
    whole = np.floor(weights + NEARLY)
    left, chosen = max(share * (weights - whole).sum(), 1.0), dict[Column, int]()
    steps = [(number, int(whole[number]), 0) for number in np.argsort(-weights, kind="stable")]
    steps += [(number, 1, 1) for number in np.argsort(whole - weights, kind="stable")]
    for number, times, price in steps:
        at, amounts = lines[number]
        is_wanted = times > 0 and (not price or (left > 0 and weights[number] > whole[number]))
        if is_wanted and (times * amounts <= room[at]).all():
            room[at] -= times * amounts
            chosen[table[number]] = chosen.get(table[number], 0) + times
            left -= price
    return chosen
