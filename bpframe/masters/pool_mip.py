"""The master as a MIP over given columns."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress

import numpy as np

from bpframe.masters.extraction import extracted, set_usage
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.scales import Scales
from bpframe.masters.generation.variables import VariableTable
from bpframe.model.arrays import Flags, Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import FEASIBILITY_TOLERANCE, NEGLIGIBLE, SUM_ERROR
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.scip import optimize, quiet_model

#: SCIP takes no cost beyond this many typical ones.
DEAREST = 1e15
#: A proof looks so far beyond the cutoff, in its largest costs, that tolerances hide nothing.
MARGIN = 10 * FEASIBILITY_TOLERANCE


def solve_over(
    run: Run, columns: ColumnTable, domain: Domain, nodes: int = -1, duals: Floats | None = None
) -> float:
    """Offer the best solution that SCIP finds among some columns, within so many nodes.

    Given the LP's `duals`, it reduces the costs by them, and returns a level that no solution over
    these columns is below. Otherwise, or if SCIP did not finish, that level is infinitely low.
    """
    import pyscipopt

    problem, model = run.problem, quiet_model()
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    if duals is not None:
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setParams(
        {"misc/usesymmetry": 0, "branching/pscost/priority": 10**6, "limits/nodes": nodes}
    )
    limits, variables = NodeLimits(domain, problem.row_limits()), VariableTable(run)
    scales = Scales(problem.row_limits(), variables, problem.scale)
    scales.observe(columns)
    owners, rows, entries = limits.matrix(columns)
    table = variables.columns
    owners, rows = np.append(owners, table.owners + len(columns)), np.append(rows, table.rows)
    entries = np.append(entries, table.coefficients * scales.variables[table.owners])
    costs = np.append(run.sign * columns.costs, variables.costs * scales.variables)
    offset = run.sign * limits.fixed_cost
    if duals is not None:
        prices = np.where(limits.lower == limits.upper, duals, 0.0)
        costs -= np.bincount(owners, entries * prices[rows], len(costs))
        terms = prices[prices != 0] * limits.lower[prices != 0]
        offset += math.fsum(terms) - SUM_ERROR * float(np.abs(terms).sum())
    sizes = np.sort(np.abs(costs[costs != 0]))
    unit = float(sizes[len(sizes) // 2]) if len(sizes) else 1.0
    if duals is not None:
        unit = max(run.cutoff - offset, problem.cost_step, unit)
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
    units = np.append(scales.rows, np.ones(len(limits.lower) - len(scales.rows)))
    lines: list[list[object]] = [[] for _ in units]
    for owner, row, entry in zip(
        owners.tolist(), rows.tolist(), (entries / units[rows]).tolist(), strict=True
    ):
        lines[row].append(entry * unknowns[owner])
    for line, sides in zip(lines, (limits.sides / units).T.tolist(), strict=True):
        model.addCons(pyscipopt.ExprCons(pyscipopt.quicksum(line), *sides))
    for family in _families(columns, is_mixed):
        model.addCons(
            pyscipopt.quicksum(unknowns[each] for each in family) == model.addVar(vtype="I")
        )
    margin = MARGIN * max(float(sizes.max(initial=0)) / unit, 1.0)
    limit = (run.incumbent.cutoff - offset) / unit
    limit = limit if duals is None else (run.cutoff - offset) / unit + margin
    if math.isfinite(limit):
        model.setObjlimit(limit)
    status = optimize(model, run.deadline)
    run.work += (model.getNLPIterations() + 500) * (50.0 * len(columns) + 1e4)
    if model.getNSols():
        best = model.getBestSol()
        values = np.array([best[each] for each in unknowns])
        values = np.clip(np.where(integer, np.rint(values), values), lower, upper)
        values[len(columns) :] *= scales.variables
        _offer(run, columns, domain, values)
    if duals is None or status not in ("optimal", "infeasible"):
        return -math.inf
    return float(offset + unit * (min(model.getDualbound(), limit) - margin / 2))


def _offer(run: Run, columns: ColumnTable, domain: Domain, values: Floats) -> None:
    """Offer the solution with these values of the columns, and then of the variables."""
    block_count, row_count = domain.allowed.shape
    found = Relaxation(0.0, np.zeros(row_count), np.zeros(block_count))
    found.variables, used = (
        values[len(columns) :],
        np.flatnonzero(values[: len(columns)] > NEGLIGIBLE),
    )
    set_usage(found, [columns[number] for number in used.tolist()], values[used], domain)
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
