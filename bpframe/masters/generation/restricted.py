"""The restricted master LP, kept in step with the node at hand."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.pool import ColumnPool
from bpframe.masters.solvers.interface import LpSolution, LpStatus, SparseLines, new_lp_solver
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.context import Run
from bpframe.model.decisions import Constraint

#: The LP holds at most this many columns for each row, plus the allowance, before old ones leave.
COLUMNS_PER_ROW, COLUMN_ALLOWANCE = 4, 200
POOL_ENTRIES = 400_000


class RestrictedMaster:
    """One LP for the whole tree, in minimising form.

    Its columns are the ordinary variables, then `members`: a pool number, or for an artificial
    column `-1 - 2 * row` where its entry is 1 and `-2 - 2 * row` where that is -1. The solver sees
    costs divided by `unit`, so that its tolerances follow the data.
    """

    limits: NodeLimits

    def __init__(self, run: Run) -> None:
        problem = run.problem
        self._run, self._lp = run, new_lp_solver(run.options.lp_solver)
        self.pool = ColumnPool(len(problem.blocks))
        self.members: Indices = np.zeros(0, np.int32)
        self.unit, self._pool_at_rescaling = problem.scale, -1
        self.cost_weight, self._box = 1.0, None
        self._constraints: list[Constraint] = []
        self._fixed_rows = len(problem.rows) + len(problem.blocks)
        self._sides = np.zeros((2, self._fixed_rows))
        self._costs, self._upper = np.zeros(0), np.zeros(0)
        self._usable: Flags = np.zeros(0, bool)
        self._tick, self._primal_feasible = 0, False
        self._lp.add_rows(self._sides[0], self._sides[1], SparseLines.empty(self._fixed_rows))
        self.variable_costs = run.sign * np.array([each.cost for each in problem.variables], float)
        entries = [
            (index, *entry) for index, v in enumerate(problem.variables) for entry in v.rows.items()
        ]
        table = np.array(entries, float).reshape(-1, 3)
        lines, rows = table[:, :2].T.astype(np.int32)
        self.variable_entries = lines, rows, table[:, 2]
        zeros = np.zeros(len(problem.variables))
        self._lp.add_columns(
            zeros, zeros, zeros, SparseLines.of(len(zeros), *self.variable_entries)
        )
        # A block's upper limit needs none, since using no column at all satisfies it.
        every = -1 - np.arange(2 * self._fixed_rows)
        self._add_artificials(every[(every % 2 == 1) | (every >= -2 * len(problem.rows))])

    _box: tuple[Floats, Floats] | None

    def move_to(self, limits: NodeLimits, room: Floats | None) -> None:
        """Take a node's rows, and bar the columns that it forbids or that exceed a row's room."""
        self.limits, domain, self._box = limits, limits.domain, None
        self._trim_pool()
        self._set_constraints(domain.constraints)
        sides = np.array([limits.lower, limits.upper])[:, : self._fixed_rows]
        changed = np.flatnonzero((sides != self._sides).any(axis=0)).astype(np.int32)
        self._lp.set_row_limits(changed, sides[0, changed], sides[1, changed])
        self._sides = sides
        added = np.arange(self._fixed_rows, len(limits.lower), dtype=np.int32)
        self._lp.set_row_limits(added, limits.lower[added], limits.upper[added])
        variables = np.arange(len(self.variable_costs), dtype=np.int32)
        self._lp.set_bounds(variables, domain.variable_lower, domain.variable_upper)
        self._usable = self.pool.allowed(domain)
        if room is not None:
            self._usable &= ~self.pool.exceeding(room)
        self._primal_feasible = False

    def set_objective(self, cost_weight: float, box: tuple[Floats, Floats] | None) -> None:
        """Weigh the costs, and price the artificials so that the duals stay within a box.

        Without a box the artificials are barred.
        """
        self.cost_weight, self._box = cost_weight, box
        self._refresh()

    def add(self, columns: Iterable[Column]) -> int:
        """Put columns that the node allows into the LP; return how many were not there yet."""
        known = len(self.pool)
        numbers = self.pool.add(columns, self._tick)
        self._run.statistics.columns += len(self.pool) - known
        self._usable = np.append(self._usable, np.ones(len(self.pool) - len(self._usable), bool))
        offered = np.zeros(len(self.pool), bool)
        offered[numbers] = True
        present = self.members[self.members >= 0]
        # A pricer need not heed the rows' room, so what it offers is let back in.
        barred = present[offered[present] & ~self._usable[present]]
        if len(barred):
            self._usable[barred] = True
            self._refresh()
        offered[present] = False
        return len(barred) + self._enter(offered.nonzero()[0].astype(np.int32))

    def add_from_pool(self, duals: Floats, tolerance: float, most: int) -> int:
        """Bring back the pool's best improving columns; return how many."""
        waiting = self._usable.copy()
        waiting[self.members[self.members >= 0]] = False
        if not waiting.any():
            return 0
        earnings = self.pool.earnings(duals, self.limits)
        reduced_costs = self.cost_weight * self._run.sign * self.pool.costs - earnings
        improving = np.flatnonzero(waiting & (reduced_costs < -tolerance))
        best = improving[np.argsort(reduced_costs[improving], kind="stable")[:most]]
        return self._enter(np.sort(best).astype(np.int32))

    def solve(self) -> tuple[LpStatus, LpSolution | None]:
        """Optimise. The value and duals are in the units of the costs."""
        if self.cost_weight and len(self.pool) > 2 * self._pool_at_rescaling:
            self._rescale()
        if not len(self.members):
            return LpStatus.OPTIMAL, LpSolution(0.0, np.zeros(0), np.zeros(0), 0)
        with self._run.statistics.timing("lp"):
            status = self._lp.solve(self._run.deadline, self._primal_feasible)
            self._primal_feasible = status is LpStatus.OPTIMAL
            if status is not LpStatus.OPTIMAL:
                return status, None
            solution = self._lp.solution()
        self._run.work += (solution.iterations + 10) * (20.0 * len(self.members) + 1e4)
        self._tick += 1
        self.pool.last_used[self.support(solution)[0]] = self._tick
        solution.value *= self._divisor
        solution.duals = self.limits.clip(solution.duals * self._divisor)
        return status, solution

    def support(self, solution: LpSolution) -> tuple[Indices, Floats]:
        """The pool numbers and weights of the columns in use, right after the solve."""
        weights = solution.primal[len(self.variable_costs) :]
        used = (self.members >= 0) & (weights > 1e-9)
        return self.members[used], weights[used]

    def artificial_use(self, solution: LpSolution) -> float:
        """The total of the artificial columns, right after the solve."""
        return float(solution.primal[len(self.variable_costs) :][self.members < 0].sum())

    def retire_old_columns(self) -> None:
        """If the LP has grown large, send its longest unused columns back to the pool."""
        generated = np.flatnonzero(self.members >= 0)
        room = COLUMNS_PER_ROW * len(self.limits.lower) + COLUMN_ALLOWANCE
        if len(generated) > room:
            numbers = self.members[generated]
            recency = np.where(self._usable[numbers], self.pool.last_used[numbers], -1)
            oldest = np.argsort(recency, kind="stable")[: len(generated) - room // 2]
            self._remove(np.sort(generated[oldest[recency[oldest] < self._tick - 2]]))

    def forget_basis(self) -> None:
        """Make the next solve a cold one."""
        self._lp.forget_basis()

    def trim(self) -> None:
        """Keep only the columns of the LP."""
        self._keep_in_pool(np.zeros(len(self.pool), bool))

    @property
    def _divisor(self) -> float:
        return self.unit if self.cost_weight else 1.0

    def _trim_pool(self) -> None:
        if len(self.pool.entry_rows) + 10 * len(self.pool) > POOL_ENTRIES + 100 * len(self.members):
            self._keep_in_pool(self.pool.last_used > np.median(self.pool.last_used))

    def _keep_in_pool(self, keep: Flags) -> None:
        generated = self.members >= 0
        keep[self.members[generated]] = True
        self._usable = self._usable[keep[: len(self._usable)]]
        self.members[generated] = self.pool.retain(keep)[self.members[generated]]

    def _rescale(self) -> None:
        self._pool_at_rescaling = len(self.pool)
        sizes = np.abs(np.append(self.pool.costs, self.variable_costs))
        if sizes.any():
            typical = float(np.median(sizes[sizes > 0]))
            # A cost step must stay visible above the tolerances, as far as doubles allow.
            step = self._run.problem.cost_step or math.inf
            self.unit = 2.0 ** round(math.log2(max(min(typical, 100 * step), 1e-5 * typical)))
            self._refresh()

    def _costs_and_bounds(self, members: Indices) -> tuple[Floats, Floats]:
        costs, upper = np.zeros((2, len(members)))
        generated = members >= 0
        costs[generated] = self.cost_weight * self._run.sign * self.pool.costs[members[generated]]
        upper[generated] = np.where(self._usable[members[generated]], math.inf, 0.0)
        if self._box is not None:
            rows, negative = np.divmod(-1 - members[~generated], 2)
            needed = np.isfinite(
                np.where(negative, self.limits.upper[rows], self.limits.lower[rows])
            )
            costs[~generated] = np.where(negative, -self._box[0][rows], self._box[1][rows])
            upper[~generated] = np.where(needed, math.inf, 0.0)
        return costs / self._divisor, upper

    def _refresh(self) -> None:
        offset = len(self.variable_costs)
        costs, upper = self._costs_and_bounds(self.members)
        changed = np.flatnonzero(costs != self._costs).astype(np.int32)
        self._lp.set_costs(changed + offset, costs[changed])
        variable_costs = self.cost_weight * self.variable_costs / self._divisor
        self._lp.set_costs(np.arange(offset, dtype=np.int32), variable_costs)
        changed = np.flatnonzero(upper != self._upper).astype(np.int32)
        self._lp.set_bounds(changed + offset, np.zeros(len(changed)), upper[changed])
        self._costs, self._upper = costs, upper

    def _enter(self, numbers: Indices) -> int:
        if not len(numbers):
            return 0
        pool, positions = self.pool, np.arange(len(numbers), dtype=np.int32)
        columns = [pool.columns[number] for number in numbers.tolist()]
        lines = [positions.repeat([len(column.rows) for column in columns]), positions]
        rows = [*(column.rows for column in columns), self.limits.rows.stop + pool.blocks[numbers]]
        values = [*(column.coefficients for column in columns), np.ones(len(numbers))]
        if self._constraints:
            table = self.limits.sums[:, pool.blocks[numbers]]
            for row, constraint in self.limits.priced:
                table[row - self._fixed_rows] = pool.coefficients(constraint)[numbers]
            added, owners = table.nonzero()
            lines.append(owners.astype(np.int32))
            rows.append((added + self._fixed_rows).astype(np.int32))
            values.append(table[added, owners])
        pool.last_used[numbers] = self._tick
        self._usable[numbers] = True
        joined = np.concatenate(lines), np.concatenate(rows), np.concatenate(values)
        self._append(
            numbers, *self._costs_and_bounds(numbers), SparseLines.of(len(numbers), *joined)
        )
        return len(numbers)

    def _add_artificials(self, codes: Indices) -> None:
        rows, negative = np.divmod(-1 - codes, 2)
        starts = np.arange(len(codes) + 1, dtype=np.int32)
        lines = SparseLines(starts, rows.astype(np.int32), 1.0 - 2.0 * negative)
        self._append(codes, np.zeros(len(codes)), np.zeros(len(codes)), lines)

    def _append(self, members: Indices, costs: Floats, upper: Floats, lines: SparseLines) -> None:
        self._lp.add_columns(costs, np.zeros(len(costs)), upper, lines)
        self.members = np.append(self.members, members).astype(np.int32)
        self._costs, self._upper = np.append(self._costs, costs), np.append(self._upper, upper)

    def _remove(self, positions: Indices) -> None:
        self._lp.delete_columns((positions + len(self.variable_costs)).astype(np.int32))
        self.members = np.delete(self.members, positions)
        self._costs, self._upper = np.delete([self._costs, self._upper], positions, axis=1)

    def _set_constraints(self, constraints: tuple[Constraint, ...]) -> None:
        shared = 0
        for present, wanted in zip(self._constraints, constraints, strict=False):
            if present is not wanted:
                break
            shared += 1
        first = self._fixed_rows + shared
        if surplus := len(self._constraints) - shared:
            self._remove(np.flatnonzero(self.members < -2 * first).astype(np.int32))
            self._lp.delete_rows(np.arange(first, first + surplus, dtype=np.int32))
        self._constraints = list(constraints)
        if not (new := constraints[shared:]):
            return
        generated = np.flatnonzero(self.members >= 0)
        table = np.array([self.pool.coefficients(each)[self.members[generated]] for each in new])
        lines, positions = np.nonzero(table)
        indices = (generated[positions] + len(self.variable_costs)).astype(np.int32)
        rows = SparseLines.of(len(new), lines.astype(np.int32), indices, table[lines, positions])
        self._lp.add_rows(np.zeros(len(new)), np.zeros(len(new)), rows)
        self._add_artificials(-1 - np.arange(2 * first, 2 * (first + len(new)), dtype=np.int32))
