"""Looks for a column that breaks an assumption, before a rule cuts it off unseen."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bpframe.masters.pricing import GENEROUS, Pricing, own_copy, vetted_columns
from bpframe.model.arrays import Floats
from bpframe.model.assumptions import Assumption
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.master import Master
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run

#: The pricer is asked at so many random duals.
PROBES = 16


@dataclass(frozen=True)
class _Misfit(Decision):
    """Allows only the columns that break an assumption."""

    assumptions: tuple[Assumption, ...]

    def allows(self, column: Column) -> bool:
        table = ColumnTable.of([column])
        return any(each.misfit(table) is not None for each in self.assumptions)


def look_for_misfits(run: Run, master: Master, relaxation: Relaxation) -> None:
    """Show `Run.admit` more of a user's columns, and let the master keep them.

    A filter is sure to find a misfit where the pricer searches among what `domain.allows`. With
    any other pricer, random duals find it if it is ever the best.
    """
    pricing, problem = Pricing(run), run.problem
    pricer, whole, filtered = pricing.chain[-1].source, Domain(problem), Domain(problem)
    if not run.assumptions or pricing.chain[-1].known.is_verified:
        return
    filtered.filters = (_Misfit(tuple(run.assumptions.values())),)
    size = float(np.abs(relaxation.duals).mean()) if relaxation.duals.any() else problem.scale
    generous = np.full(len(problem.blocks), GENEROUS * (size + run.incumbent.size))
    for probe, duals in enumerate(_random_duals(run, size)):
        request = pricing.request(whole if probe else filtered, duals, generous)
        try:
            columns = vetted_columns(pricer, pricer.price(own_copy(request)), problem, whole)
        except Exception:  # It never promised to cope with the filter, which may leave nothing.
            continue
        run.admit(columns)
        master.add_columns(columns)
        if run.deadline.expired:
            return


def _random_duals(run: Run, size: float) -> Iterator[Floats]:
    """Of the signs that the rows allow, in minimising form."""
    lower, upper = run.problem.row_limits()
    random = np.random.default_rng(0)
    for factor in np.geomspace(0.5, 2, PROBES + 1).tolist():
        duals = random.uniform(-1.0 * np.isfinite(upper), 1.0 * np.isfinite(lower))
        yield factor * size * duals
