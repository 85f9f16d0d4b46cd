"""The LP of a restricted master as its solver sees it: scaled, and with artificial columns."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.masters.generation._columns import ProgramColumns
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.pool import ColumnPool
from bpframe.masters.generation.scales import Scales, constraint_units
from bpframe.masters.generation.variables import VariableTable
from bpframe.masters.solvers.choice import new_lp_solver
from bpframe.masters.solvers.interface import SparseLines
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.numerics import PRIMAL_NOISE


class ScaledProgram(ProgramColumns):
    """Keeps an LP solver's rows in step with a master. It has all the problem's own, in order.

    Attributes
    ----------
    places
        Where each of the solver's rows stands in the vectors of `NodeLimits`.
    units
        What the solver sees as 1 in each place.
    """

    def __init__(
        self, solver: str, pool: ColumnPool, scales: Scales, variables: VariableTable
    ) -> None:
        super().__init__(new_lp_solver(solver), pool, len(variables))
        self._pool, self._variable_units, count = pool, scales.variables, len(scales.rows)
        self._limits: NodeLimits | None = None
        self.places = np.arange(count)
        # The units and the two sides of the rows, and the variables' costs and bounds, as sent.
        self._row_units, self._sides = scales.rows, np.zeros((2, count))
        self._variables = np.zeros((3, len(variables)))
        self.solver.add_rows(np.zeros(count), np.zeros(count), SparseLines.empty(count))
        table, zeros = variables.columns, np.zeros(len(variables))
        entries = table.coefficients * scales.variables[table.owners] / scales.rows[table.rows]
        self.solver.add_columns(zeros, zeros, zeros, SparseLines(table.starts, table.rows, entries))

    def move_to(self, limits: NodeLimits, wanted: Flags, *, keeps_others: bool) -> None:
        """Take a node's sides, and hold the marked places as rows. Those that it has stay."""
        before, self._limits = self._limits, limits
        moved = np.arange(len(wanted), dtype=np.int32)
        moved = moved if before is None else limits.places_of(before)
        places = moved[self.places]
        stays = (places >= 0) & (keeps_others | wanted[places])
        if not stays.all() or (places != self.places).any():
            moved[self.places[~stays]] = -1
            self.move_places(moved)
            self.solver.delete_rows((~stays).nonzero()[0].astype(np.int32))
            self.places = places[stays].astype(np.intp)
            self._row_units, self._sides = self._row_units[stays], self._sides[:, stays]
        self._lay_out(limits)
        if before is None:
            self.add_artificials(-1 - np.arange(2 * len(self.places), dtype=np.int32))
        sides = limits.sides[:, self.places] / self._row_units
        if len(changed := (sides != self._sides).any(axis=0).nonzero()[0].astype(np.int32)):
            self.solver.set_row_limits(changed, sides[0, changed], sides[1, changed])
        self._sides = sides
        if len(missing := (wanted & (self._rows_at < 0)).nonzero()[0]):
            self.add_rows(limits, missing)

    def add_rows(self, limits: NodeLimits, places: Any) -> None:
        """Append blocks and constraints of the node."""
        table, sides = self.side_entries(places), limits.sides[:, places]
        units, is_block = np.ones(len(places)), places < limits.blocks.stop
        if limits.priced and (is_priced := np.isin(places, limits.priced_places)).any():
            members, first = self.members, limits.blocks.stop
            new = [limits.domain.constraints[at - first] for at in places[is_priced].tolist()]
            entries = self._pool.entries(new, members[members >= 0])
            table[np.ix_(is_priced, members >= 0)] = entries
            units[is_priced] = constraint_units(entries, sides[:, is_priced])
        units = np.where(limits.sum_units[places] > 0, limits.sum_units[places], units)
        lines, positions = table.nonzero()
        starts = lines.searchsorted(np.arange(len(places) + 1)).astype(np.int32)
        owners = (positions + len(self._variable_units)).astype(np.int32)
        sides = sides / units
        self.solver.add_rows(
            sides[0], sides[1], SparseLines(starts, owners, table[lines, positions] / units[lines])
        )
        self.places = np.concatenate([self.places, places])
        self._row_units = np.concatenate([self._row_units, units])
        self._sides = np.concatenate([self._sides, sides], axis=1)
        self._lay_out(limits)
        # A block's upper limit needs none, since using no column at all satisfies it.
        is_finite = np.isfinite(sides)
        codes = -1 - 2 * places[is_finite[0] | is_block], -2 - 2 * places[is_finite[1] & ~is_block]
        self.add_artificials(np.concatenate(codes, dtype=np.int32))

    def set_variables(self, costs: Floats, lower: Floats, upper: Floats) -> None:
        """Give the ordinary variables' bounds, and their costs in the solver's unit of cost."""
        units = self._variable_units
        wanted = np.array([costs * units, lower / units, upper / units])
        differs = wanted != self._variables
        if len(changed := differs[0].nonzero()[0].astype(np.int32)):
            self.solver.set_costs(changed, wanted[0, changed])
        if len(changed := (differs[1] | differs[2]).nonzero()[0].astype(np.int32)):
            self.solver.set_bounds(changed, wanted[1, changed], wanted[2, changed])
        self._variables = wanted

    def variable_values(self, primal: Floats) -> Floats:
        """Those of a solution, put onto any bound that they are within rounding error of."""
        values = primal[: len(self._variable_units)]
        if not len(values):
            return values
        _, lower, upper = self._variables
        values = np.where(np.abs(values) <= PRIMAL_NOISE, 0.0, values)
        values = np.where(values < lower + PRIMAL_NOISE, lower, values)
        return np.where(values > upper - PRIMAL_NOISE, upper, values) * self._variable_units

    def indices_of(self, marks: Flags) -> Indices:
        """The solver's columns for some of the generated ones."""
        return (np.flatnonzero(self.members >= 0)[marks] + len(self._variable_units)).astype(
            np.int32
        )

    def _lay_out(self, limits: NodeLimits) -> None:
        units = np.ones(limits.size)
        self._rows_at: Indices = np.full(limits.size, -1, np.int32)
        units[self.places], self._rows_at[self.places] = (
            self._row_units,
            np.arange(len(self.places)),
        )
        self.set_layout(limits, units, self._rows_at)
