"""The column-generation loop at one node."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from bpframe.masters.generation.dual_bound import DualBound
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.masters.generation.smoothing import Smoothing
from bpframe.masters.generation.sweep import sweep
from bpframe.masters.pricing import Answer, Pricing
from bpframe.masters.solvers.interface import LP_TOLERANCE, LpSolution, LpStatus
from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.context import Run
from bpframe.model.errors import InputError
from bpframe.model.numerics import round_up
from bpframe.model.relaxation import Relaxation

IMPROVEMENT_TOLERANCE = 10 * LP_TOLERANCE
FEASIBILITY_TOLERANCE = 1e-7
#: Phase one's duals are scaled by this times the costs, which a ray may be.
RAY_SCALE = 2.0**30
#: The box is given up for phase one once it is this many times as wide as the largest cost.
WIDEST_BOX = 100.0


class Generation:
    """Generates columns one LP solve at a time, in minimising form.

    Artificial columns first hold the duals in a box around the starting ones, which widens for as
    long as they are used. If they still are in a wide box, phase one either drives them out or
    proves, by a Lagrangean bound on their total, that the node is infeasible.

    Attributes
    ----------
    level, best_duals
        The best bound so far, and where it was reached.
    value
        The LP's objective, or None while it uses artificial columns.
    finished
        Whether there is nothing more to do: the LP is optimal, infeasible or out of time.
    more_columns
        Optional: given good duals, returns further columns that may improve.
    """

    def __init__(self, run: Run, pricing: Pricing) -> None:
        self._run, self._pricing = run, pricing
        self.restricted = RestrictedMaster(run)
        self._bound, self._smoothing = DualBound(run, self.restricted), Smoothing()
        self._width: float | None = None
        self.more_columns: Callable[[Floats], list[Column]] | None = None

    def start(self, limits: NodeLimits, centre: Floats, width: float, level: float) -> None:
        """Begin a node with duals boxed to within `width` of `centre`, and a known bound."""
        self._limits, self.level = limits, level
        self.best_duals = self._duals = limits.clip(centre)
        self.value: float | None = None
        self._columns: list[Column] = []
        self._weights = self._variables = np.zeros(0)
        self._uses = limits.lower[limits.blocks]
        self._scan_pool, self._level_at_best = True, -math.inf
        self._closed_rows: Flags | None = None
        self._has_restarted = False
        # Farley's bound and its duals. It only counts once the pricers have confirmed it.
        self._promise = -math.inf, self._duals
        self.finished = limits.contradictory
        if self.finished:
            self.level = math.inf
            return
        self._room = limits.upper[limits.rows].copy()
        self._room[self.restricted.variable_entries[1]] = math.inf
        is_diving = limits.domain.fixed and not self.restricted.pool.has_negative_entries
        if is_diving:
            self._closed_rows = self._room == 0
        self.restricted.move_to(limits, self._room if is_diving else None)
        self._smoothing.restart()
        self._set_box(width)

    def suggest(self, duals: Floats, level: float) -> None:
        """Take note of a bound that was reached by other means."""
        if level > self._level_at_best:
            self.level, self._level_at_best, self.best_duals = max(self.level, level), level, duals
            self._smoothing.observe(duals, level)

    def solve_lp(self) -> None:
        """Optimise the LP over the columns at hand."""
        restricted = self.restricted
        restricted.retire_old_columns()
        status, solution = restricted.solve()
        if status in (LpStatus.UNBOUNDED, LpStatus.INFEASIBLE) and restricted.cost_weight:
            if status is LpStatus.UNBOUNDED and self._width is None:
                raise InputError("the master is unbounded: limit the blocks or the variables")
            self._begin_phase_one()
            status, solution = restricted.solve()
        if solution is not None:
            self._read(solution)
        elif status is LpStatus.STOPPED:
            self.finished = True
        else:
            raise RuntimeError(f"the LP solver failed on the master, also from cold: {status.name}")
        if not restricted.cost_weight and not self.finished and not self._artificial:
            self._width = None
            restricted.set_objective(1.0, None)
            self.solve_lp()

    def price(self) -> None:
        """Add improving columns or, if there are none, move on to the next phase."""
        self._run.statistics.iterations += 1
        tolerance = IMPROVEMENT_TOLERANCE * self._unit
        if self._scan_pool:
            most = 10 + len(self._duals) // 2
            self._scan_pool = self.restricted.add_from_pool(self._duals, tolerance, most) > 0
            if self._scan_pool:
                return
        in_phase_one = not self.restricted.cost_weight
        if not in_phase_one and self._is_decisive(self._promise[0]):
            self._price_at(self._promise[1], tolerance)
            self._promise = -math.inf, self._duals
            return
        for point in [self._duals] if in_phase_one else self._smoothing.points(self._duals):
            if self._price_at(point, tolerance) or self._run.prunes(self._run.sign * self.level):
                return
        if self._run.deadline.expired or not self._artificial or in_phase_one:
            self.finished = True
        elif self._width is not None and self._width < WIDEST_BOX * self._largest_cost:
            self._set_box(8 * self._width)
        else:
            self._begin_phase_one()

    def relaxation(self, converged: bool) -> Relaxation:
        """The state of the node in the problem's own sense."""
        sign, limits = self._run.sign, self._limits
        duals = sign * (self._duals if self.restricted.cost_weight else self.best_duals)
        weights = dict(zip(self._columns, self._weights.tolist(), strict=True))
        for use in limits.domain.fixed:
            weights[use.column] = weights.get(use.column, 0.0) + use.times
        return Relaxation(
            bound=sign * self.level,
            duals=duals[limits.rows],
            block_duals=duals[limits.blocks],
            constraint_duals=duals[limits.constraints],
            columns=list(weights),
            weights=np.array(list(weights.values())),
            variables=self._variables,
            value=None if self.value is None else sign * self.value,
            converged=converged and self.value is not None,
        )

    @property
    def _unit(self) -> float:
        return self.restricted.unit if self.restricted.cost_weight else 1.0

    @property
    def _largest_cost(self) -> float:
        costs = np.append(self.restricted.pool.costs, self.restricted.variable_costs)
        return float(np.abs(costs).max(initial=0)) or self._run.problem.scale

    def _is_decisive(self, level: float) -> bool:
        """Whether a bound would be new, and end the node's column generation."""
        run, step = self._run, self._run.problem.cost_step
        closes = self.value is not None and round_up(level, step) >= round_up(self.value, step)
        return level > self.level and (closes or run.prunes(run.sign * level))

    def _set_box(self, width: float) -> None:
        self._width = width
        least, most = self._duals - width, self._duals + width
        # The blocks' duals follow from the others, and must not hold those back.
        most[self._limits.blocks] = (
            2 * float(np.abs(self._duals).sum()) + width * (1 + len(most)) + 2 * self._largest_cost
        )
        self.restricted.set_objective(1.0, (least, most))

    def _begin_phase_one(self) -> None:
        ones = np.ones(len(self._duals))
        self.restricted.set_objective(0.0, (-ones, ones))
        self._scan_pool = True

    def _read(self, solution: LpSolution) -> None:
        restricted = self.restricted
        numbers, self._weights = restricted.support(solution)
        self._columns = [restricted.pool.columns[number] for number in numbers.tolist()]
        self._variables = solution.primal[: len(restricted.variable_costs)]
        self._duals = solution.duals
        blocks = restricted.pool.blocks[numbers]
        self._uses = np.bincount(blocks, self._weights, len(self._uses)).astype(float)
        self._artificial = restricted.artificial_use(solution) > FEASIBILITY_TOLERANCE
        self.value = None
        if restricted.cost_weight and not self._artificial:
            self.value = solution.value + self._run.sign * self._limits.fixed_cost

    def _price_at(self, point: Floats, tolerance: float) -> bool:
        """Ask the pricers in turn until one improves the LP, and say whether one did."""
        limits, weight = self._limits, self.restricted.cost_weight
        scale = 1.0 if weight else RAY_SCALE * 2.0 ** round(math.log2(self._largest_cost))
        if self._closed_rows is not None:
            # Any dual is valid on a row whose upper side is 0; this one keeps pricers off it.
            repellent = -float(np.abs(point).sum()) - self._largest_cost * weight - self._unit
            priced = point.copy()
            priced[limits.rows][self._closed_rows] = repellent
        else:
            priced = point
        others = [(row, scale * float(priced[index])) for index, row in limits.priced]
        block_duals = priced[limits.blocks]
        request = self._pricing.request(
            limits.domain,
            scale * priced[limits.rows],
            scale * limits.block_prices(priced),
            others,
            weight,
        )
        if not self.restricted.pool.has_negative_entries:
            request.row_upper = self._room
        for answer in self._pricing.answers(request):
            columns = answer.columns
            if answer.bounds is not None:
                values = answer.bounds / scale + block_duals
                self._note_bound(point, priced, values, answer, tolerance)
                if weight and self.more_columns is not None:
                    columns = columns + self.more_columns(point)
            improving = self._improving(columns, tolerance)
            if improving and len(answer.columns) == 1 and weight:
                ask = partial(self._pricing.columns, answer.pricer)
                improving += sweep(self._run, ask, request, improving[0], limits.lower[limits.rows])
            if self.restricted.add(improving):
                return True
            if improving and not self._has_restarted:
                # They are in the LP already, so its solver stopped short of the optimum.
                self._has_restarted = True
                self.restricted.forget_basis()
                return True
            if answer.bounds is not None and answer.bounds.min(initial=0) >= -tolerance * scale:
                break
        return False

    def _note_bound(
        self, point: Floats, priced: Floats, values: Floats, answer: Answer, tolerance: float
    ) -> None:
        limits = self._limits
        level = self._bound.level(priced, values, self._uses, tolerance)
        if not self.restricted.cost_weight:
            if level > FEASIBILITY_TOLERANCE / 2:
                self.level = math.inf
            return
        if level > self._level_at_best:
            self.level, self._level_at_best, self.best_duals = max(self.level, level), level, point
        upper = self._bound.likely_upper(self._uses)
        times = np.where(values < 0, upper, limits.lower[limits.blocks])
        best = [each for each in answer.best_columns(len(values)) if each and times[each.block]]
        activity = limits.activity(best, times[[column.block for column in best]])
        gradient = np.where(point == 0, np.clip(activity, limits.lower, limits.upper), 0.0)
        gradient += limits.sides(point) - activity
        gradient[limits.blocks] = 0
        self._smoothing.adjust(gradient, self._duals)
        if (shrink := self._bound.farley_factor(point, values)) is not None:
            level = self._bound.level(shrink * priced, 0 * values, self._uses, tolerance)
            if level > self._promise[0]:
                self._promise = level, shrink * point
        elif (upper != limits.upper[limits.blocks]).any():
            level = self._bound.score(priced, values, self._uses, tolerance)
        self._smoothing.observe(point, level)

    def _improving(self, columns: list[Column], tolerance: float) -> list[Column]:
        """Those of negative reduced cost in the LP, the best first, and not too many."""
        if not columns:
            return []
        weight = self.restricted.cost_weight * self._run.sign
        reduced_costs = weight * np.array([column.cost for column in columns])
        reduced_costs -= self._limits.earnings(columns, self._duals)
        order = np.argsort(reduced_costs, kind="stable")
        improving = [columns[index] for index in order[reduced_costs[order] < -tolerance].tolist()]
        return list(dict.fromkeys(improving))[: 50 + len(self._duals)]
