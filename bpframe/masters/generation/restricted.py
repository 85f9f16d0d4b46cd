"""The restricted master: the pool, and the LP over part of it at the node at hand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bpframe.masters.generation._bound import FAR
from bpframe.masters.generation.bases import Basis
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.pool import ColumnPool
from bpframe.masters.generation.program import ScaledProgram
from bpframe.masters.generation.scales import Scales
from bpframe.masters.generation.trials import Trials
from bpframe.masters.generation.variables import VariableTable
from bpframe.masters.solvers.choice import MOST_DENSE_ROWS, suitable_solver
from bpframe.masters.solvers.interface import LpStatus
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import ARTIFICIAL_TOLERANCE, IMPROVEMENT_TOLERANCE, row_margin
from bpframe.model.run import Run

#: The LP holds at most this many columns for each row, plus the allowance, before old ones leave.
COLUMNS_PER_ROW, COLUMN_ALLOWANCE = 4, 200
#: Beyond about so many entries the pool drops its staler half, so that scanning it stays cheap.
POOL_ENTRIES = 400_000
#: A margin also covers the error that this share of the largest dual brings to the others.
SPREAD_ERROR = 2.0**-10
#: Without a basis, an LP with so many rows is presolved and, unless they are blocks, solved by
#: a barrier.
LARGE_ROWS = 300
#: With so many blocks for each row most are unused, and their limits only slow a dense LP.
MANY_BLOCKS_PER_ROW = 0.5

#: A centre for the duals, and how far they may go above and below it for a unit of each row.
Box = tuple[Floats, Floats, Floats]


def has_many_blocks(problem: Formulation) -> bool:
    """Whether the blocks' limits had better be lazy."""
    return len(problem.blocks) > MANY_BLOCKS_PER_ROW * len(problem.rows) > 0


@dataclass
class RestrictedSolution:
    """An optimum of the LP, in the problem's units and in minimising form.

    `value` is None where artificial columns are in use, `numbers` are those of the pool, and `uses`
    those of the blocks.
    """

    duals: Floats
    numbers: Indices
    weights: Floats
    uses: Floats
    variables: Floats
    value: float | None


