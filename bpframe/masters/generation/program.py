"""The LP of a restricted master as its solver sees it: scaled, and with artificial columns."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.scales import Scales, constraint_units
from bpframe.masters.generation.variables import VariableTable
from bpframe.masters.solvers.choice import new_lp_solver
from bpframe.masters.solvers.interface import SparseLines
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Constraint, entry_table


class ScaledProgram:
    """Keeps an LP solver in step with a master. Whatever it is given is in the problem's units.

    Attributes
    ----------
    members
        What each column after the ordinary variables is: a pool number or, for an artificial one,
        `-1 - 2 * row` where its entry is 1 and `-2 - 2 * row` where that is -1.
    units
        What the solver sees as 1 in each row, block and constraint.
    """

    def __init__(self, solver: str, scales: Scales, variables: VariableTable, blocks: int) -> None:
        self.solver = new_lp_solver(solver)
        self.members: Indices = np.zeros(0, np.int32)
        self.units = np.append(scales.rows, np.ones(blocks))
        self._offset, self._variable_units = len(variables), scales.variables
        self._fixed_rows = count = len(self.units)
        self._constraints: list[Constraint] = []
        self._sides = np.zeros((2, count))
        #: The cost and the two bounds of every column, as the solver has them.
        self._columns = np.zeros((3, len(variables)))
        self.solver.add_rows(np.zeros(count), np.zeros(count), SparseLines.empty(count))
        table, zeros = variables.columns, np.zeros(len(variables))
        entries = table.coefficients * scales.variables[table.owners] / self.units[table.rows]
        self.solver.add_columns(zeros, zeros, zeros, SparseLines(table.starts, table.rows, entries))
        # A block's upper limit needs none, since using no column at all satisfies it.
        codes = -1 - np.arange(2 * count)
        self._add_artificials(codes[(codes % 2 == 1) | (codes >= -2 * len(scales.rows))])

    def set_rows(self, limits: NodeLimits, pool: ColumnTable) -> None:
        """Take a node's constraints and sides. Rows that it shares with the last one stay."""
        wanted, kept = limits.domain.constraints, 0
        stays = np.ones(len(self.units), bool)
        for index, present in enumerate(self._constraints):
            if kept < len(wanted) and present is wanted[kept]:
                kept += 1
            else:
                stays[self._fixed_rows + index] = False
        if not stays.all():
            self._keep_rows(stays)
        if kept < len(wanted):
            self._add_rows(wanted[kept:], pool)
        self._constraints = list(wanted)
        sides = np.array([limits.lower, limits.upper]) / self.units
        changed = (sides != self._sides).any(axis=0).nonzero()[0].astype(np.int32)
        self.solver.set_row_limits(changed, sides[0, changed], sides[1, changed])
        self._sides = sides

    def add_columns(self, numbers: Indices, columns: ColumnTable, limits: NodeLimits) -> None:
        """Append columns of the pool. They are barred until `set_columns`."""
        owners, rows, entries = limits.matrix(columns)
        self._append(
            numbers, SparseLines.of(len(numbers), owners, rows, entries / self.units[rows])
        )

    def remove_columns(self, positions: Any) -> None:
        """Delete members, given by their positions in rising order."""
        self.solver.delete_columns((positions + self._offset).astype(np.int32))
        self.members = np.delete(self.members, positions)
        self._columns = np.delete(self._columns, positions + self._offset, axis=1)

    def set_columns(
        self, variables: Floats, costs: Floats, usable: Flags, cost_unit: float
    ) -> None:
        """Give the variables' costs and bounds, and the members' costs and whether they are free.

        The cost of an artificial column is that of one unit of its row.
        """
        offset, artificial = self._offset, self.members < 0
        wanted = np.zeros(self._columns.shape)
        wanted[0, :offset] = variables[0] * self._variable_units
        wanted[1:, :offset] = variables[1:] / self._variable_units
        wanted[0, offset:], wanted[2, offset:][usable] = costs, math.inf
        wanted[0, offset:][artificial] *= self.units[(-1 - self.members[artificial]) // 2]
        wanted[0] /= cost_unit
        differs = wanted != self._columns
        if len(changed := differs[0].nonzero()[0].astype(np.int32)):
            self.solver.set_costs(changed, wanted[0, changed])
        if len(changed := (differs[1] | differs[2]).nonzero()[0].astype(np.int32)):
            self.solver.set_bounds(changed, wanted[1, changed], wanted[2, changed])
        self._columns = wanted

    def values(self, primal: Floats, noise: float) -> tuple[Floats, Floats]:
        """The variables and the members' weights, put onto any bound within `noise`."""
        _, lower, upper = self._columns
        primal = np.where(np.abs(primal) <= noise, 0.0, primal)
        primal = np.where(primal < lower + noise, lower, primal)
        primal = np.where(primal > upper - noise, upper, primal)
        return primal[: self._offset] * self._variable_units, primal[self._offset :]

    def _add_artificials(self, codes: Any) -> None:
        rows, negative = np.divmod(-1 - codes, 2)
        starts = np.arange(len(codes) + 1, dtype=np.int32)
        self._append(codes, SparseLines(starts, rows.astype(np.int32), 1.0 - 2.0 * negative))

    def _append(self, members: Any, lines: SparseLines) -> None:
        zeros = np.zeros((3, len(members)))
        self.solver.add_columns(zeros[0], zeros[1], zeros[2], lines)
        self.members = np.append(self.members, members).astype(np.int32)
        self._columns = np.hstack([self._columns, zeros])

    def _keep_rows(self, stays: Flags) -> None:
        artificial = (self.members < 0).nonzero()[0]
        rows, negative = np.divmod(-1 - self.members[artificial], 2)
        self.members[artificial] = -1 - 2 * (stays.cumsum() - 1)[rows] - negative
        self.remove_columns(artificial[~stays[rows]])
        self.solver.delete_rows((~stays).nonzero()[0].astype(np.int32))
        self.units, self._sides = self.units[stays], self._sides[:, stays]

    def _add_rows(self, new: tuple[Constraint, ...], pool: ColumnTable) -> None:
        generated, first = (self.members >= 0).nonzero()[0], len(self.units)
        table = entry_table(new, pool.take(self.members[generated]))
        sides = np.array([[each.lower for each in new], [each.upper for each in new]], float)
        units = constraint_units(table, sides)
        lines, positions = table.nonzero()
        entries = table[lines, positions] / units[lines]
        rows = SparseLines.of(len(new), lines, generated[positions] + self._offset, entries)
        sides /= units
        self.solver.add_rows(sides[0], sides[1], rows)
        self.units, self._sides = np.append(self.units, units), np.hstack([self._sides, sides])
        codes = -1 - np.arange(2 * first, 2 * len(self.units))
        self._add_artificials(codes[np.isfinite(sides.T.ravel())])
