"""The restricted master as a MIP."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress

import numpy as np

from bpframe.masters.extraction import extracted
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.scales import Scales
from bpframe.masters.generation.variables import VariableTable
from bpframe.model.arrays import Flags
from bpframe.model.budget import Budget
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import NEGLIGIBLE
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.scip import optimize, quiet_model

#: SCIP takes no cost beyond this many typical ones.
DEAREST = 1e15


class RestrictedMip(Heuristic):
    """Lets SCIP choose among the columns at hand, whichever nodes they come from.

    Parameters
    ----------
    columns
        How many it gets: those of best reduced cost.
    nodes
        SCIP's node limit.
    share
        The most work to spend, as a share of the rest of the search.
    """

    def __init__(self, columns: int = 1000, nodes: int = 50, share: float = 0.1) -> None:
        self.columns, self.nodes = columns, nodes
        self._budget = Budget(share, allowance=0.0)

    def is_due(self, node: NodeContext) -> bool:
        # With a solution at hand, a short search ends sooner without it.
        is_worthwhile = node.run.incumbent.objective is None or node.number >= 32
        is_enough = self.columns >= len(node.problem.rows)
        return (
            is_worthwhile and is_enough and super().is_due(node) and self._budget.has_room(node.run)
        )

    def run(self, node: NodeContext) -> None:
        run, relaxation, columns = node.run, node.relaxation, ColumnTable.of(node.columns())
        earned = columns.dots(relaxation.duals) + relaxation.block_duals[columns.blocks]
        best = np.argsort(run.sign * (columns.costs - earned), kind="stable")[: self.columns]
        known: Iterable[Column] = run.incumbent.selection.counts if run.incumbent.selection else ()
        chosen = ColumnTable.of(dict.fromkeys([*columns.take(np.sort(best)), *known]))
        if len(chosen):
            with self._budget.spending(run):
                solve_over(run, chosen, Domain(run.problem), self.nodes)


def solve_over(run: Run, columns: ColumnTable, domain: Domain, nodes: int = -1) -> None:
    """Offer the best solution that SCIP finds among some columns, within so many nodes."""
    import pyscipopt

    problem, model = run.problem, quiet_model()
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setParams(
        {"misc/usesymmetry": 0, "branching/pscost/priority": 10**6, "limits/nodes": nodes}
    )
    limits, variables = NodeLimits(domain, problem.row_limits()), VariableTable(run)
    scales = Scales(problem.row_limits(), variables, problem.scale)
    scales.observe(columns)
    costs = np.append(run.sign * columns.costs, variables.costs * scales.variables)
    unit = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
    is_mixed = np.array([block.mixable for block in problem.blocks], bool)[columns.blocks]
    lower = np.append(np.zeros(len(columns)), domain.variable_lower / scales.variables)
    upper = np.append(np.full(len(columns), math.inf), domain.variable_upper / scales.variables)
    integer = np.append(~is_mixed & ~columns.rays, variables.integer)
    unknowns = [
        model.addVar(vtype="I" if whole else "C", lb=least, ub=most, obj=cost)
        for whole, least, most, cost in np.c_[
            integer, lower, upper, np.clip(costs / unit, -DEAREST, DEAREST)
        ].tolist()
    ]
    owners, rows, entries = limits.matrix(columns)
    table = variables.columns
    owners, rows = np.append(owners, table.owners + len(columns)), np.append(rows, table.rows)
    entries = np.append(entries, table.coefficients * scales.variables[table.owners])
    units = np.append(scales.rows, np.ones(len(limits.lower) - len(scales.rows)))
    terms: list[list[object]] = [[] for _ in units]
    for owner, row, entry in zip(
        owners.tolist(), rows.tolist(), (entries / units[rows]).tolist(), strict=True
    ):
        terms[row].append(entry * unknowns[owner])
    for row, sides in zip(
        terms, np.c_[limits.lower / units, limits.upper / units].tolist(), strict=True
    ):
        model.addCons(pyscipopt.ExprCons(pyscipopt.quicksum(row), *sides))
    for family in _families(columns, is_mixed):
        model.addCons(
            pyscipopt.quicksum(unknowns[each] for each in family) == model.addVar(vtype="I")
        )
    if math.isfinite(run.incumbent.cutoff):
        model.setObjlimit((run.incumbent.cutoff - run.sign * limits.fixed_cost) / unit)
    optimize(model, run.deadline)
    run.work += (model.getNLPIterations() + 500) * (50.0 * len(columns) + 1e4)
    if not model.getNSols():
        return
    best = model.getBestSol()
    values = np.array([best[each] for each in unknowns])
    values = np.clip(np.where(integer, np.rint(values), values), lower, upper)
    amounts = dict(zip(columns, values.tolist(), strict=False))
    for use in domain.fixed:
        amounts[use.column] = amounts.get(use.column, 0.0) + use.times
    used = {column: amount for column, amount in amounts.items() if amount > NEGLIGIBLE}
    rays = [(ray, used.pop(ray)) for ray in list(used) if ray.ray]
    found = Relaxation(
        0.0,
        np.zeros(len(problem.rows)),
        np.zeros(len(problem.blocks)),
        columns=list(used),
        weights=np.array(list(used.values())),
        variables=values[len(columns) :] * scales.variables,
        rays=rays,
    )
    # SCIP's tolerances are not the problem's.
    with suppress(InvalidSolutionError):
        if (selection := extracted(run, found)) is not None:
            run.incumbent.offer(selection)


def _families(columns: ColumnTable, is_mixed: Flags) -> Iterable[list[int]]:
    """The sets of columns that may be mixed with each other."""
    families: dict[Hashable, list[int]] = {}
    for number in (is_mixed & ~columns.rays).nonzero()[0].tolist():
        column = columns[number]
        families.setdefault((column.block, frozenset(column.variables.items())), []).append(number)
    return families.values()
