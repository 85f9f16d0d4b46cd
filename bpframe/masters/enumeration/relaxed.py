"""Branch-cut-and-price under `accepts` and `surcharge`, which it leaves to the lists if it can."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from bpframe.masters.enumeration.controller import program_at
from bpframe.masters.enumeration.cutting import CuttingMaster
from bpframe.masters.enumeration.marks import is_listed
from bpframe.masters.takeover import SPOILT_SHARE
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.judge import Judge
from bpframe.model.master import Master
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run


class RelaxedFirstMaster(Master):
    """Generates columns without the hooks, and lists those within each pass's gap with them.

    Pricing under the hooks must go through all spoilt columns that would improve, after every round
    of cuts. A list does so once. Such pricing takes over where a list would be too long, or
    many columns are spoilt.
    """

    prefers_passes = takes_cuts = True

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._judge: Judge = run.pricers[-1].judge
        self._master: CuttingMaster = _Relaxed(run)
        self._root: Domain | None = None
        reason = "it prices without `accepts` and `surcharge`, and asks them about each pass's list"
        run.plan.choose("master", type(self).__name__, reason)

    @staticmethod
    def suits(run: Run) -> bool:
        """Whether there are hooks, and lists in passes."""
        pricer, options = run.pricers[-1], run.options
        lists = pricer.offers("list_columns") and run.form.is_partition
        has_passes = options.search in ("auto", "passes") and options.fixing
        if not (pricer.judges_columns and lists and has_passes and len(run.pricers) == 1):
            return False
        if any(isinstance(each, Heuristic) for each in run.stated._users_parts()):
            reason = "a heuristic that the problem names would be shown columns that are refused"
            run.plan.refuse("master", "pricing without the hooks", reason)
            return False
        return True

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        run, master = self.run, self._master
        if not isinstance(master, _Relaxed):
            return master.solve(domain, start, iterations)
        self._root = domain if start is None else self._root
        if start is not None and domain is not self._root and not is_listed(domain):
            # A list needs duals at which the pricer was asked, and a known bound would spare that.
            start = replace(start, bound=-run.sign * math.inf)
        with self._judge.suspended():
            relaxation = master.solve(domain, start, iterations)
        is_settled = run.prunes(relaxation.bound) or program_at(domain) is not None
        if is_settled or iterations is not None or domain.fixed or run.deadline.expired:
            return relaxation
        if domain is not self._root:
            return self._take_over("a list would be too long", domain, relaxation)
        spoilt = relaxation.weights @ [self._judge.charge(each) > 0 for each in relaxation.columns]
        if start is None and spoilt > max(SPOILT_SHARE * relaxation.weights.sum(), 1.0):
            return self._take_over("the hooks change many columns", domain, relaxation)
        return relaxation

    def tighten(self, domain: Domain, relaxation: Relaxation, attempt: int) -> Relaxation | None:
        if isinstance(self._master, _Relaxed):
            return self._take_over("a list did not settle its node", domain, relaxation)
        return self._master.tighten(domain, relaxation, attempt)

    def add_columns(self, columns: Iterable[Column]) -> None:
        self._master.add_columns(columns)

    def columns(self) -> Sequence[Column]:
        return self._master.columns()

    def trim(self) -> None:
        self._master.trim()

    def _take_over(self, cause: str, domain: Domain, start: Relaxation) -> Relaxation:
        run, relaxed = self.run, self._master
        run.plan.refuse("master", "pricing without the hooks", f"{cause}, so pricing heeds them")
        self._master = CuttingMaster(run)
        known = [*relaxed.columns(), *(run.incumbent.columns or ())]
        self._master.add_columns(_confirmed(run, known))
        return self._master.solve(domain, start)


class _Relaxed(CuttingMaster):
    """Its LP may end at a solution that the hooks refuse."""

    def relaxation(self, converged: bool) -> Relaxation:
        relaxation, judge = super().relaxation(converged), self.run.pricers[-1].judge
        if any(judge.charge(each) == math.inf for each in relaxation.selection or ()):
            relaxation.selection = None
        return relaxation


def _confirmed(run: Run, columns: Iterable[Column]) -> list[Column]:
    """Those that are whole and accepted, at their true costs."""
    found = []
    for column in columns:
        with suppress(InvalidSolutionError):
            found.append(run.pricers[-1].confirm(column))
    return found
