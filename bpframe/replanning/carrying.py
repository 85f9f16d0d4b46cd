"""Carries the duals and columns of a memory over to a changed problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bpframe.masters.pricing import Pricing
from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.master import Master
from bpframe.model.memory import Memory
from bpframe.model.run import Run
from bpframe.replanning.columns import confirmed, moved, returned_again
from bpframe.replanning.matching import places

#: Old duals are no guide once the costs have grown or shrunk by this factor.
COST_DRIFT = 8.0
#: Without any costs to compare, they are none beyond this many times the problem's scale.
LARGEST_DUAL = 1e6


class Carrier:
    """Knows where the old rows and blocks stand in the new problem."""

    def __init__(self, run: Run, memory: Memory) -> None:
        self._run, self._memory, problem = run, memory, run.problem
        self._rows = places(memory.rows, problem.rows)
        self._blocks = places(memory.blocks, problem.blocks)
        found = (
            f"{np.count_nonzero(self._rows >= 0)} of the {len(problem.rows)} rows and "
            f"{np.count_nonzero(self._blocks >= 0)} of the {len(problem.blocks)} blocks"
        )
        run.plan.choose("warm", "the earlier result", f"it has {found}")

    def carry_to(self, master: Master) -> tuple[Counter[Column], ColumnTable, Floats]:
        """Returns what is sound of the old solution, all columns that passed, and the duals."""
        run, memory, domain = self._run, self._memory, Domain(self._run.problem)
        uses = {} if memory.solution is None else memory.solution.counts
        wanted = moved(run, memory, [*uses, *self._spare_columns()], self._rows, self._blocks)
        found, known = self._recovered(domain, wanted[: len(uses)])
        known += filter(None, (confirmed(run, domain, each) for each in wanted[len(uses) :]))
        table = ColumnTable.of(dict.fromkeys(known))
        run.admit(table)
        master.add_columns(table)
        pairs = [(old, new) for old, new in zip(uses, found, strict=True) if new is not None]
        sound = Counter[Column]()
        for old, new in pairs:
            sound[new] += uses[old]
        reason = f"they are still valid, as are {len(pairs)} of the old solution's {len(uses)}"
        run.plan.choose("warm", f"{len(table)} columns", reason)
        return sound, table, self._carry_duals(master, pairs, len(table))

    def changed_rows(self) -> Flags:
        """The rows that are new, or have other limits."""
        limits, old = self._run.problem.row_limits(), self._memory.row_limits
        is_changed, is_found = np.ones(limits.shape[1], bool), self._rows >= 0
        rows = self._rows[is_found]
        is_changed[rows] = old is not None and (limits[:, rows] != old[:, is_found]).any(axis=0)
        return is_changed

    def old_values(self) -> list[float]:
        """Those of the variables in the old solution. A new one is as near to 0 as it can be."""
        memory, variables = self._memory, self._run.problem.variables
        values = [min(max(0.0, each.lower), each.upper) for each in variables]
        old = () if memory.solution is None else memory.solution.variables
        for place, value in zip(places(memory.variables, variables).tolist(), old, strict=False):
            if place >= 0:
                values[place] = value
        return values

    def _spare_columns(self) -> Sequence[Column]:
        """The old root's, unless a kernel finds one for each block sooner than they are tested."""
        run, columns = self._run, self._memory.columns
        if columns and len(run.problem.blocks) > 1 and run.pricers[-1].kernel() is not None:
            return ()
        return columns

    def _recovered(
        self, domain: Domain, wanted: list[Column | None]
    ) -> tuple[list[Column | None], list[Column]]:
        """Today's column for each of the old solution's, or None, and all that were met."""
        found = [confirmed(self._run, domain, each) for each in wanted]
        missing = {at: e for at, e in enumerate(wanted) if e is not None and found[at] is None}
        again, met = returned_again(self._run, list(missing.values()))
        for at, column in zip(missing, again, strict=True):
            found[at] = column
        return found, [*filter(None, found), *met]

    def _carry_duals(
        self, master: Master, pairs: list[tuple[Column, Column]], column_count: int
    ) -> Floats:
        """Make the old duals the pricer's guess. Returns them in the problem's own sense."""
        run, old = self._run, self._memory.duals
        pricer, duals = run.pricers[-1], run.sign * Pricing(run).initial_duals()
        if old is None or not (is_found := self._rows >= 0).any():
            return duals
        if not self._are_alike(pairs, old):
            run.plan.refuse("warm", "the old duals", "the costs are now of another size")
            return duals
        duals[self._rows[is_found]] = run.sign * old[is_found]
        pricer.initial_duals = lambda maximize: duals.copy()
        pricer.known = pricer.known._replace(guesses_closely=True)
        master._expect_close_duals(has_columns=column_count >= len(duals) + len(pairs))
        return duals

    def _are_alike(self, pairs: list[tuple[Column, Column]], duals: Floats) -> bool:
        """Whether the old duals are of a size that suits today's costs."""
        old, new = (sum(abs(pair[side].cost) for pair in pairs) for side in (0, 1))
        if old and new:
            return old / COST_DRIFT <= new <= old * COST_DRIFT
        return bool(np.abs(duals).max() <= LARGEST_DUAL * self._run.problem.scale)
