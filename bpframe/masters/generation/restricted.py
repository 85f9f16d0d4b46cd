"""The restricted master: the pool, and the LP over part of it at the node at hand."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.pool import ColumnPool
from bpframe.masters.generation.program import ScaledProgram
from bpframe.masters.generation.scales import Scales
from bpframe.masters.generation.variables import VariableTable
from bpframe.masters.solvers.choice import suitable_solver
from bpframe.masters.solvers.interface import LpStatus
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column_table import ColumnTable
from bpframe.model.numerics import (
    ARTIFICIAL_TOLERANCE,
    IMPROVEMENT_TOLERANCE,
    LAST_BITS,
    PRIMAL_NOISE,
    row_margin,
)
from bpframe.model.run import Run

#: The LP holds at most this many columns for each row, plus the allowance, before old ones leave.
COLUMNS_PER_ROW, COLUMN_ALLOWANCE = 4, 200
POOL_ENTRIES = 400_000
#: A margin also covers the error that this share of the largest dual brings to the others.
SPREAD_ERROR = 2.0**-10
#: A limit beyond so many units counts as none, since rounding errors would add up on the way.
FAR = 1000.0
#: Without a basis, an LP with so many rows is presolved and, unless they are blocks, solved by
#: a barrier.
LARGE_ROWS = 300


@dataclass
class RestrictedSolution:
    """An optimum of the LP, in the problem's units and in minimising form.

    `value` is None where artificial columns are in use, and `numbers` are those of the pool.
    """

    duals: Floats
    numbers: Indices
    weights: Floats
    variables: Floats
    value: float | None


class RestrictedMaster:
    """One LP for the whole tree.

    Attributes
    ----------
    cost_weight
        1, or 0 in phase one.
    usable
        Which columns of the pool the node allows.
    precision
        Multiplies the tolerances on reduced costs and on artificial columns.
    """

    limits: NodeLimits

    def __init__(self, run: Run, row_limits: Floats) -> None:
        self._run = run
        self._solver = suitable_solver(run.options, len(run.problem.rows) + len(run.problem.blocks))
        self.pool, self.variables = ColumnPool(), VariableTable(run)
        self.scales = Scales(row_limits, self.variables, run.problem.scale)
        self.program = self._new_program()
        self.cost_weight = self.precision = 1.0
        self.usable: Flags = np.zeros(0, bool)
        self._box: tuple[Floats, Floats] | None = None
        self._margin: tuple[float, Floats] | None = None
        self._stands_in = False
        self._tick, self._primal_feasible, self._is_cold = 0, False, True

    @property
    def tolerance(self) -> float:
        """A column improves the LP if its reduced cost is below minus this."""
        return IMPROVEMENT_TOLERANCE * self._cost_unit

    @property
    def has_margin(self) -> bool:
        """Whether the LP's costs are lowered."""
        return self._margin is not None

    def move_to(self, limits: NodeLimits, room: Floats | None) -> None:
        """Take a node's rows, and bar the columns that it forbids or that exceed a row's room."""
        self.limits, self._box, self._primal_feasible = limits, None, False
        pool = self.pool
        if len(pool.table.rows) + 10 * len(pool) > POOL_ENTRIES + 100 * len(self.program.members):
            self._keep_in_pool(pool.last_used > np.median(pool.last_used))
        # Cuts may outgrow the dense simplex, and a solver that stood in has done its part.
        solver = suitable_solver(self._run.options, len(limits.lower) * 2 // 3)
        if solver != self._solver and (solver != "dense" or self._stands_in):
            self._solver, self._stands_in = solver, False
            self.rebuild()
        self.program.set_rows(limits, pool.table)
        self.usable = pool.allowed(limits.domain)
        if room is not None:
            most = room + row_margin(self.scales.rows, np.abs(limits.taken[limits.rows]))
            self.usable &= ~pool.table.having(pool.table.coefficients > most[pool.table.rows])

    def set_objective(self, cost_weight: float, box: tuple[Floats, Floats] | None) -> None:
        """Weigh the costs, and price the artificials so that the duals stay within a box.

        Without a box the artificials are barred.
        """
        self.cost_weight, self._box = cost_weight, box

    def set_margin(self, share: float, duals: Floats) -> None:
        """Lower the cost of whatever has no limit by a share of its terms at such duals."""
        units, rows = self.program.units, self.limits.rows
        largest = float(np.abs(duals * units).max(initial=0))
        sizes = np.abs(duals[rows]) + SPREAD_ERROR * largest / units[rows]
        self._margin = (share, sizes) if share else None

    def store(self, columns: ColumnTable) -> Indices:
        """Put columns that the node allows into the pool, and return their numbers."""
        known = len(self.pool)
        numbers = self.pool.add(columns, self._tick)
        self._run.statistics.columns += len(self.pool) - known
        self.usable = np.append(self.usable, np.ones(len(self.pool) - len(self.usable), bool))
        if self.scales.observe(columns):
            self.rebuild()
        return numbers

    def add(self, columns: ColumnTable) -> int:
        """Put columns that the node allows into the LP; return how many were not there yet."""
        if not len(columns):
            return 0
        numbers = self.store(columns)
        # A pricer need not heed the rows' room, so what it offers is let back in.
        was_free = self.usable[numbers] & ~self._absent()[numbers]
        self.usable[numbers] = True
        self.enter(np.unique(numbers[self._absent()[numbers]]))
        return int((~was_free).sum())

    def add_from_pool(self, duals: Floats, most: int) -> int:
        """Bring back the pool's best improving columns; return how many."""
        waiting = self.usable & self._absent()
        if not waiting.any():
            return 0
        reduced_costs = self.reduced_costs(duals)
        improving = (waiting & (reduced_costs < -self.tolerance)).nonzero()[0]
        best = improving[np.argsort(reduced_costs[improving], kind="stable")[:most]]
        self.enter(np.sort(best).astype(np.int32))
        return len(best)

    def reduced_costs(self, duals: Floats) -> Floats:
        """Those of the whole pool."""
        costs: Floats = self.cost_weight * self._run.sign * self.pool.table.costs
        return costs - self.pool.earnings(duals, self.limits)

    def enter(self, numbers: Indices) -> None:
        """Put columns of the pool into the LP, which does not have them."""
        if len(numbers):
            self.pool.last_used[numbers] = self._tick
            self.program.add_columns(numbers, self.pool.table.take(numbers), self.limits)

    def solve(self) -> tuple[LpStatus, RestrictedSolution | None]:
        """Optimise. Where one solver fails, or finds the LP unbounded, the other has its say."""
        self._retire_old_columns()
        status = self._optimise()
        # A box makes the LP feasible, and may well make it unbounded.
        is_expected = status is LpStatus.UNBOUNDED and self._box is not None and self.cost_weight
        if status not in (LpStatus.OPTIMAL, LpStatus.STOPPED) and not is_expected:
            first = status
            self.rebuild(other_solver=True)
            status = self._optimise()
            if status is LpStatus.UNBOUNDED and first is not status and self._box is None:
                status = LpStatus.FAILED
        if status is not LpStatus.OPTIMAL:
            return status, None
        solution = self._read()
        unit = self.scales.cost
        if self.cost_weight and self._follow(solution) and self.scales.cost < unit:
            return self.solve()
        return status, solution

    def rebuild(self, *, other_solver: bool = False) -> None:
        """Build the LP anew in the present units, without a basis."""
        members = self.program.members
        if other_solver:
            self._solver = "scip" if self._solver == "highs" else "highs"
            self._stands_in = True
        self.program, self._primal_feasible, self._is_cold = self._new_program(), False, True
        self.program.set_rows(self.limits, self.pool.table)
        self.enter(members[members >= 0])

    def trim(self) -> None:
        """Keep only the columns of the LP."""
        self._keep_in_pool(np.zeros(len(self.pool), bool))

    @property
    def _cost_unit(self) -> float:
        return self.precision * (self.scales.cost if self.cost_weight else 1.0)

    def _new_program(self) -> ScaledProgram:
        blocks = len(self._run.problem.blocks)
        return ScaledProgram(self._solver, self.scales, self.variables, blocks)

    def _absent(self) -> Flags:
        absent, members = np.ones(len(self.pool), bool), self.program.members
        absent[members[members >= 0]] = False
        return absent

    def _optimise(self) -> LpStatus:
        run, solver = self._run, self.program.solver
        self._set_columns()
        if not len(self.program.members):
            return LpStatus.OPTIMAL if self._has_finite_variables() else LpStatus.UNBOUNDED
        with run.statistics.timing("lp"):
            is_large = min(len(self.limits.lower), len(self.pool)) >= LARGE_ROWS
            status, wasted = LpStatus.STOPPED, 0
            if not (is_large and self._is_cold):
                # On a degenerate LP the simplex can take far longer from a basis than a barrier.
                patience = 2 * len(self.limits.lower) + 1000 if is_large else math.inf
                status = solver.solve(run.deadline, self._primal_feasible, patience)
            if status is LpStatus.STOPPED and not run.deadline.expired:
                wasted = solver.iterations + len(self.limits.lower)
                solver.forget_basis()
                status = solver.solve_cold(run.deadline, self.limits.rows.stop >= LARGE_ROWS)
        self._primal_feasible, self._is_cold = status is LpStatus.OPTIMAL, False
        run.work += (solver.iterations + wasted + 10) * (20.0 * len(self.program.members) + 1e4)
        return status

    def _best_variables(self) -> Floats:
        """Their values in an LP without rows."""
        domain, costs = self.limits.domain, self.cost_weight * self.variables.costs
        aims = np.where(costs > 0, -math.inf, np.where(costs < 0, math.inf, 0.0))
        return np.clip(aims, domain.variable_lower, domain.variable_upper)

    def _has_finite_variables(self) -> bool:
        return bool(np.isfinite(self._best_variables()).all())

    def _set_columns(self) -> None:
        limits, members, table = self.limits, self.program.members, self.pool.table
        lower, upper = limits.domain.variable_lower, limits.domain.variable_upper
        variable_costs = self.cost_weight * self.variables.costs
        pool_costs = self.cost_weight * self._run.sign * table.costs
        if self._margin is not None:
            share, sizes = self._margin
            terms = np.abs(variable_costs) + self.variables.columns.dots(sizes, absolute=True)
            far = FAR * self.scales.variables
            variable_costs -= share * terms * (1.0 * (upper > far) - (lower < -far))
            is_endless = (limits.upper[limits.blocks] > FAR)[table.blocks] | table.rays
            pool_costs -= (
                share * is_endless * (np.abs(pool_costs) + table.dots(sizes, absolute=True))
            )
        costs, usable, generated = np.zeros(len(members)), members >= 0, members >= 0
        costs[generated] = pool_costs[members[generated]]
        usable[generated] = self.usable[members[generated]]
        if self._box is not None:
            codes = -1 - members[~generated]
            sides = np.array([limits.lower, limits.upper]).T.ravel()
            usable[~generated] = np.isfinite(sides[codes])
            costs[~generated] = np.array([self._box[1], -self._box[0]]).T.ravel()[codes]
        variables = np.array([variable_costs, lower, upper])
        self.program.set_columns(variables, costs, usable, self._cost_unit)

    def _read(self) -> RestrictedSolution:
        program, members = self.program, self.program.members
        duals = weights = np.zeros(0)
        if len(members):
            found = program.solver.solution()
            variables, weights = program.values(found.primal, PRIMAL_NOISE)
            sizes = np.abs(found.duals)
            duals = np.where(sizes > LAST_BITS * sizes.max(), found.duals, 0.0)
            duals = self.limits.clip(duals * self._cost_unit / program.units)
        else:
            variables = self._best_variables()
        used = (members >= 0) & (weights > 0)
        solution = RestrictedSolution(duals, members[used], weights[used], variables, None)
        self._tick += 1
        self.pool.last_used[solution.numbers] = self._tick
        if weights[members < 0].sum() <= ARTIFICIAL_TOLERANCE * self.precision:
            costs = self.pool.table.costs[solution.numbers] @ solution.weights
            level = self._run.sign * (costs + self.limits.fixed_cost)
            solution.value = float(level + self.variables.costs @ variables)
        return solution

    def _follow(self, solution: RestrictedSolution) -> bool:
        """Suit the unit of cost to a solution, and say whether it changed."""
        size = np.abs(self.pool.table.costs[solution.numbers]) @ solution.weights
        size += np.abs(self.variables.costs) @ np.abs(solution.variables)
        uses = solution.weights.sum() + np.count_nonzero(solution.variables)
        largest = float(np.abs(solution.duals * self.program.units).max(initial=0))
        typical = float(size / max(uses, 1)) or self._run.least_cost
        return self.scales.follow(typical, largest, self._run.problem.cost_step)

    def _retire_old_columns(self) -> None:
        """If the LP has grown large, send its longest unused columns back to the pool."""
        members, limits = self.program.members, self.limits
        generated = (members >= 0).nonzero()[0]
        room = COLUMNS_PER_ROW * len(limits.lower) + COLUMN_ALLOWANCE
        if len(generated) > room:
            numbers = members[generated]
            recency = np.where(self.usable[numbers], self.pool.last_used[numbers], -1)
            oldest = np.argsort(recency, kind="stable")[: len(generated) - room // 2]
            self.program.remove_columns(
                np.sort(generated[oldest[recency[oldest] < self._tick - 2]])
            )

    def _keep_in_pool(self, keep: Flags) -> None:
        members = self.program.members
        generated = members >= 0
        keep[members[generated]] = True
        self.usable = self.usable[keep[: len(self.usable)]]
        members[generated] = self.pool.retain(keep)[members[generated]]
