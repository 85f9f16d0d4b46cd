"""The master that bounds nodes by column generation on an LP solver."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, partial, reduce
from operator import add

import numpy as np

from bpframe.masters.ascent.climber import Climber
from bpframe.masters.extraction import extracted, set_usage
from bpframe.masters.generation.bases import StoredBases
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.loop import Generation
from bpframe.masters.generation.oracle import PricingOracle
from bpframe.masters.generation.restricted import RestrictedMaster, has_many_blocks
from bpframe.masters.generation.warm_up import WarmUp
from bpframe.masters.pricing import Pricing, bound_kernel
from bpframe.masters.solvers.choice import MOST_DENSE_ROWS, suitable_solver
from bpframe.masters.warm_start import LagrangeanWarmStart
from bpframe.model.arrays import Floats
from bpframe.model.bound import LagrangeanBound
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Constraint, Decision
from bpframe.model.domain import Domain
from bpframe.model.master import Master
from bpframe.model.numerics import DUAL_MARGINS, is_closed, slack
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: The box's first half-width, as a share of the mean dual.
WIDE_BOX = 0.5
#: After a Lagrangean warm start it is narrow, unless the rows are lazy and the LP stops early.
NARROW_BOX, LAZY_BOX = 0.002, 0.1
#: With few columns at hand a warm root's duals leap, so they are held to this share of their mean.
#: Below the root that holds only without cuts, after which they have further to go.
WARM_BOX = 0.05
#: In a probe it is wider, since the duals have no rounds to follow the new row in.
PROBING_BOX = 32.0
#: Ascent over the pool is for masters of at least so many rows, and takes at most so many rounds.
LEAST_ASCENT_ROWS, MOST_ASCENT_ROUNDS = 20, 400
#: It begins at once at the root and with so many rows, and otherwise after so many LP rounds.
ALWAYS_ASCENT_ROWS, SLOW_ROUNDS = 500, 30
#: With fewer rows the LP's rounds cost less than those of ascent, which then never takes over.
LEAST_SLOW_ROWS = 64
#: Starting columns all enter the LP, up to two for each row and so many more.
FEW_COLUMNS = 200
#: The estimate of a branching decision makes so many pivots.
TRIAL_PIVOTS = 80
#: What each attempt to tighten a node multiplies the LP's tolerance on reduced costs by.
PRECISIONS = 2.0**-7, 2.0**-14, 1.0


class LpMaster(Master):
    """Stabilised column generation, on the LP solver that the options name.

    Ascent finds the starting duals and columns: over the pool or, in an assignment problem with a
    compiled pricer, by subgradient steps whose final duals also fix what they can.

    Attributes
    ----------
    stops_at_step
        Whether generation ends once it can no longer lift the bound by a whole cost step.
    warms_up, ascends_when_slow
        Whether ascent over the pool comes before the first LP, and whether it also takes over for
        a while at any node that converges slowly.
    has_root_columns
        Whether it was given columns near the root's optimum. Unless the LP is large, that then
        needs fewer rounds without the ascent before it.
    ascends_patiently
        Whether ascent goes on until the duals have settled, since the LP would be slow to do that.
    stores_bases
        Whether a node starts from its parent's basis, and not from that of the last solve.
    row_limits
        The lower and the upper sides of the rows, as the next node is to have them.
    most_dense_rows
        The most rows for which `auto` takes the dense simplex.
    least_costs
        Optional: for each block, a merit that no column's cost is below. It makes Farley's bound
        hold without pricing again.
    box_share, box_drift
        The box's first half-width as a share of the mean dual, and how fast it follows the LP.
    root_box_share
        The most that `box_share` counts for in the root's first solve.
    """

    stops_at_step = warms_up = ascends_when_slow = True
    ascends_patiently = has_root_columns = False
    stores_bases = True
    most_dense_rows = MOST_DENSE_ROWS
    least_costs: Floats | None = None
    box_share, box_drift, root_box_share = WIDE_BOX, 0.0, math.inf
    takes_cuts = True

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        problem = run.problem
        self._pricing = Pricing(run)
        kernel = self._pricing.compiled_kernel() if run.form.is_assignment else None
        self._ascent = None if kernel is None else LagrangeanWarmStart(run, kernel)
        # The same if it serves at the node at hand, and its relaxation if that prunes the node.
        self._warm_start: LagrangeanWarmStart | None = None
        self._pruned: Relaxation | None = None
        self.row_limits = problem.row_limits()
        self._waiting: list[Sequence[Column]] = [problem.columns] if problem.columns else []
        self._bases = StoredBases()

    @cached_property
    def _generation(self) -> Generation:
        """Built on first use, since ascent alone ends many searches."""
        run, restricted = self.run, RestrictedMaster(self.run, self.row_limits)
        oracle = PricingOracle(run, restricted, self._pricing)
        generation = Generation(run, restricted, oracle, bound_kernel(run.problem.bound))
        restricted.is_lazy, generation.scans_pool = self._is_lazy, not self._is_lazy
        return generation

    @cached_property
    def _is_lazy(self) -> bool:
        """With many blocks, one call of a kernel gives the LP all the columns that it can use."""
        run = self.run
        solver = suitable_solver(run.options, len(run.problem.rows), self.most_dense_rows)
        return solver == "dense" and self._ascent is not None and has_many_blocks(run.problem)

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        self.begin(domain, start, is_probe=iterations is not None)
        is_large = len(self.run.problem.rows) >= ALWAYS_ASCENT_ROWS
        if iterations is None and (is_large or (start is None and not self.has_root_columns)):
            self.ascend()
        while self._pruned is None:
            generation, warm_start = self._generation, self._warm_start
            converged = self._generate(iterations)
            relaxation = self.relaxation(converged)
            is_live = relaxation.value is not None and not self.run.prunes(relaxation.bound)
            if is_live and self.stores_bases and generation.restricted.stores_bases:
                self._bases.put(relaxation.duals, generation.restricted.basis())
            if warm_start is None:
                return relaxation
            warm_start.climber.charge()
            if not (converged and warm_start.cuts_off(relaxation, domain, generation.best_duals)):
                return relaxation
            self.begin(domain, relaxation)
        return self._pruned

    def _expect_close_duals(self, has_columns: bool) -> None:
        self.root_box_share, self.has_root_columns = WARM_BOX, has_columns
        if not self.run.pricers[-1].offers("default_separators"):
            self.box_share = min(self.box_share, WARM_BOX)

    def _estimate_gain(self, domain: Domain, decision: Decision) -> float | None:
        limits = vars(self).get("_limits")
        if (
            self._pruned is not None
            or limits is None
            or limits.domain is not domain
            or domain.fixed
        ):
            return None
        if not isinstance(decision, Constraint) or self._generation.value is None:
            return None
        trials = self._generation.restricted.trials()
        return None if trials is None else trials.gain_with(decision, TRIAL_PIVOTS)

    def tighten(self, domain: Domain, relaxation: Relaxation, attempt: int) -> Relaxation | None:
        generation, restricted = self._generation, self._generation.restricted
        if attempt > len(PRECISIONS) or not generation.has_bounds:
            return None
        limits = self._move_limits(domain)
        self._warm_start = self._pruned = generation.oracle.kernel = None
        self._has_ascended = True
        # From small duals, since large ones that cancel are the usual cause.
        centre, merit = np.zeros(len(limits.lower)), self.run.sign * relaxation.bound
        generation.start(limits, centre, self.run.least_cost, merit, careful=True)
        if generation.finished:
            return self.relaxation(False)
        restricted.rebuild(other_solver=attempt > 1)
        restricted.precision = PRECISIONS[attempt - 1]
        try:
            self._generate(None)
            if self._is_unsettled:
                restricted.set_margin(DUAL_MARGINS[min(attempt, 2) - 1], generation.solution.duals)
                plain, generation.finished = generation.solution, False
                self._generate(None)
                generation.solution = plain
        finally:
            restricted.precision = 1.0
            restricted.set_margin(0.0, centre)
        return self.relaxation(not self.run.deadline.expired)

    def begin(self, domain: Domain, start: Relaxation | None, *, is_probe: bool = False) -> None:
        """Move to a node, ready for `step`."""
        run, centre = self.run, self._inherited_duals(domain, start)
        merit = -math.inf if start is None else run.sign * start.bound
        warm_start = self._ascent if self._ascent and self._ascent.climber.suits(domain) else None
        self._warm_start, self._pruned, self._has_ascended = warm_start, None, False
        if warm_start is not None:
            climb = partial(self._climb, warm_start.climber) if start is None else None
            warm_start.start(domain, centre, climb, seeds=start is None or not self._is_lazy)
            merit = max(merit, warm_start.merit)
            if run.prunes(run.sign * merit):
                self._pruned = warm_start.climber.relaxation(merit, warm_start.multipliers)
                return
        generation, limits = self._generation, self._move_limits(domain)
        generation.restricted.most_dense_rows = self.most_dense_rows
        generation.least_costs, generation.box_drift = self.least_costs, self.box_drift
        generation.oracle.kernel, generation.oracle.quick = None, is_probe
        share = PROBING_BOX if is_probe else self.box_share
        share = min(share, self.root_box_share) if start is None else share
        if warm_start is not None:
            priceout = None if limits.priced else warm_start.priceout
            generation.oracle.kernel, generation.box_drift = priceout, 0.0
            share = LAZY_BOX if self._is_lazy and self.stops_at_step else NARROW_BOX
            if warm_start.merit > -math.inf:
                centre = warm_start.duals(warm_start.multipliers, limits)
        basis = None if start is None else self._bases.get(start.duals)
        generation.start(limits, centre, share * generation.mean_size(centre), merit, basis=basis)
        if generation.finished:
            return
        self._take_waiting()
        if warm_start is not None and warm_start.merit > -math.inf:
            generation.suggest(centre, warm_start.merit)
            generation.restricted.add(warm_start.columns)
            if not self._is_lazy:
                generation.more_columns = partial(warm_start.more_columns, generation)

    def ascend(self, rounds: int = MOST_ASCENT_ROUNDS) -> None:
        """Find good duals and columns for the node without an LP, where that is worth it."""
        self._has_ascended = True
        if self._warm_start or not self.warms_up or len(self.run.problem.rows) < LEAST_ASCENT_ROWS:
            return
        generation = self._generation
        if not (generation.is_open and generation.restricted.cost_weight):
            return
        warm_up = WarmUp(self.run, generation, self.ascends_patiently)
        for _ in range(rounds):
            if not (warm_up.step() and generation.is_open):
                break
            self._end_round()
        if generation.is_open and not self.run.deadline.expired:
            warm_up.finish()

    def step(self) -> bool:
        """Solve the LP and price once. False when there is no more to do."""
        return self._pruned is None and self._generation.step()

    def relaxation(self, converged: bool) -> Relaxation:
        """The present state of the node."""
        if self._pruned is not None:
            return self._pruned
        generation, sign, limits = self._generation, self.run.sign, self._limits
        solution, value = generation.solution, generation.value
        # With lazy rows the LP's own duals leave most blocks improving, and are a poor guide.
        is_guide = generation.restricted.cost_weight and not generation.restricted.is_lazy
        duals = sign * (solution.duals if is_guide else generation.best_duals)
        relaxation = Relaxation(
            bound=sign * generation.merit,
            duals=duals[limits.rows],
            block_duals=duals[limits.blocks],
            constraint_duals=duals[limits.constraints],
            variables=solution.variables,
            value=None if value is None else sign * value,
            converged=converged and value is not None,
        )
        columns = generation.restricted.pool.columns(solution.numbers)
        set_usage(relaxation, columns, solution.weights, limits.domain)
        if value is not None:
            relaxation.selection = extracted(self.run, relaxation)
        return relaxation

    def certificate(self, gap: float | None = None) -> tuple[PricingRequest, list[float]] | None:
        """The request at which the last node's pricers gave their best bound, and each block's gap.

        A column whose reduced cost there is worse than the gap is in no solution within the cutoff,
        or within `gap` of that bound.
        """
        run, generation = self.run, self._generation
        if self._pruned is not None or generation.best is None:
            return None
        duals, values, merit = generation.best
        # The bound has counted on each block's best column, or on leaving the block unused.
        counted = np.where(self._limits.lower[self._limits.blocks] > 0, math.inf, 0.0)
        if type(run.problem.bound) is not LagrangeanBound:
            counted[:] = math.inf
        floors = np.minimum(values, counted) - duals[self._limits.blocks]
        gap = (run.cutoff - merit if gap is None else gap) + slack(merit, run.problem.cost_step)
        assert isinstance(generation.oracle, PricingOracle)
        return generation.oracle.request(duals), (floors + gap).tolist()

    def add_columns(self, columns: Iterable[Column]) -> None:
        self._waiting.append(columns if isinstance(columns, ColumnTable) else list(columns))

    def columns(self) -> Sequence[Column]:
        pool = self._generation.restricted.pool
        return pool.columns(np.arange(len(pool), dtype=np.int32))

    def trim(self) -> None:
        self._bases = StoredBases()
        self._generation.restricted.trim()

    @property
    def _is_unsettled(self) -> bool:
        """Whether the bound falls short of the LP's value."""
        generation, run = self._generation, self.run
        if run.prunes(run.sign * generation.merit) or run.deadline.expired:
            return False
        value, step = generation.value, run.problem.cost_step
        return value is None or not is_closed(generation.merit, value, step)

    def _climb(self, climber: Climber, multipliers: Floats) -> float:
        """Improve a first guess at the root's multipliers in place, and return a bound."""
        return climber.climb_cold(multipliers)

    def _generate(self, iterations: int | None) -> bool:
        """Step until pricing can no longer lift the rounded bound; False if stopped before."""
        run, generation, rounds = self.run, self._generation, 0
        step = run.problem.cost_step
        while generation.is_open:
            generation.solve_lp()
            if generation.value is not None:
                merit, value = generation.merit, generation.value
                if is_closed(merit, value, step) and (
                    self.stops_at_step or is_closed(merit, value, 0)
                ):
                    return True
                if iterations is not None and rounds >= iterations:
                    return False
                if self._tails_off(merit, value):
                    return False
            if generation.is_open:
                generation.price()
            rounds += 1
            self._end_round()
            is_slow = rounds == SLOW_ROUNDS and self._limits.size >= LEAST_SLOW_ROWS
            if is_slow and not self._has_ascended and self.ascends_when_slow:
                self.ascend()
        return generation.finished and not run.deadline.expired

    def _tails_off(self, merit: float, value: float) -> bool:
        """Whether the rest of the way from the bound to the LP's value is not worth its rounds."""
        return False

    def _take_waiting(self) -> None:
        """Add the columns that came from outside, as far as the node allows them."""
        if not self._waiting:
            return
        restricted, domain = self._generation.restricted, self._limits.domain
        waiting, self._waiting = reduce(add, map(ColumnTable.of, self._waiting)), []
        self.run.admit(waiting)
        is_allowed = domain.within_allowed(waiting)
        for decision in domain.filters:
            is_allowed &= decision.verdicts(waiting)
        waiting = waiting.take(is_allowed.nonzero()[0])
        # The LP takes what it needs of many from the pool.
        is_few = len(waiting) <= 2 * len(self._limits.lower) + FEW_COLUMNS
        (restricted.add if is_few else restricted.store)(waiting)

    def _end_round(self) -> None:
        run = self.run
        if run.on_round is not None:
            run.on_round(self._generation.merit, partial(self.relaxation, False))
        run.pause()

    def _move_limits(self, domain: Domain) -> NodeLimits:
        self._limits: NodeLimits = NodeLimits(domain, self.row_limits, vars(self).get("_limits"))
        return self._limits

    def _inherited_duals(self, domain: Domain, start: Relaxation | None) -> Floats:
        duals = np.zeros(sum(domain.allowed.shape) + len(domain.constraints))
        if start is None:
            duals[: len(domain.owner)] = self._pricing.initial_duals()
            return duals
        known = np.concatenate([start.duals, start.block_duals, start.constraint_duals])
        duals[: len(known)] = self.run.sign * known[: len(duals)]
        return duals