class RestrictedMaster:
    """One LP for the whole tree.

    Attributes
    ----------
    cost_weight
        1, or 0 in phase one.
    precision
        Multiplies the tolerances on reduced costs and on artificial columns.
    is_lazy
        Whether the blocks' limits and the block sums become rows only once they are violated.
    most_dense_rows
        An LP with more rows leaves the dense simplex.
    """

    limits: NodeLimits
    program: ScaledProgram

    def __init__(self, run: Run, row_limits: Floats, pool: ColumnPool | None = None) -> None:
        self._run, problem = run, run.problem
        shape = len(problem.rows), len(problem.blocks)
        self.pool = ColumnPool(run.sign, *shape) if pool is None else pool
        self.variables = VariableTable(run)
        self.scales = Scales(row_limits, self.variables, problem.scale)
        self.cost_weight = self.precision = 1.0
        self.is_lazy = False
        self.most_dense_rows: float = MOST_DENSE_ROWS
        self._solver = ""
        self._box: Box | None = None
        self._margin: tuple[float, Floats] | None = None
        # The unit of cost in which the LP has its objective, or 0 if that is out of date.
        self._sent_unit = 0.0
        self._basis: Basis | None = None
        # The unit of the last solve, and the trials on it once they were asked for.
        self._solved_unit = 0.0
        self._trials: Trials | None = None
        self._stands_in, self._primal_feasible, self._is_cold = False, False, True

    @property
    def tolerance(self) -> float:
        """A column improves the LP if its reduced cost is below minus this."""
        return IMPROVEMENT_TOLERANCE * self._cost_unit

    @property
    def has_margin(self) -> bool:
        """Whether the LP's costs are lowered."""
        return self._margin is not None

    def move_to(self, limits: NodeLimits, room: Floats | None, basis: Basis | None = None) -> None:
        """Take a node's rows, and bar the columns that it forbids or that exceed a row's room."""
        self.limits, self._box, self._primal_feasible, self._sent_unit = limits, None, False, 0.0
        pool, wanted, self._trials = self.pool, self._wanted_rows(), None
        self._objective, self._retired_at = math.inf, -math.inf
        if self._solver and (
            pool.entry_count + 10 * len(pool) > POOL_ENTRIES + 100 * self.program.count
        ):
            ticks = np.where(pool.table["is_member"], math.inf, pool.table["last_used"])
            self._keep_in_pool((ticks > np.median(ticks)) | (ticks == math.inf))
        if room is not None:
            room = room + row_margin(self.scales.rows, np.abs(limits.taken[limits.rows]))
        pool.move_to(limits.domain, room)
        # Cuts may outgrow the dense simplex, and a solver that stood in has done its part.
        rows = int(np.count_nonzero(wanted))
        rows = rows * 2 // 3 if self._solver else min(rows, limits.blocks.stop)
        solver = suitable_solver(self._run.options, rows, self.most_dense_rows)
        if solver != self._solver and (solver != "dense" or self._stands_in or not self._solver):
            members = self.members
            self._solver, self._stands_in = solver, False
            self._build(members)
        elif basis and basis is not self._basis and self.stores_bases and basis.fits(limits):
            basis.restore(self.program, pool, limits, wanted)
        else:
            self.program.move_to(limits, wanted, keeps_others=True)
        self._basis = None

    @property
    def stores_bases(self) -> bool:
        """Whether `basis` can be asked for."""
        return self.program.solver.stores_bases

    @property
    def members(self) -> Indices:
        """The numbers of the pool's columns that are in the LP."""
        members = self.program.members if self._solver else np.zeros(0, np.int32)
        return members[members >= 0]

    def keep_members(self, keep: Flags) -> None:
        """Send the `members` that are not marked back to the pool."""
        stays = self.program.members < 0
        stays[~stays] = keep
        self.program.keep(stays)

    def set_allowed(self, numbers: Indices, is_allowed: bool) -> None:
        """Bar columns of the pool at this node, or let them back."""
        self.pool.set_allowed(numbers, is_allowed)
        self.program.is_stale = True

    def trials(self) -> Trials | None:
        """Those on the last optimum, if the LP still stands at it and its solver can make them."""
        if not (self._primal_feasible and self.stores_bases):
            return None
        if self._trials is None or not self._trials.is_current(self.program):
            self._trials = Trials(self._run, self.program, self.pool, self._solved_unit)
        return self._trials

    def merit_without(self, marks: Flags, pivots: int) -> float:
        """The LP's objective without some `members`, with the cost of any artificial columns.

        Where there are `trials` it is their estimate after so many pivots. It is infinitely low if
        the LP was not solved.
        """
        if (trials := self.trials()) is not None:
            return trials.merit_without(marks, pivots)
        numbers = self.members[marks]
        numbers, self._primal_feasible = numbers[self.pool.are_allowed(numbers)], False
        self.set_allowed(numbers, False)
        status, merit = self._optimise(), -math.inf
        if status is LpStatus.OPTIMAL:
            merit = self.program.solver.solution().value * self._cost_unit
        self.set_allowed(numbers, True)
        return math.inf if status is LpStatus.INFEASIBLE else merit

    def basis(self) -> Basis:
        """That of the last solve."""
        self._basis = Basis.of(self.program, self.pool, self.limits)
        return self._basis

    def set_objective(self, cost_weight: float, box: Box | None) -> None:
        """Weigh the costs, and price the artificials so that the duals stay within a box.

        Without a box the artificials are barred.
        """
        self.cost_weight, self._box, self._sent_unit = cost_weight, box, 0.0

    def set_margin(self, share: float, duals: Floats) -> None:
        """Lower the cost of whatever has no limit by a share of its terms at such duals."""
        units, rows = self.program.units, self.limits.rows
        largest = float(np.abs(duals * units).max(initial=0))
        sizes = np.abs(duals[rows]) + SPREAD_ERROR * largest / units[rows]
        self._margin, self._sent_unit = (share, sizes) if share else None, 0.0

    def store(self, columns: Sequence[Column]) -> Indices:
        """Put columns that the node allows into the pool, and return their numbers."""
        pool = self.pool
        known, numbers = len(pool), pool.add(columns)
        self._run.statistics.columns += len(pool) - known
        if pool.has_new_sizes:
            pool.has_new_sizes = False
            if self.scales.observe(ColumnTable.of(columns)):
                self.rebuild()
        return numbers

    def add(self, columns: Sequence[Column]) -> int:
        """Put columns that the node allows into the LP; return how many were not there yet."""
        if not len(columns):
            return 0
        numbers = self.store(columns)
        return self.program.enter(numbers)

    def add_from_pool(self, duals: Floats, most: int) -> int:
        """Bring back the pool's best improving columns; return how many."""
        pool = self.pool
        if len(pool) == self.program.generated:
            return 0
        scores = pool.full_reduced_costs(self.limits, duals, self.cost_weight, with_members=False)
        return self.program.enter(pool.best_allowed(scores, -self.tolerance, most))

    def solve(self) -> tuple[LpStatus, RestrictedSolution | None]:
        """Optimise, and add the lazy rows that are violated until none is."""
        self._retire_old_columns()
        # One violated limit often implies the others, so only the worst joins at first.
        batch = 1
        while True:
            status, solution = self._solve_present_rows()
            if not self.is_lazy:
                return status, solution
            places: list[int] = []
            if solution is not None:
                tolerance = ARTIFICIAL_TOLERANCE * self.precision
                places = self.program.violated(solution.uses, tolerance)[:batch]
            elif status is LpStatus.UNBOUNDED and self._box is None:
                places = np.setdiff1d(np.arange(self.limits.size), self.program.places).tolist()
            if not places:
                return status, solution
            self.program.add_rows(self.limits, np.array(places, np.intp))
            self._primal_feasible, batch = False, 2 * batch

    def rebuild(self, *, other_solver: bool = False) -> None:
        """Build the LP anew in the present units, without a basis."""
        if other_solver:
            self._solver = "scip" if self._solver == "highs" else "highs"
            self._stands_in = True
        self._build(self.members)

    def trim(self) -> None:
        """Keep only the columns of the LP."""
        if self._solver:
            self._keep_in_pool(self.pool.table["is_member"] > 0)

    @property
    def _cost_unit(self) -> float:
        return self.precision * (self.scales.cost if self.cost_weight else 1.0)

    def _wanted_rows(self) -> Flags:
        limits, wanted = self.limits, np.ones(self.limits.size, bool)
        if self.is_lazy:
            wanted[limits.blocks] = wanted[limits.sum_places] = False
        return wanted

    def _build(self, members: Indices) -> None:
        self.program = ScaledProgram(self._solver, self.pool, self.scales, self.variables)
        self.program.solver.expects_short_solves = self.is_lazy
        self._primal_feasible, self._is_cold, self._sent_unit = False, True, 0.0
        self.program.move_to(self.limits, self._wanted_rows(), keeps_others=True)
        self.program.enter(members)

    def _solve_present_rows(self) -> tuple[LpStatus, RestrictedSolution | None]:
        """Where one solver fails, or finds the LP unbounded, the other has its say."""
        status = self._optimise()
        # A box makes the LP feasible, and may well make it unbounded.
        is_expected = status is LpStatus.UNBOUNDED and self._box is not None and self.cost_weight
        if status is not LpStatus.OPTIMAL and status is not LpStatus.STOPPED and not is_expected:
            first, places = status, self.program.places
            self.rebuild(other_solver=True)
            if len(places := np.setdiff1d(places, self.program.places)):
                self.program.add_rows(self.limits, places)
            status = self._optimise()
            if status is LpStatus.UNBOUNDED and first is not status and self._box is None:
                status = LpStatus.FAILED
        if status is not LpStatus.OPTIMAL:
            return status, None
        unit, solution = self.scales.cost, self._read()
        return self._solve_present_rows() if self.scales.cost < unit else (status, solution)

    def _optimise(self) -> LpStatus:
        run, program, solver = self._run, self.program, self.program.solver
        self._solved_unit, self._trials = self._cost_unit, None
        if self._sent_unit != self._cost_unit:
            self._send_objective()
        if program.is_stale:
            program.refresh()
        if not program.count:
            is_finite = np.isfinite(self._best_variables()).all()
            return LpStatus.OPTIMAL if is_finite else LpStatus.UNBOUNDED
        with run.statistics.timing("lp"):
            rows = len(program.places)
            is_large = min(rows, len(self.pool)) >= LARGE_ROWS
            status, wasted = LpStatus.STOPPED, 0
            if not (is_large and self._is_cold):
                # On a degenerate LP the simplex can take far longer from a basis than a barrier.
                patience = 2 * rows + 1000 if is_large else math.inf
                status = solver.solve(run.deadline, self._primal_feasible, patience)
            if status is LpStatus.STOPPED and not run.deadline.expired:
                wasted = solver.iterations + rows
                solver.forget_basis()
                status = solver.solve_cold(run.deadline, self.limits.rows.stop >= LARGE_ROWS)
        self._primal_feasible, self._is_cold, self._basis = status is LpStatus.OPTIMAL, False, None
        estimate = (solver.iterations + wasted + 10) * (20.0 * program.count + 1e4)
        run.work += solver.work if self.is_lazy and solver.work else estimate
        return status

    def _best_variables(self) -> Floats:
        """Their values in an LP without rows."""
        domain, costs = self.limits.domain, self.cost_weight * self.variables.costs
        aims = np.where(costs > 0, -math.inf, np.where(costs < 0, math.inf, 0.0))
        return np.clip(aims, domain.variable_lower, domain.variable_upper)

    def _send_objective(self) -> None:
        program, domain, unit = self.program, self.limits.domain, self._cost_unit
        program.set_objective(self.cost_weight, unit, *(self._box or (None, None, None)))
        share, sizes = self._margin or (0.0, np.zeros(0))
        program.set_margin(share, sizes, FAR)
        self._sent_unit = unit
        if not len(self.variables):
            return
        lower, upper = domain.variable_lower, domain.variable_upper
        costs = self.cost_weight * self.variables.costs
        if share:
            terms = np.abs(costs) + self.variables.columns.dots(sizes, absolute=True)
            far = FAR * self.scales.variables
            costs -= share * terms * (1.0 * (upper > far) - (lower < -far))
        program.set_variables(costs / unit, lower, upper)

    def _read(self) -> RestrictedSolution:
        """The solver's optimum. The unit of cost follows it."""
        run, program = self._run, self.program
        if program.count:
            found = program.solver.solution()
            primal, row_duals = found.primal, found.duals
            variables, self._objective = (
                program.variable_values(primal),
                found.value * self._cost_unit,
            )
        else:
            primal = variables = self._best_variables()
            row_duals = np.zeros(0)
        duals, numbers, weights, uses, totals = program.read(primal, row_duals)
        artificial, merit, size, count, largest_dual = totals
        if len(variables):
            merit += float(self.variables.costs @ variables)
            size += float(np.abs(self.variables.costs) @ np.abs(variables))
            count += int(np.count_nonzero(variables))
        is_feasible = artificial <= ARTIFICIAL_TOLERANCE * self.precision
        value = merit + run.sign * self.limits.fixed_cost if is_feasible else None
        if self.cost_weight:
            typical = size / max(count, 1) or run.least_cost
            self.scales.follow(typical, largest_dual, run.problem.cost_step)
        return RestrictedSolution(duals, numbers, weights, uses, variables, value)

    def _retire_old_columns(self) -> None:
        """If the LP has grown large, send its longest unused columns back to the pool."""
        program = self.program
        room = COLUMNS_PER_ROW * len(program.places) + COLUMN_ALLOWANCE
        # On a degenerate LP the same columns could leave and come back for ever.
        if (
            program.generated > room
            and not abs(self._objective - self._retired_at) <= self.tolerance
        ):
            self._retired_at = self._objective
            records, stays = self.pool.table.take(self.members), np.ones(program.generated, bool)
            ticks = np.where(records["is_allowed"], records["last_used"], -1)
            oldest = ticks.argsort(kind="stable")[: program.generated - room // 2]
            stays[oldest[ticks[oldest] < self.pool.tick - 2]] = False
            self.keep_members(stays)

    def _keep_in_pool(self, keep: Flags) -> None:
        members = self.program.members
        members[members >= 0] = self.pool.retain(keep)[self.members]
