"""The part that begins a search from the memory of an earlier one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from bpframe.engine.parts import Parts
from bpframe.heuristics.diving import Diving
from bpframe.heuristics.residual import takes_whole_columns
from bpframe.masters.lp import LpMaster
from bpframe.masters.pricing import Pricing
from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.master import Master
from bpframe.model.memory import Memory
from bpframe.model.parts import Heuristic
from bpframe.model.result import Result
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.replanning.columns import REFUSALS, confirmed, moved, returned_again
from bpframe.replanning.deferring import Deferred
from bpframe.replanning.matching import places
from bpframe.replanning.mending import Mending

#: Mending may take this share of the old solve's work, and so much more.
MENDING_SHARE, MENDING_WORK = 0.2, 1e8
#: Old duals are no guide once the costs have grown or shrunk by this factor.
COST_DRIFT = 8.0
#: Without any costs to compare, they are none beyond this many times the problem's scale.
LARGEST_DUAL = 1e6
#: With few columns at hand the LP's duals leap, so they are held to this share of their mean.
NARROW_BOX = 0.05


def start_warm(run: Run, parts: Parts, earlier: Result[Any]) -> None:
    """Put a `WarmStart` before the heuristics, and defer the default dives."""
    parts.heuristics = [
        WarmStart(run, earlier, parts.master),
        *(
            Deferred(each) if isinstance(each, Diving) and not parts.is_users(each) else each
            for each in parts.heuristics
        ),
    ]


class WarmStart(Heuristic):
    """Gives the master old duals and columns, and mends the old solution.

    None of that can make an answer wrong. Bounds hold at any duals, every column has come from
    today's pricer or passed its test, and the solution is checked like any other.
    """

    def __init__(self, run: Run, earlier: Result[Any], master: Master) -> None:
        self._memory = memory = earlier._memory or Memory()
        self._solution, self._master, problem = earlier.solution, master, run.problem
        self._rows = places(memory.rows, problem.rows)
        self._blocks = places(memory.blocks, problem.blocks)
        found = (
            f"{np.count_nonzero(self._rows >= 0)} of {len(problem.rows)} rows and "
            f"{np.count_nonzero(self._blocks >= 0)} of {len(problem.blocks)} blocks"
        )
        run.plan.choose("warm", "the earlier result", f"it has {found}")

    def is_due(self, node: NodeContext) -> bool:
        return False

    def run(self, node: NodeContext) -> None:
        """All is done before the root."""

    def first_solutions(self, run: Run) -> Iterable[Any]:
        memory, domain = self._memory, Domain(run.problem)
        uses = {} if memory.solution is None else memory.solution.counts
        wanted = moved(run, memory, list(uses), self._rows, self._blocks)
        found, known = _recovered(run, domain, wanted)
        others = moved(run, memory, memory.columns, self._rows, self._blocks)
        known += filter(None, (confirmed(run, domain, each) for each in others))
        table = ColumnTable.of(dict.fromkeys(known))
        run.admit(table)
        self._master.add_columns(table)
        pairs = [(old, new) for old, new in zip(uses, found, strict=True) if new is not None]
        duals = self._carry_duals(run, pairs)
        sound = Counter[Column]()
        for old, new in pairs:
            sound[new] += uses[old]
        if memory.solution is not None:
            self._mend(run, sound, table, duals)
        if run.incumbent.objective is None:
            self._offer_as_it_is(run)
        reason = f"they passed the pricer again, with {len(pairs)} of the solution's {len(uses)}"
        run.plan.choose("warm", f"{len(table)} columns", reason)
        return ()

    def _carry_duals(self, run: Run, pairs: list[tuple[Column, Column]]) -> Floats:
        """Make the old duals the pricer's guess. Returns them in the problem's own sense."""
        pricer, old = run.pricers[-1], self._memory.duals
        duals = run.sign * Pricing(run).initial_duals()
        if old is None or not (is_found := self._rows >= 0).any():
            return duals
        if not _are_alike(run, pairs, old):
            run.plan.refuse("warm", "the old duals", "the costs are now of another size")
            return duals
        duals[self._rows[is_found]] = run.sign * old[is_found]
        pricer.initial_duals = lambda maximize: duals.copy()
        if isinstance(self._master, LpMaster):
            self._master.box_share = min(self._master.box_share, NARROW_BOX)
        pricer.known = pricer.known._replace(guesses_closely=True)
        return duals

    def _mend(self, run: Run, sound: Counter[Column], known: ColumnTable, duals: Floats) -> None:
        """The search hears only of the outcome, and not of each step towards it."""
        incumbent, memory = run.incumbent, self._memory
        listeners, incumbent.listeners, before = incumbent.listeners, [], incumbent.best_merit
        try:
            with suppress(InvalidSolutionError):
                run.problem.selection_cost(whole := Selection(sound, self._old_values(run)))
                incumbent.offer(whole)
            if takes_whole_columns(run):
                allowance = MENDING_SHARE * memory.work + MENDING_WORK
                mending = Mending(run, known, duals, allowance)
                if incumbent.best_merit == before or run.problem.variables:
                    mending.complete(sound)
                mending.revisit(self._changed_rows(run))
        finally:
            incumbent.listeners = listeners
        for listener in listeners if incumbent.best_merit < before else ():
            listener()

    def _offer_as_it_is(self, run: Run) -> None:
        """For a solution that came without columns. Only an instance can judge it in full."""
        is_typed = self._solution is not None and not isinstance(self._solution, Selection)
        if is_typed and run.stated._is_built and not run.edits:
            with suppress(*REFUSALS):
                run.incumbent.offer(self._solution)

    def _changed_rows(self, run: Run) -> Flags:
        """The rows that are new, or have other limits."""
        limits, old = run.problem.row_limits(), self._memory.row_limits
        is_changed, is_found = np.ones(len(run.problem.rows), bool), self._rows >= 0
        rows = self._rows[is_found]
        is_changed[rows] = old is not None and (limits[:, rows] != old[:, is_found]).any(axis=0)
        return is_changed

    def _old_values(self, run: Run) -> list[float]:
        memory, variables = self._memory, run.problem.variables
        values = [min(max(0.0, each.lower), each.upper) for each in variables]
        old = memory.solution.variables if memory.solution else ()
        for place, value in zip(places(memory.variables, variables).tolist(), old, strict=False):
            if place >= 0:
                values[place] = value
        return values


def _recovered(
    run: Run, domain: Domain, wanted: list[Column | None]
) -> tuple[list[Column | None], list[Column]]:
    """Today's column for each of the old solution's, or None, and all columns that were met."""
    found = [confirmed(run, domain, each) for each in wanted]
    missing = {at: each for at, each in enumerate(wanted) if each is not None and found[at] is None}
    again, met = returned_again(run, list(missing.values()))
    for at, column in zip(missing, again, strict=True):
        found[at] = column
    return found, [*filter(None, found), *met]


def _are_alike(run: Run, pairs: list[tuple[Column, Column]], duals: Floats) -> bool:
    """Whether the old duals are of a size that suits today's costs."""
    old, new = (sum(abs(pair[side].cost) for pair in pairs) for side in (0, 1))
    if old and new:
        return old / COST_DRIFT <= new <= old * COST_DRIFT
    return not (old or new) and bool(np.abs(duals).max() <= LARGEST_DUAL * run.problem.scale)
