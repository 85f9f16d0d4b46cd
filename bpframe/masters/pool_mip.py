"""The master as a MIP over given columns."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from bpframe.masters.extraction import extracted, families, set_usage
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.scales import Scales
from bpframe.masters.generation.variables import VariableTable
from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import FEASIBILITY_TOLERANCE, NEGLIGIBLE, SUM_ERROR
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.scip import add_row, best_values, optimize, quiet_model, set_effort

#: SCIP takes no cost beyond this many typical ones.
DEAREST = 1e15
#: A proof looks so far beyond the cutoff, in its largest costs, that tolerances hide nothing.
MARGIN = 10 * FEASIBILITY_TOLERANCE


def solve_over(
    run: Run, columns: ColumnTable, domain: Domain, nodes: int = -1, duals: Floats | None = None
) -> float:
    """Offer the best solution that SCIP finds among some columns, within so many nodes.

    Given the LP's `duals`, it reduces the costs by them, and returns a merit that no solution over
    these columns is below. Otherwise, or if SCIP did not finish, that merit is infinitely low.
    """
    problem, model = run.problem, quiet_model()
    set_effort(model, presolve="fast", separating="off")
    if duals is not None:
        set_effort(model, heuristics="fast")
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
    lines: list[dict[int, float]] = [{} for _ in units]
    for owner, row, entry in zip(owners.tolist(), rows.tolist(), entries.tolist(), strict=True):
        lines[row][owner] = entry
    for line, (least, most, size) in zip(lines, np.c_[limits.sides.T, units].tolist(), strict=True):
        add_row(model, unknowns, ("", least, most, line), size)
    for family in families(columns, (is_mixed & ~columns.rays).nonzero()[0].tolist()):
        terms = [model.addVar(vtype="I"), *(unknowns[each] for each in family)]
        add_row(model, terms, ("", 0, 0, dict(enumerate([-1.0] + [1.0] * len(family)))))
    margin = MARGIN * max(float(sizes.max(initial=0)) / unit, 1.0)
    limit = (run.incumbent.cutoff - offset) / unit
    limit = limit if duals is None else (run.cutoff - offset) / unit + margin
    if math.isfinite(limit):
        model.setObjlimit(limit)
    status = optimize(model, run.deadline)
    run.work += (model.getNLPIterations() + 500) * (50.0 * len(columns) + 1e4)
    if (values := best_values(model, unknowns)) is not None:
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
