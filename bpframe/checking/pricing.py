"""The audit of a pricer."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from bpframe.masters.pricing import vetted_bounds, vetted_columns
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.context import Run
from bpframe.model.decisions import Decision
from bpframe.model.errors import PluginError
from bpframe.model.numerics import is_multiple
from bpframe.model.parts import BranchingRule, Heuristic, Master, Separator
from bpframe.model.pricer import Pricer, PricerAnswer
from bpframe.model.request import Priced, PricingRequest

TOLERANCE = 1e-7
#: How many claims and columns are kept to be held against each other.
KEPT_CLAIMS, KEPT_COLUMNS = 30, 2000
#: How often a pricer that finds nothing is asked again at shaken duals.
SHAKES = 8


class PricingAudit:
    """Holds every claim about the best reduced cost against every column, earlier or later."""

    def __init__(self, run: Run) -> None:
        self.run, self.random = run, np.random.default_rng(0)
        self._columns = dict.fromkeys(run.problem.columns)
        self._claims: deque[tuple[Pricer, PricingRequest, Floats]] = deque(maxlen=KEPT_CLAIMS)

    def add_columns(self, columns: Iterable[Column]) -> None:
        """Take note of columns, which may refute earlier claims."""
        new = [column for column in columns if column not in self._columns]
        for claim in self._claims:
            self._refute(*claim, new)
        self._columns.update(dict.fromkeys(new))
        while len(self._columns) > KEPT_COLUMNS:
            del self._columns[next(iter(self._columns))]

    def add_claim(
        self, pricer: Pricer, request: PricingRequest, bounds: Floats, keep: bool
    ) -> None:
        """Test bounds, in minimising form, and if asked keep them for columns still to come."""
        self._refute(pricer, request, bounds, self._columns)
        if keep:
            self._claims.append((pricer, replace(request, domain=request.domain.child()), bounds))

    def _refute(
        self, pricer: Pricer, request: PricingRequest, bounds: Floats, columns: Iterable[Column]
    ) -> None:
        sign = self.run.sign
        for column in columns:
            reduced_cost = sign * request.reduced_cost(column)
            if reduced_cost >= bounds[column.block]:
                continue
            earned = float(np.abs(request.duals[column.rows]) @ np.abs(column.coefficients))
            size = max(earned, abs(column.cost), abs(request.block_duals[column.block]))
            margin = TOLERANCE * (size or self.run.problem.scale)
            if reduced_cost < bounds[column.block] - margin and _is_asked_for(request, column):
                raise PluginError(
                    f"pricer {pricer.name} claimed that no column of block {column.block} has a "
                    f"reduced cost better than {sign * bounds[column.block] + 0.0:.9g}, but "
                    f"{column} has {sign * reduced_cost:.9g}. It must price the duals of the rows, "
                    f"the blocks and the node's constraints; if it is a heuristic, declare it "
                    f"with exact=False and give no bounds"
                )


def _is_asked_for(request: PricingRequest, column: Column) -> bool:
    domain, room = request.domain, request.row_upper
    return bool(
        domain.block_upper[column.block] > 0
        and domain.allows(column)
        and np.isin(np.flatnonzero(domain.owner == column.block), column.rows).all()
        and (room is None or (column.coefficients <= room[column.rows]).all())
    )


class AuditedPricer(Pricer):
    """Stands in for a pricer, and checks each answer."""

    def __init__(self, pricer: Pricer, audit: PricingAudit) -> None:
        self._pricer, self._audit = pricer, audit
        self.enforces, self.exact = pricer.enforces, pricer.exact

    @property
    def name(self) -> str:
        return self._pricer.name

    def price(self, request: PricingRequest) -> PricerAnswer:
        given, columns = self._ask(request)
        sign, best = self._audit.run.sign, np.zeros(len(request.block_duals))
        for column in columns:
            best[column.block] = min(best[column.block], sign * request.reduced_cost(column))
        bounds = None
        if isinstance(given, Priced) and given.bounds is not None:
            bounds = sign * np.broadcast_to(vetted_bounds(self, given, len(best)), best.shape)
        elif self.exact and not isinstance(given, Priced) and not request.deadline.expired:
            bounds = best
        if bounds is not None:
            size = float(np.abs(request.duals).max(initial=0))
            is_final = bool(best.min(initial=0) >= -TOLERANCE * size)
            self._audit.add_claim(self, request, bounds, keep=is_final)
            if is_final:
                self._shake(request)
        return replace(given, columns=columns) if isinstance(given, Priced) else columns

    def default_master(self, run: Run) -> Master | None:
        return self._pricer.default_master(run)

    def default_rules(self, run: Run) -> Sequence[BranchingRule]:
        return self._pricer.default_rules(run)

    def default_separators(self, run: Run) -> Sequence[Separator]:
        return self._pricer.default_separators(run)

    def default_heuristics(self, run: Run, general: Sequence[Heuristic]) -> Sequence[Heuristic]:
        return self._pricer.default_heuristics(run, general)

    def fix(self, request: PricingRequest, gaps: Sequence[float]) -> Iterable[Decision]:
        return self._pricer.fix(request, gaps)

    def row_sizes(self) -> Floats | None:
        return self._pricer.row_sizes()

    def initial_duals(self, maximize: bool) -> Floats | None:
        return self._pricer.initial_duals(maximize)

    def blend(self, columns: Sequence[Column], shares: Floats) -> Column | None:
        return self._pricer.blend(columns, shares)

    def _ask(self, request: PricingRequest) -> tuple[PricerAnswer, list[Column]]:
        duals = request.duals.copy()
        given = self._pricer.price(request)
        columns = list(vetted_columns(self, given, self._audit.run.problem, request.domain))
        if (duals != request.duals).any():
            raise PluginError(f"pricer {self.name} changed request.duals; work on a copy")
        for column in columns:
            self._check_cost(column)
        self._audit.add_columns(columns)
        return given, columns

    def _shake(self, request: PricingRequest) -> None:
        """A heuristic that poses as exact tends to find at other duals what it missed at these."""
        for spread in np.geomspace(0.02, 0.8, SHAKES).tolist():
            noise = self._audit.random.uniform(1 - spread, 1 + spread, len(request.duals))
            self._ask(replace(request, duals=request.duals * noise))

    def _check_cost(self, column: Column) -> None:
        problem = self._audit.run.problem
        if problem.column_cost is not None:
            cost = problem.column_cost(column)
            if not math.isclose(cost, column.cost, rel_tol=1e-9, abs_tol=1e-9 * problem.scale):
                raise PluginError(
                    f"pricer {self.name} returned {column}, whose cost by column_cost is {cost:.9g}"
                )
        # Beside ordinary variables, columns may have costs that only add up to a multiple.
        if not problem.variables and not is_multiple(column.cost, problem.cost_step):
            raise PluginError(
                f"pricer {self.name} returned {column}, whose cost is no multiple of the "
                f"problem's cost_step {problem.cost_step:g}"
            )


class AuditedListingPricer(AuditedPricer):
    """Stands in for a pricer that can also list columns."""

    def list_columns(
        self, request: PricingRequest, gaps: Sequence[float], limit: int
    ) -> Sequence[Column] | None:
        columns = self._pricer.list_columns(request, gaps, limit)
        for column in vetted_columns(self, columns, self._audit.run.problem, request.domain):
            self._check_cost(column)
        return columns
