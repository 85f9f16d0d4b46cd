"""The audits of masters and Lagrangean bounds: no solution may be better than a bound on it."""

from __future__ import annotations

from collections import deque

import numpy as np

from bpframe.checking.membership import holds_selection
from bpframe.model.arrays import Floats
from bpframe.model.bound import BlockChoice, LagrangeanBound
from bpframe.model.domain import Domain
from bpframe.model.errors import PluginError
from bpframe.model.master import Master
from bpframe.model.numerics import AUDIT_TOLERANCE, TINY, ceil, floor
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.selection import Selection

#: So many recent bounds are held against each new solution; more would cost memory and time.
KEPT_BOUNDS = 1000


class MasterAudit:
    """Holds a master's bounds against the solutions that turn up."""

    def __init__(self, master: Master) -> None:
        self.run, self._solve, self._name = master.run, master.solve, type(master).__name__
        self._holds = master.holds
        self._bounds: deque[tuple[Domain, float]] = deque(maxlen=KEPT_BOUNDS)
        self.run.incumbent.listeners.append(self._check_new_solution)

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        """Stands in for the master's own `solve`."""
        before = domain.child()
        relaxation = self._solve(domain, start, iterations)
        if not isinstance(relaxation, Relaxation):
            raise PluginError(f"master {self._name} returned {relaxation!r}, not a Relaxation")
        # A master may drop whatever lies beyond the cutoff, so it claims no more than that.
        self._bounds.append((before, min(self.run.sign * relaxation.bound, self.run.cutoff)))
        return relaxation

    def _check_new_solution(self) -> None:
        run, selection = self.run, self.run.incumbent.columns
        if selection is None:
            return
        margin = AUDIT_TOLERANCE * max(abs(run.incumbent.merit), run.problem.scale)
        for domain, merit in self._bounds:
            is_above = merit > run.incumbent.merit + margin
            if is_above and holds_selection(domain, selection) and self._holds(domain, selection):
                raise PluginError(
                    f"master {self._name}, with the problem's pricers and bound, gave a node the "
                    f"invalid bound {run.sign * merit:.9g}: it holds a solution of objective "
                    f"{run.incumbent.objective:.9g}"
                )


class AuditedBound(LagrangeanBound):
    """Stands in for a Lagrangean bound, and holds its totals against known choices of blocks."""

    def __init__(self, bound: LagrangeanBound, run: Run) -> None:
        self._bound, self._run = bound, run
        self._claims: deque[tuple[Floats, Domain, BlockChoice]] = deque(maxlen=KEPT_BOUNDS)
        self._known: Selection | None = None
        run.incumbent.listeners.append(self._check_new_solution)

    def select(self, values: Floats, lower: Floats, upper: Floats, domain: Domain) -> BlockChoice:
        choice = self._bound.select(values.copy(), lower.copy(), upper.copy(), domain)
        if not isinstance(choice, BlockChoice):
            raise self._fault(f"returned {choice!r}, not a BlockChoice")
        if choice.total < np.inf:
            uses = np.asarray(choice.uses, float)
            if uses.shape != values.shape or ((ceil(uses) > upper) | (floor(uses) < lower)).any():
                raise self._fault(f"chose the uses {uses}, outside {lower} to {upper}")
            if _exceeds(choice.total, values, uses):
                raise self._fault(f"gave the total {choice.total:.9g}, above that of its own uses")
        claimed = domain.child()
        claimed.block_lower, claimed.block_upper = lower, upper
        self._claims.append((values, claimed, choice))
        self._refute(values, claimed, choice)
        return choice

    def _check_new_solution(self) -> None:
        self._known = self._run.incumbent.columns
        for claim in self._claims:
            self._refute(*claim)

    def _refute(self, values: Floats, domain: Domain, choice: BlockChoice) -> None:
        if self._known is None:
            return
        blocks = np.array([column.block for column in self._known], np.intp)
        uses, total = np.bincount(blocks, minlength=len(values)).astype(float), choice.total
        for penalties, applies in (choice.if_open, uses > 0), (choice.if_closed, uses == 0):
            if penalties is not None:
                total = max(total, choice.total + np.asarray(penalties)[applies].max(initial=0))
        if _exceeds(total, values, uses) and holds_selection(domain, self._known):
            raise self._fault(
                f"gave the invalid bound {total:.9g} for the values {values}: a solution has the "
                f"uses {uses}"
            )

    def _fault(self, text: str) -> PluginError:
        return PluginError(f"Lagrangean bound {type(self._bound).__name__} {text}")


def _exceeds(total: float, values: Floats, uses: Floats) -> bool:
    terms = values[uses != 0] * uses[uses != 0]
    return bool(total > terms.sum() + AUDIT_TOLERANCE * np.abs(terms).sum() + TINY)
