"""Searches the augmented Lagrangean one block at a time, as in ADMM (Boyd et al., 2011).

At the LP's duals, a solution costs the bound plus its reduced costs, so good ones are made of
columns that those duals find nearly best. A *cycle* starts from such duals with soft rows, under
which the columns move freely. It stiffens the rows sweep by sweep until the columns fit together,
while the duals follow the rows that stay missed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bpframe.heuristics.repricing.lineup import MOST_USES, Lineup
from bpframe.heuristics.repricing.row_costs import RowCosts, not_slacks
from bpframe.heuristics.residual import takes_whole_columns
from bpframe.model.arrays import Floats
from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import round_up
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run

#: A cycle's first stiffness, in typical costs of an arc or item, and how many times it grows.
SOFT, STIFFENING = 0.1, 15.0
#: Each cycle varies the best first stiffness so far by up to this factor.
SPREAD = 2.0
#: The range of the duals' step as a share of the stiffness, and the step while they are far off.
PACES, COLD_PACE = (0.08, 0.4), 0.5
#: Before the LP has converged, cycles are so many times stiffer.
EARLY_STIFFNESS = 4.0
#: Prices vary at random by this share of the first stiffness: in a cycle, and in its last descent.
NOISE, DESCENT_NOISE = 0.5, 0.05
#: A gain of less than this share of it is taken for rounding.
LEAST_GAIN = 1e-3
#: A cycle is planned to take at most this share of the time that is left.
TIMELY = 0.7
#: The sweeps of the shortest cycle and of the first, their growth after each, and the most.
FEWEST_SWEEPS, FIRST_SWEEPS, GROWTH, MOST_SWEEPS = 3, 20, 1.5, 600
#: A breach of a row costs so many times the dearest slack.
BREACH = 1e4
#: Where no slack is dearer, a missed row counts as so many typical costs.
LEAST_DEAREST = 10.0
#: The most work as a share of the rest of the search, and while the root's LP has not converged.
SHARE, EARLY_SHARE = 2.0, 0.3
#: The work before any bound, and that after which a root is slow, in rough nanoseconds.
FIRST_WORK, SLOW_ROOT = 2e8, 2e9


class Repricing(Heuristic):
    """For rows with demands or slacks, and a pricer that is quick on a single block."""

    def __init__(self, run: Run) -> None:
        costs = self._costs = RowCosts(run.problem)
        sizes = np.abs(np.concatenate(run.pricers[-1].known.costs))
        typical = float(np.median(sizes[sizes > 0])) if sizes.any() else run.least_cost
        rates = np.abs(np.append(costs.least_prices, costs.most_prices))
        self._dearest = float(np.max(rates[rates < math.inf], initial=LEAST_DEAREST * typical))
        self._soft, self._best_merit = SOFT * typical, math.inf
        self._budget, self._early_budget = Budget(SHARE, 0.0), Budget(EARLY_SHARE, 0.0)
        self._sweeps: float = FIRST_SWEEPS
        self._sweep_work = 1.0
        self._root: tuple[Domain, Floats] | None = None

    @staticmethod
    def suits(run: Run) -> bool:
        """Whether it applies. The plan gets the reason where only a detail prevents that."""
        problem, pricer = run.problem, run.pricers[-1]
        if run.form.is_partition or not pricer.known.prices_blocks_apart:
            return False
        reason = not_slacks(problem)
        if problem.constraints or problem.block_sums:
            reason = "it cannot heed constraints and block sums"
        elif not takes_whole_columns(run):
            reason = "solutions are not made of whole columns"
        elif sum(block.lower for block in problem.blocks) > MOST_USES:
            reason = f"solutions have more than {MOST_USES:,} columns"
        if reason is not None:
            run.plan.refuse("heuristics", "Repricing", reason)
        return reason is None

    def first_solutions(self, run: Run) -> tuple[()]:
        """One block after another against those before it, and then a cycle from duals of 0."""
        lineup, before = self._lineup(run, Domain(run.problem)), run.work
        lineup.descend(NOISE * self._soft)
        _offer(run, lineup)
        self._sweep_work = run.work - before + 1
        sweeps = int(min(FIRST_SWEEPS, FIRST_WORK / 2 / self._sweep_work))
        if sweeps >= FEWEST_SWEEPS:
            soft, duals = EARLY_STIFFNESS * self._soft, np.zeros(len(run.problem.rows))
            lineup.measure_units()
            # Stiff rows move the duals quickly to their right size.
            for stiffness in np.geomspace(self._dearest / 4, soft, sweeps).tolist():
                duals = lineup.relax(duals, stiffness, COLD_PACE, NOISE * self._soft)
            self._cycle(run, lineup, duals, soft, sweeps, -math.inf)
        return ()

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        if run.work < SLOW_ROOT or not self._early_budget.has_room(run):
            return
        sweeps = int(min(FIRST_SWEEPS, EARLY_SHARE * run.work / 2 / self._sweep_work))
        if sweeps >= FEWEST_SWEEPS:
            with self._early_budget.spending(run):
                lineup, duals = self._lineup(run, Domain(run.problem)), node().relaxation.duals
                soft = EARLY_STIFFNESS * self._soft
                self._cycle(run, lineup, run.sign * duals, soft, sweeps, -math.inf)

    def is_due(self, node: NodeContext) -> bool:
        return self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        run, bound = node.run, node.relaxation.bound
        start = node.domain.child(), run.sign * node.relaxation.duals
        self._root = self._root or start
        # The rows' duals mislead without those of the node's constraints, which it cannot heed.
        domain, duals = self._root if node.domain.constraints else start
        lineup, floor = self._lineup(run, domain), round_up(run.sign * bound, run.problem.cost_step)
        while self.is_due(node) and not run.prunes(bound) and not run.deadline.expired:
            soft = self._soft * SPREAD ** run.random.uniform(-1, 1)
            with self._budget.spending(run):
                merit = self._cycle(run, lineup, duals, soft, self._affordable_sweeps(run), floor)
            if merit < self._best_merit:
                self._best_merit, self._soft = merit, math.sqrt(soft * self._soft)
            self._sweeps = min(GROWTH * self._sweeps, MOST_SWEEPS)

    def _lineup(self, run: Run, domain: Domain) -> Lineup:
        return Lineup(run, domain, self._costs, BREACH * self._dearest)

    def _affordable_sweeps(self, run: Run) -> int:
        """A cycle that the time limit cuts short is lost."""
        elapsed = run.deadline.elapsed
        seconds = (run.options.time_limit or math.inf) - elapsed
        work = seconds * (run.work + 1) / (elapsed or 1)
        return int(max(min(self._sweeps, TIMELY * work / self._sweep_work), FEWEST_SWEEPS))

    def _cycle(
        self, run: Run, lineup: Lineup, duals: Floats, soft: float, sweeps: int, floor: float
    ) -> float:
        """Stiffen the rows, descend from the best lineup on the way, and return the merit."""
        pace = math.exp(run.random.uniform(*np.log(PACES)))
        best, merit, before = lineup.snapshot(), math.inf, run.work
        for sweep, stiffness in enumerate(np.geomspace(soft, STIFFENING * soft, sweeps).tolist()):
            duals = lineup.relax(duals, stiffness, pace, NOISE * soft)
            self._sweep_work = (run.work - before) / (sweep + 1) + 1
            if not sweep:
                lineup.measure_units()
            if (now := lineup.merit()) < merit:
                best, merit = lineup.snapshot(), now
            if merit <= floor + LEAST_GAIN * soft or run.deadline.expired:
                break
        lineup.restore(best)
        while True:
            _offer(run, lineup)
            lineup.descend(DESCENT_NOISE * soft)
            if not (now := lineup.merit()) < merit - LEAST_GAIN * soft:
                return merit
            merit = now


def _offer(run: Run, lineup: Lineup) -> None:
    if lineup.is_feasible and lineup.merit() < run.incumbent.cutoff:
        # The problem's own check may object.
        with suppress(InvalidSolutionError):
            run.incumbent.offer(lineup.selection())
