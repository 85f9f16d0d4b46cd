"""Calls a problem's chain of pricers on behalf of the masters, which always minimise."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bpframe.masters._adapters import PythonBound, PythonPricing
from bpframe.masters._answers import are_plain, least_by_block, reduced_costs_of
from bpframe.model._kernels import BoundKernel, PricingKernel
from bpframe.model.arrays import Flags, Floats
from bpframe.model.bound import LagrangeanBound
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Constraint, Without, entry_table
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError, MisfitError, PluginError
from bpframe.model.formulation import Formulation
from bpframe.model.hooks import GuardedPricer, is_current
from bpframe.model.numerics import LAST_BITS
from bpframe.model.pricer import Pricer, PricerAnswer
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run
from bpframe.model.side_rows import largest_total, side_duals

#: The work charged for a call into Python, and for each entry of its columns, in rough nanoseconds.
CALL_WORK, COLUMN_WORK = 1e5, 1e4
#: So few columns are quicker to check one by one than as arrays.
FEW_COLUMNS = 8
#: A block dual of this many times the size of the costs and duals makes any column improve.
GENEROUS = 2.0**20


@dataclass
class Answer:
    """A pricer's columns, with reduced costs and block bounds in minimising form.

    Attributes
    ----------
    entries
        Those of the columns in the request's constraints.
    found
        The least reduced cost among each block's columns, or 0 without one.
    is_single
        Whether the pricer gave one column and no more, as if it could only find one at a time.
    """

    pricer: GuardedPricer
    columns: ColumnTable
    entries: Floats
    reduced_costs: Floats
    found: Floats
    bounds: Floats | None
    is_single: bool

    def best_numbers(self) -> Any:
        """The number of the column of least reduced cost in each block that has one."""
        best, order = np.full(len(self.found), -1), np.argsort(-self.reduced_costs, kind="stable")
        best[self.columns.blocks[order]] = order
        return best[best >= 0]


class Pricing:
    """Puts requests to the pricers and vets what comes back."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.chain: list[GuardedPricer] = run.pricers
        self._threshold = 0.0
        if complaint := run.problem.bound.complaint(run.problem):
            raise MisfitError(f"{type(run.problem.bound).__name__} does not fit: {complaint}", None)

    def request(
        self,
        domain: Domain,
        duals: Floats,
        block_duals: Floats,
        constraint_duals: Iterable[tuple[Constraint, float]] = (),
        cost_weight: float = 1.0,
    ) -> PricingRequest:
        """The request for duals that are given in minimising form."""
        run, sign = self._run, self._run.sign
        rows = [(constraint, sign * dual) for constraint, dual in constraint_duals]
        maximize = run.problem.maximize
        return PricingRequest(
            sign * duals, sign * block_duals, rows, cost_weight, maximize, domain, run.deadline
        )

    def answers(self, request: PricingRequest) -> Iterator[Answer]:
        """Ask one pricer after another, for as long as the caller wants more."""
        return (self._ask(pricer, request) for pricer in self.chain)

    def columns(self, pricer: Pricer, request: PricingRequest) -> ColumnTable:
        """Ask one pricer, with no use for its bounds."""
        return self._call(pricer, request)[1]

    def first_improving(self, request: PricingRequest) -> ColumnTable:
        """The columns of the first pricer that has an improving one, or else those of the last."""
        for answer in self.answers(request):
            if answer.found.min(initial=0) < 0:
                break
        return answer.columns

    def initial_duals(self) -> Floats:
        """The last pricer's guess, in minimising form."""
        guess = self.chain[-1].initial_duals(self._run.problem.maximize)
        return np.zeros(len(self._run.problem.rows)) if guess is None else self._run.sign * guess

    @property
    def guesses_closely(self) -> bool:
        """Whether that guess comes from a linear relaxation."""
        return self.chain[-1].known.guesses_closely

    def compiled_kernel(self) -> PricingKernel | None:
        """The kernel of the last pricer, which is quicker than any before it."""
        return self.chain[-1].kernel()

    def python_kernel(self) -> PricingKernel:
        """A kernel that goes through `price`."""
        problem = self._run.problem
        return PythonPricing(self._best_of_each_block, len(problem.blocks), len(problem.rows))

    def _best_of_each_block(
        self, domain: Domain, multipliers: Floats
    ) -> tuple[Floats, list[Column | None]]:
        duals, others = np.split(multipliers, [len(domain.owner)])
        sides = side_duals(domain.constraints, others)
        size = np.abs(duals).sum() + sum(abs(dual) * largest_total(row) for row, dual in sides)
        # Generous block duals, so that a pricer that only reports improving columns reports all.
        threshold = 4 * float(size) + 1e3 * self._run.problem.scale
        threshold = max(threshold, self._threshold)
        block_duals = np.full(len(domain.block_upper), threshold)
        answer = self._ask(self.chain[-1], self.request(domain, duals, block_duals, sides))
        bounds = np.full(len(block_duals), -math.inf) if answer.bounds is None else answer.bounds
        best: list[Column | None] = [None] * len(block_duals)
        for number in answer.best_numbers().tolist():
            best[answer.columns.blocks[number]] = answer.columns[number]
        values = bounds + threshold * (1 - LAST_BITS)
        if (excess := answer.found.max(initial=0)) > 0:
            self._threshold = 4 * (threshold + excess)
        for block, column in enumerate(best):
            if column is None and answer.pricer.exact and -threshold < bounds[block] <= 0:
                # Its silence may only mean that nothing improves on leaving the block unused.
                values[block] = 0 if domain.block_lower[block] == 0 else values[block]
        return values, best

    def _call(self, pricer: Pricer, request: PricingRequest) -> tuple[PricerAnswer, ColumnTable]:
        run = self._run
        run.work += CALL_WORK
        with run.statistics.timing("pricing"):
            given = pricer.price(own_copy(request))
            given = list(given) if isinstance(given, Iterator) else given
        is_trusted = isinstance(pricer, GuardedPricer) and pricer.known.is_internal
        if is_trusted and isinstance(given, Priced):
            columns = ColumnTable.of(given.columns)
        else:
            columns = vetted_columns(pricer, given, run.problem, request.domain)
        run.admit(columns)
        run.work += given.work if isinstance(given, Priced) else COLUMN_WORK * len(columns.rows)
        return given, columns

    def _ask(self, pricer: GuardedPricer, request: PricingRequest) -> Answer:
        sign, (given, columns) = self._run.sign, self._call(pricer, request)
        entries, reduced_costs = priced_out(columns, request)
        reduced_costs *= sign
        best, found = least_by_block(columns, reduced_costs, len(request.block_duals))
        bounds = None
        if isinstance(given, Priced):
            if given.bounds is not None:
                bounds = np.minimum(sign * vetted_bounds(pricer, given, len(best)), best)
        elif pricer.exact and not request.deadline.expired:
            # Columns that do not improve need not be the best ones; silence only says as much.
            bounds = np.minimum(best, 0.0)
            if isinstance(given, Column) and len(bounds) > 1:
                # A lone column may be the best of all blocks, with others improving too.
                bounds[:] = bounds.min()
        is_single = len(columns) == 1 and not isinstance(given, Priced) and not columns.rays[0]
        return Answer(pricer, columns, entries, reduced_costs, found, bounds, is_single)


