"""Estimates of what a branching decision does to a solved LP, without changing that."""

from __future__ import annotations

import numpy as np

from bpframe.masters.generation.pool import ColumnPool
from bpframe.masters.generation.program import ScaledProgram
from bpframe.model.arrays import Flags
from bpframe.model.decisions import Constraint
from bpframe.model.run import Run

#: What a trial costs beside its pivots, in rough nanoseconds.
TRIAL_WORK = 1e5


class Trials:
    """Each makes a few dual pivots on the LP's tableau. No bound rests on them.

    `unit` is the cost that the solver sees as 1.
    """

    def __init__(self, run: Run, program: ScaledProgram, pool: ColumnPool, unit: float) -> None:
        self._run, self._program, self._pool, self._unit = run, program, pool, unit
        if program.is_stale:
            program.refresh()
        self._members = program.members.copy()
        with run.statistics.timing("lp"):
            self._tableau = program.solver.tableau()
        run.work += self._tableau.work

    def is_current(self, program: ScaledProgram) -> bool:
        """Whether the LP still has the same columns."""
        return program is self._program and np.array_equal(program.members, self._members)

    def merit_without(self, marks: Flags, pivots: int) -> float:
        """The objective without the marked ones of the generated columns."""
        with self._run.statistics.timing("lp"):
            value = self._tableau.value_without(self._program.indices_of(marks), pivots)
        self._run.work += self._tableau.work + TRIAL_WORK
        return value * self._unit

    def gain_with(self, constraint: Constraint, pivots: int) -> float:
        """How far the objective rises with one more constraint."""
        tableau, numbers = self._tableau, self._members[self._members >= 0]
        entries = np.zeros(tableau.column_count)
        indices = self._program.indices_of(np.ones(len(numbers), bool))
        entries[indices] = self._pool.entries([constraint], numbers)[0]
        with self._run.statistics.timing("lp"):
            value = tableau.value_with_row(entries, constraint.lower, constraint.upper, pivots)
        self._run.work += tableau.work + TRIAL_WORK
        return (value - tableau.value) * self._unit
