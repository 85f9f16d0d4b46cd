"""When to price the blocks against each other, for how long, and among which columns."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bpframe.heuristics.repricing.cycle import cycle, descend, rough_duals
from bpframe.heuristics.repricing.lineup import MOST_USES, Lineup
from bpframe.heuristics.repricing.responders import Response
from bpframe.heuristics.repricing.row_costs import RowCosts, not_slacks
from bpframe.heuristics.repricing.styles import Style, Styles
from bpframe.heuristics.residual import takes_whole_columns
from bpframe.masters.pricing import Pricing
from bpframe.model.arrays import Floats
from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.numerics import round_up
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run

#: The search for rough duals begins with this share of the dearest slack as the stiffness.
STIFFEST = 0.25
#: A shorter cycle is of no use.
FEWEST_SWEEPS = 3
#: A descent hardly ever gains for more sweeps than this.
DESCENT_SWEEPS = 10
#: A cycle is planned to take at most this share of the time that is left.
TIMELY = 0.7
#: From an old solution's duals one long cycle finds more than several short ones.
MENDING_SWEEPS = 60
#: Mending has so many cycles to come within this share of the bound at those duals. The rest is
#: left to the cycles after the root, which have better duals and a core.
MENDING_CYCLES, MENDED_GAP = 3, 0.04
#: A breach of a row costs so many times the dearest slack.
BREACH = 1e4
#: Where no slack is dearer, a missed row counts as so many typical costs.
LEAST_DEAREST = 10.0
#: The most work as a share of the rest of the search, and while the root's LP has not converged.
SHARE, EARLY_SHARE = 2.0, 0.4
#: The work before any bound, and that after which a root is slow, in rough nanoseconds.
FIRST_WORK, SLOW_ROOT = 2e8, 2e9


class Repricing(Heuristic):
    """For rows with demands or slacks, and a pricer that is quick on a single block."""

    _has_mended = False

    def __init__(self, run: Run) -> None:
        costs = self._costs = RowCosts(run.problem)
        sizes = np.abs(np.concatenate(run.pricers[-1].known.costs))
        typical = float(np.median(sizes[sizes > 0])) if sizes.any() else run.least_cost
        rates = np.abs(np.append(costs.least_prices, costs.most_prices))
        self._dearest = float(np.max(rates[rates < math.inf], initial=LEAST_DEAREST * typical))
        self._styles = Styles(typical)
        self._budget, self._early_budget = Budget(SHARE, 0.0), Budget(EARLY_SHARE, 0.0)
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
        """One block after another against those before it, and a short cycle if that is quick."""
        if self._has_mended:
            return ()
        lineup, before = self._lineup(run, Domain(run.problem)), run.work
        soft, _, most_sweeps = self._styles.rough()
        descend(run, lineup, soft, 1)
        sweeps = int(min(most_sweeps, FIRST_WORK / 2 / (run.work - before + 1)))
        if sweeps >= FEWEST_SWEEPS:
            zeros = np.zeros(len(lineup.activity))
            duals = rough_duals(lineup, zeros, STIFFEST * self._dearest, soft, sweeps)
            cycle(run, lineup, duals, soft, sweeps, -math.inf)
            descend(run, lineup, soft, DESCENT_SWEEPS)
        return ()

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        while run.work > SLOW_ROOT and self._early_budget.has_room(run):
            if run.deadline.expired:
                return
            context = node()
            lineup, duals = self._lineup(run, context.domain), run.sign * context.relaxation.duals
            with self._early_budget.spending(run):
                self._search(run, lineup, duals, self._styles.rough(), -math.inf)

    def is_due(self, node: NodeContext) -> bool:
        return self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        run, bound = node.run, node.relaxation.bound
        here = node.domain.child(), run.sign * node.relaxation.duals
        self._root = self._root or here
        # The rows' duals mislead without those of constraints, which a cycle cannot heed.
        domain, duals = self._root if node.domain.constraints else here
        lineup = self._lineup(run, domain)
        floor = round_up(run.sign * bound, run.problem.cost_step)
        while self.is_due(node) and not run.prunes(bound) and not run.deadline.expired:
            with self._budget.spending(run):
                merit = self._search(run, lineup, duals, self._styles.trial(run.random), floor)
            self._styles.learn(merit)

    def mend_warm_start(self, node: NodeContext) -> bool:
        run, relaxation = node.run, node.relaxation
        lineup, before = self._lineup(run, node.domain), run.work
        uses = lineup.snapshot()
        for column, count in zip(relaxation.columns, relaxation.weights.tolist(), strict=True):
            uses[column.block] += [Response.of(column, run.sign)] * min(int(count), MOST_USES)
        lineup.restore(uses)
        soft = self._styles.rough().soft
        descend(run, lineup, soft, 1)
        sweeps = int(min(MENDING_SWEEPS, FIRST_WORK / (run.work - before + 1)))
        merit, duals = descend(run, lineup, soft, DESCENT_SWEEPS), run.sign * relaxation.duals
        estimate = lineup.estimate(duals)
        enough = estimate + MENDED_GAP * abs(estimate)
        for attempt in range(MENDING_CYCLES if sweeps >= FEWEST_SWEEPS else 0):
            if min(merit, run.incumbent.merit) <= enough or run.deadline.expired:
                break
            if attempt:
                # The change has made the old duals a poor guide.
                duals = rough_duals(lineup, duals, STIFFEST * self._dearest, soft, sweeps // 2)
            cycle(run, lineup, duals, soft, sweeps, enough)
            merit = descend(run, lineup, soft, DESCENT_SWEEPS)
        self._has_mended = run.incumbent.objective is not None
        return True

    def _lineup(self, run: Run, domain: Domain) -> Lineup:
        return Lineup(run, domain, self._costs, BREACH * self._dearest)

    def _search(self, run: Run, lineup: Lineup, duals: Floats, style: Style, floor: float) -> float:
        """A cycle in the core and a descent in the whole domain. Returns the merit."""
        pricer, domain = run.pricers[-1], lineup.domain
        if run.options.fixing and pricer.offers("fix"):
            request = Pricing(run).request(domain, duals, lineup.best_values(duals))
            gaps = [style.reach] * len(run.problem.blocks)
            lineup.relax_within(domain.child(pricer.fix(request, gaps)))
        sweeps, before = self._affordable_sweeps(run, style.sweeps), run.work
        cycle(run, lineup, duals, style.soft, sweeps, floor)
        self._sweep_work = (run.work - before) / sweeps + 1
        return descend(run, lineup, style.soft, DESCENT_SWEEPS)

    def _affordable_sweeps(self, run: Run, wanted: int) -> int:
        """A cycle that the time limit cuts short is lost."""
        elapsed = run.deadline.elapsed
        seconds = (run.options.time_limit or math.inf) - elapsed
        work = seconds * (run.work + 1) / (elapsed or 1)
        return int(max(min(wanted, TIMELY * work / self._sweep_work), FEWEST_SWEEPS))
