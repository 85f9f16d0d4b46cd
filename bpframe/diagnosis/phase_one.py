"""Phase one of column generation by itself: can fractions of columns meet some limits?"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bpframe.diagnosis.limits import keeping
from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.loop import Generation
from bpframe.masters.generation.oracle import PricingOracle
from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.masters.pricing import Pricing, bound_kernel
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.clash import Limit
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.options import Options
from bpframe.model.problem import Problem
from bpframe.model.quick_pricers import filter_quick_pricers
from bpframe.model.run import Run
from bpframe.model.workspace import Workspace

#: What setting up a trial costs in rough nanoseconds: at the least, for each row, block and
#: variable, and for each pair of a block and a row.
TRIAL_WORK, PART_WORK, PAIR_WORK = 1e6, 3e3, 20.0

_logger = logging.getLogger("bpframe")


class Verdict(NamedTuple):
    """`is_feasible` is None where neither was proven. `suspects` have a dual in the proof."""

    is_feasible: bool | None
    suspects: Sequence[Limit] = ()


class _PhaseOne(Generation):
    """Never goes on to the costs."""

    def begin(self, limits: NodeLimits) -> None:
        self.start(limits, np.zeros(limits.size), 1.0, -math.inf)
        if not self.finished:
            self._box.begin_phase_one()

    def solve_lp(self) -> None:
        _, solution = self.restricted.solve()
        self.finished = solution is None or solution.value is not None
        if solution is not None:
            self.adopt(solution)


class Trials:
    """Tries sets of a problem's limits until the work, the rounds of pricing or the time run out.

    Each trial is a run of its own, since a pricer may leave out the columns that a limit rules out.
    """

    def __init__(self, problem: Problem[Any], deadline: Deadline, work: float, rounds: int) -> None:
        self._problem, self._deadline, self._work, self._rounds = problem, deadline, work, rounds
        self._columns: Sequence[Column] = ()
        rows, blocks = len(problem.rows), len(problem.blocks)
        parts = rows + blocks + len(problem.variables)
        self._setup_work = TRIAL_WORK + PART_WORK * parts + PAIR_WORK * rows * blocks

    @property
    def is_spent(self) -> bool:
        """Whether the budget is."""
        return self._work <= 0 or self._rounds <= 0 or self._deadline.expired

    def verdict(self, limits: Sequence[Limit]) -> Verdict:
        """On the problem with these limits alone."""
        if self.is_spent:
            return Verdict(None)
        self._work -= self._setup_work
        try:
            with Workspace().entered():
                run = Run(keeping(self._problem, limits), Options(), self._deadline)
                return self._generate(run, limits)
        except Exception as error:
            # A pricer may rely on a limit that was dropped. That must not cost the solve's answer.
            _logger.debug("a trial of %d limits failed: %r", len(limits), error)
            return Verdict(None)

    def _generate(self, run: Run, limits: Sequence[Limit]) -> Verdict:
        for pricer in run.pricers:
            pricer.begin(run)
        filter_quick_pricers(run.pricers)
        domain, sides = Domain(run.problem), run.problem.row_limits()
        restricted = RestrictedMaster(run, sides)
        oracle = PricingOracle(run, restricted, Pricing(run))
        generation = _PhaseOne(run, restricted, oracle, bound_kernel(run.problem.bound))
        generation.begin(NodeLimits(domain, sides, None))
        if generation.is_open:
            restricted.add([*filter(domain.allows, run.problem.columns), *self._columns])
        while generation.is_open and not self.is_spent:
            generation.step()
            self._work, self._rounds, run.work = self._work - run.work, self._rounds - 1, 0.0
        if len(members := restricted.members):
            self._columns = list(restricted.pool.columns(members))
        if generation.merit == math.inf:
            return Verdict(False, _suspects(run, limits, generation.solution.duals))
        return Verdict(True if generation.value is not None else None)


def _suspects(run: Run, limits: Sequence[Limit], duals: Floats) -> list[Limit]:
    """The limits with a dual, and the variables in such rows."""
    problem, suspects = run.problem, []
    sums = iter(duals[len(problem.rows) + len(problem.blocks) :])
    for each in limits:
        if each.kind == "variable":
            has_dual = any(duals[row] for row in problem.variables[each.position].rows)
        elif each.kind in ("row", "block"):
            has_dual = duals[each.position + len(problem.rows) * (each.kind == "block")]
        else:
            has_dual = next(sums)
        if has_dual:
            suspects.append(each)
    return suspects
