"""The column-generation loop at one node: solve the LP, stabilise, price, bound, stop."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from bpframe.masters.generation._bound import DualBound
from bpframe.masters.generation._priceout import Priceout
from bpframe.masters.generation.bases import Basis
from bpframe.masters.generation.box import DualBox
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.oracle import Oracle
from bpframe.masters.generation.restricted import RestrictedMaster, RestrictedSolution
from bpframe.masters.generation.smoothing import Smoothing
from bpframe.masters.solvers.interface import LpStatus
from bpframe.model._kernels import BoundKernel
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.errors import UnboundedError
from bpframe.model.numerics import ARTIFICIAL_TOLERANCE, is_closed
from bpframe.model.run import Run

#: What a round costs apart from the LP and the pricers, in rough nanoseconds: through `price`, and
#: on a kernel.
ROUND_WORK, KERNEL_ROUND_WORK = 3e5, 5e4
#: A box in proportion to the duals counts each as larger by this share of their mean.
LEAST_BOX = 0.02
#: It widens once a round takes back less than this share of what it adds to the LP's objective.
STALLED = 0.01


class Generation:
    """Generates columns one LP solve at a time, in minimising form.

    Attributes
    ----------
    solution
        That of the last LP.
    merit, best_duals, best
        The best bound so far and where it was reached; and the duals, blocks' values and bound of
        the pricers' own best answer.
    finished
        Whether there is nothing more to do: the LP is optimal, infeasible, failing or out of time.
    has_bounds
        Whether the pricers gave bounds when they were last asked.
    scans_pool, smooths
        Whether the pool is searched before the pricers are asked, and whether they are also asked
        at other duals than the LP's. Neither pays where pricing is as cheap as a scan.
    box_drift
        The share of the way to the LP's duals that the box moves in each round.
    more_columns
        Optional: given good duals and the LP's, returns further columns that improve the LP.
    least_costs
        Optional: for each block, a merit that no column's cost is below. Farley's bound then needs
        no second call of the pricers.
    """

    def __init__(
        self, run: Run, restricted: RestrictedMaster, oracle: Oracle, kernel: BoundKernel
    ) -> None:
        self._run, self.restricted, self.oracle = run, restricted, oracle
        self.scans_pool = self.smooths = True
        self.bound = DualBound(kernel, restricted.pool, restricted.variables, restricted.scales)
        self._box, self._smoothing = DualBox(run, restricted), Smoothing()
        self.more_columns: Callable[[Floats, Floats], Sequence[Column]] | None = None
        self.least_costs: Floats | None = None
        self.has_bounds, self.box_drift = True, 0.0

    def start(
        self,
        limits: NodeLimits,
        centre: Floats,
        width: float,
        merit: float,
        *,
        basis: Basis | None = None,
        careful: bool = False,
    ) -> None:
        """Begin a node with duals boxed to within `width` of `centre`, and a known bound."""
        restricted, oracle, nothing = self.restricted, self.oracle, np.zeros(0)
        self.best_duals, self._merit_at_best = limits.clip(centre), -math.inf
        self.solution = RestrictedSolution(
            self.best_duals, nothing.astype(np.int32), nothing, nothing, nothing, None
        )
        self.more_columns = None
        self.best: tuple[Floats, Floats, float] | None = None
        # Farley's bound and its duals. It only counts once the pricers have confirmed it.
        self._farley = -math.inf, self.best_duals
        # At a steered node, the LP's objective before the box last moved, and a round ago.
        self._boxed_values: tuple[float, float] | None = None
        self._scan_pool, self._has_restarted, self._rounds = self.scans_pool, False, 0
        self.finished, self.has_bounds = limits.contradictory, True
        self.merit = math.inf if self.finished else merit
        self.finished = not self.is_open
        if self.finished:
            return
        oracle.is_proving = False
        oracle.room = limits.upper[limits.rows].copy()
        oracle.room[restricted.variables.widened_rows] = math.inf
        is_packing = not restricted.pool.has_negative_entries
        oracle.is_diving = bool(limits.domain.fixed) and is_packing and not careful
        restricted.move_to(limits, oracle.room if oracle.is_diving else None, basis)
        self.bound.move_to(limits, self._run.deadline)
        self._smoothing.restart()
        self._box.begin(self.best_duals, width)

    @property
    def value(self) -> float | None:
        """The LP's objective, or None while it uses artificial columns."""
        return None if self.merit == math.inf else self.solution.value

    @property
    def is_open(self) -> bool:
        """Whether there is more to do, and the bound does not prune the node."""
        return not self.finished and not self._run.prunes(self._run.sign * self.merit)

    def mean_size(self, duals: Floats) -> float:
        """That of the rows' duals for a unit of their row, or a guess while all are 0."""
        units = self.restricted.scales.rows
        sizes = np.abs(duals[: len(units)]) * units
        return float(sizes.mean()) if sizes.any() else 2 * self._run.problem.scale

    def suggest(self, duals: Floats, merit: float) -> None:
        """Take note of a bound that was reached by other means."""
        if self._raise_to(merit, duals):
            self._smoothing.observe(duals, merit)

    def adopt(self, solution: RestrictedSolution) -> None:
        """Take the duals and weights of a round."""
        self.solution, self._rounds = solution, self._rounds + 1
        self.bound.observe(solution.uses, solution.variables)

    def recentre(self, centre: Floats, width: float, score: float) -> None:
        """Stabilise around other duals."""
        self._box.begin(centre, width)
        self._smoothing.restart(centre, score)

    def steer(self, merit: float, share: float) -> None:
        """Trust the node's starting duals, which give this bound, to within a share of each."""
        duals, size = self.best_duals, self.mean_size(self.best_duals)
        units = self.restricted.scales.rows
        self._box.begin(duals, share * size, np.abs(duals[: len(units)]) * units / size + LEAST_BOX)
        self.suggest(duals, merit)
        self._smoothing.hold()
        self._boxed_values = merit, math.inf

    def step(self) -> bool:
        """Solve the LP and price once. False when there is no more to do."""
        if self.is_open:
            self.solve_lp()
        if self.is_open:
            self.price()
        return self.is_open

    def solve_lp(self) -> None:
        """Optimise the LP over the columns at hand."""
        box = self._box
        while True:
            status, solution = self.restricted.solve()
            if solution is not None and box.in_phase_one and solution.value is not None:
                box.end_phase_one()
            elif status is LpStatus.UNBOUNDED and not box.is_open and not box.in_phase_one:
                box.widen(self.solution.duals)
            else:
                break
        if status is LpStatus.UNBOUNDED and box.is_open and not self.restricted.has_margin:
            raise UnboundedError("the master is unbounded: limit the blocks or the variables")
        self.finished = solution is None
        if solution is None:
            self.solution.value = self.solution.value if status is LpStatus.STOPPED else None
        else:
            self.adopt(solution)

    def price(self) -> None:
        """Add improving columns or, if there are none, move on to the next phase."""
        run, box, duals = self._run, self._box, self.solution.duals
        run.statistics.iterations += 1
        run.work += ROUND_WORK if self.oracle.kernel is None else KERNEL_ROUND_WORK
        if self._scan_pool:
            self._scan_pool = self.restricted.add_from_pool(duals, 10 + len(duals) // 2) > 0
            if self._scan_pool:
                return
        if self._boxed_values and self._has_stalled(*self._boxed_values):
            box.widen(duals)
            return
        box.drift(duals, self.box_drift)
        if self.confirm_farley_bound():
            return
        is_smooth = self.smooths and not box.in_phase_one
        for point in self._smoothing.points(duals) if is_smooth else [duals]:
            if self._price_at(point) or run.prunes(run.sign * self.merit):
                return
        if self.confirm_farley_bound():
            return
        if run.deadline.expired or self.value is not None or box.in_phase_one or box.is_open:
            self.finished = True
        else:
            box.widen(duals)
            self._scan_pool = self.scans_pool

    def confirm_farley_bound(self) -> bool:
        """Price at Farley's duals if that would end the node, and now and then for the record.

        Says whether that gave a column or a better bound.
        """
        run, step, (merit, duals) = self._run, self._run.problem.cost_step, self._farley
        if merit <= self.merit or self._box.in_phase_one or not self.smooths:
            return False
        closes = self.value is not None and is_closed(merit, self.value, step)
        is_due = self._rounds >= 16 and self._rounds.bit_count() == 1
        if not (closes or is_due or run.prunes(run.sign * merit)):
            return False
        before = self.merit
        has_columns = self._price_at(duals)
        self._farley = -math.inf, duals
        return has_columns or self.merit > before

    def _has_stalled(self, before: float, last: float) -> bool:
        """Whether the box still binds, and pricing hardly takes back what it adds to the LP."""
        if self.value is not None or self._box.in_phase_one:
            return False
        duals = self.solution.duals
        value = self.bound.score(duals, duals[self.restricted.limits.blocks])
        has_stalled = last - value < STALLED * (value - before)
        self._boxed_values = (value, math.inf) if has_stalled else (before, value)
        return has_stalled

    def _price_at(self, point: Floats) -> bool:
        """Ask the pricers in turn until one improves the LP, and say whether one did."""
        restricted, oracle, duals = self.restricted, self.oracle, self.solution.duals
        was_proving = oracle.is_proving
        for priceout in oracle.ask(point):
            self.has_bounds = priceout.is_bounded
            self._note(point, priceout)
            found = oracle.improving(priceout, duals, -restricted.tolerance)
            more: Sequence[Column] = ()
            if restricted.cost_weight and self.more_columns is not None and priceout.is_bounded:
                more = self.more_columns(point, duals)
            elif restricted.cost_weight and len(found):
                more = oracle.companions(priceout)
            if restricted.add([*found, *more] if more else found):
                return True
            if (len(found) or more) and not self._has_restarted:
                # They are in the LP already, so its solver stopped short of the optimum.
                self._has_restarted = True
                restricted.program.solver.forget_basis()
                return True
            if priceout.is_bounded and priceout.least >= -restricted.tolerance:
                break
        return oracle.is_proving and not was_proving

    def note_bound(self, point: Floats, priceout: Priceout) -> float:
        """Take the bound of an answer, and return Farley's guess at one."""
        bound, duals, values = self.bound, priceout.duals, priceout.values
        bound.cost_weight = self.restricted.cost_weight
        if not priceout.is_bounded:
            return -math.inf
        merit = bound.merit(duals, values, priceout.terms)
        if self._box.in_phase_one:
            if merit > ARTIFICIAL_TOLERANCE * self.restricted.precision / 2:
                self.merit = math.inf if self.oracle.may_prove_infeasible else self.merit
                self.oracle.is_proving = True
            return -math.inf
        if self._raise_to(merit, point):
            self.best = duals, values, merit
        factor, guess = bound.shrunk(duals, values, priceout.terms, self.least_costs)
        if self.least_costs is not None:
            self._raise_to(guess, factor * point)
        elif guess > self._farley[0]:
            self._farley = guess, factor * point
        return guess

    def _note(self, point: Floats, priceout: Priceout) -> None:
        """Take the bound of an answer, and let it guide the smoothing."""
        bound, guess = self.bound, self.note_bound(point, priceout)
        if (
            not self.smooths
            or self._box.in_phase_one
            or not (priceout.is_bounded or priceout.count)
        ):
            return
        gradient = priceout.gradient(point, bound.likely_upper)
        self._smoothing.adjust(gradient, self.solution.duals)
        if self.least_costs is None:
            self._smoothing.observe(point, max(bound.score(priceout.duals, priceout.values), guess))
        else:
            # Farley's bound is a better guide than any guess, and its duals are feasible.
            self._smoothing.observe(self.best_duals, self._merit_at_best)

    def _raise_to(self, merit: float, duals: Floats) -> bool:
        is_better = merit > self._merit_at_best
        if is_better:
            self.merit, self._merit_at_best, self.best_duals = max(self.merit, merit), merit, duals
        return is_better