def own_copy(request: PricingRequest) -> PricingRequest:
    """A request that a pricer may write into."""
    room = None if request.row_upper is None else request.row_upper.copy()
    return PricingRequest(
        request.duals.copy(),
        request.block_duals.copy(),
        request.constraint_duals,
        request.cost_weight,
        request.maximize,
        request.domain,
        request.deadline,
        room,
        request.quick,
    )


def priced_out(columns: ColumnTable, request: PricingRequest) -> tuple[Floats, Floats]:
    """The columns' entries in the request's constraints, and their reduced costs."""
    if not request.constraint_duals:
        return np.zeros((0, len(columns))), reduced_costs_of(columns, request)
    constraints, duals = zip(*request.constraint_duals, strict=True)
    entries = entry_table(constraints, columns)
    return entries, reduced_costs_of(columns, request) - np.array(duals) @ entries


def vetted_columns(
    pricer: Pricer, given: PricerAnswer, problem: Formulation, domain: Domain
) -> ColumnTable:
    """The columns of an answer, or a `PluginError` if one does not fit the problem or node."""
    found: Any = given.columns if isinstance(given, Priced) else given
    if isinstance(found, Column):
        found = [found]
    elif not isinstance(found, ColumnTable):
        found = [] if found is None else list(found) if isinstance(found, Iterable) else [found]
        if not all(issubclass(kind, Column) for kind in set(map(type, found))):
            stranger = next(each for each in found if not isinstance(each, Column))
            raise PluginError(f"pricer {pricer.name} returned {stranger!r}, not a Column")
    columns = ColumnTable.of(found)
    if not (is_plain := are_plain(columns, domain)):
        try:
            problem.check_columns(columns)
        except InputError as error:
            raise PluginError(f"pricer {pricer.name}: {error}") from None
        if not (is_open := domain.block_upper[columns.blocks] > 0).all():
            columns = columns.take(is_open.nonzero()[0])
    few = list(columns) if domain.filters and _are_few(columns) else None
    for rule in domain.filters:
        holds = rule.verdicts(columns).all() if few is None else all(map(rule.allows, few))
        if not holds and not isinstance(rule, Without):
            raise _breach(pricer, columns, rule.verdicts(columns), rule)
    if not is_plain and not (within := domain.within_allowed(columns)).all():
        raise _breach(pricer, columns, within, "request.allowed")
    return columns


def _are_few(columns: ColumnTable) -> bool:
    return len(columns) <= FEW_COLUMNS and not columns.is_bare


def _breach(pricer: Pricer, columns: ColumnTable, holds: Flags, rule: object) -> PluginError:
    column = columns[int(holds.argmin())]
    return PluginError(f"pricer {pricer.name} returned {column}, which breaks {rule}")


def bound_kernel(part: LagrangeanBound) -> BoundKernel:
    """The compiled kernel of a bound, or one that calls its overridden `select`."""
    return part.kernel() if is_current(part, "kernel", "select") else PythonBound(part)


def vetted_bounds(pricer: Pricer, priced: Priced, block_count: int) -> Floats:
    """The bounds of an answer: one number, or one for each block."""
    bounds = np.asarray(priced.bounds, dtype=float)
    if bounds.shape not in ((), (block_count,)) or np.isnan(bounds).any():
        raise PluginError(
            f"pricer {pricer.name} must give one bound, or one for each of {block_count} blocks, "
            f"not {priced.bounds!r}"
        )
    return bounds
