"""Calls a problem's chain of pricers on behalf of the masters, which always minimise."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bpframe.masters._adapters import PythonBound, PythonPricing
from bpframe.model._kernels import BoundKernel, PricingKernel
from bpframe.model.arrays import Floats
from bpframe.model.bound import LagrangeanBound
from bpframe.model.column import Column
from bpframe.model.context import Run
from bpframe.model.decisions import Constraint
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError, PluginError
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.pricer import Pricer, PricerAnswer, as_pricers
from bpframe.model.problem import Problem
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import Priced, PricingRequest

#: The work charged for a call into Python, in rough nanoseconds.
CALL_WORK = 1e5


@dataclass
class Answer:
    """A pricer's columns, with reduced costs and block bounds in minimising form."""

    pricer: Pricer
    columns: list[Column]
    reduced_costs: list[float]
    bounds: Floats | None

    def best_columns(self, block_count: int) -> list[Column | None]:
        """The column of least reduced cost in each block."""
        best: list[Column | None] = [None] * block_count
        for index in np.argsort(self.reduced_costs)[::-1].tolist():
            best[self.columns[index].block] = self.columns[index]
        return best


class Pricing:
    """Puts requests to the pricers and vets what comes back."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.chain = as_pricers(run.problem.pricer)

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

    def columns(self, pricer: Pricer, request: PricingRequest) -> list[Column]:
        """Ask one pricer, with no use for its bounds."""
        return self._call(pricer, request)[1]

    def initial_duals(self) -> Floats:
        """The last pricer's guess, in minimising form."""
        guess = self.chain[-1].initial_duals(self._run.problem.maximize)
        return np.zeros(len(self._run.problem.rows)) if guess is None else self._run.sign * guess

    def blended(self, relaxation: Relaxation) -> Relaxation | None:
        """The same solution in whole columns, where only continuous variables kept them apart."""
        pricer = self.chain[-1]
        if type(pricer).blend is Pricer.blend:
            return None
        families: dict[Hashable, list[int]] = {}
        for index, column in enumerate(relaxation.columns):
            key = column.block, frozenset(column.variables.items())
            families.setdefault(key, []).append(index)
        totals = np.array([relaxation.weights[each].sum() for each in families.values()])
        if np.abs(totals - np.rint(totals)).max(initial=0) > INTEGRALITY_TOLERANCE:
            return None
        columns = []
        for family, total in zip(families.values(), totals.tolist(), strict=True):
            members = [relaxation.columns[index] for index in family]
            shares = relaxation.weights[family] / total
            mix = members[0] if len(members) == 1 else pricer.blend(members, shares)
            if mix is None:
                return None
            columns.append(mix)
        return replace(relaxation, columns=columns, weights=totals)

    def compiled_kernel(self) -> PricingKernel | None:
        """The kernel of a lone pricer, unless a subclass has overridden its `price` since."""
        pricer = self.chain[0]
        if len(self.chain) > 1 or not _is_current(pricer, "kernel", "price"):
            return None
        return pricer.kernel()

    @property
    def can_list_columns(self) -> bool:
        """Whether the last pricer lists columns, and no subclass has changed its `price` since."""
        return _is_current(self.chain[-1], "list_columns", "price")

    def python_kernel(self) -> PricingKernel:
        """A kernel that goes through `price`."""
        problem = self._run.problem
        return PythonPricing(self._best_of_each_block, len(problem.blocks), len(problem.rows))

    def _best_of_each_block(
        self, domain: Domain, duals: Floats
    ) -> tuple[Floats, list[Column | None]]:
        # Generous block duals, so that a pricer that only reports improving columns reports all.
        threshold = 4 * float(np.abs(duals).sum()) + 1e3 * self._run.problem.scale
        block_duals = np.full(len(domain.block_upper), threshold)
        answer = self._ask(self.chain[-1], self.request(domain, duals, block_duals))
        bounds = np.full(len(block_duals), -math.inf) if answer.bounds is None else answer.bounds
        best = answer.best_columns(len(block_duals))
        values = bounds + threshold
        for block, column in enumerate(best):
            if column is None and answer.pricer.exact and bounds[block] == 0:
                # Its silence may only mean that nothing improves on leaving the block unused.
                values[block] = 0 if domain.block_lower[block] == 0 else threshold
        return values, best

    def _call(self, pricer: Pricer, request: PricingRequest) -> tuple[PricerAnswer, list[Column]]:
        run = self._run
        run.work += CALL_WORK
        with run.statistics.timing("pricing"):
            given = pricer.price(request)
            columns = vetted_columns(pricer, given, run.problem, request.domain)
        if isinstance(given, Priced):
            run.work += given.work
        return given, columns

    def _ask(self, pricer: Pricer, request: PricingRequest) -> Answer:
        run, (given, columns) = self._run, self._call(pricer, request)
        reduced_costs = [run.sign * request.reduced_cost(column) for column in columns]
        best = np.full(len(request.block_duals), math.inf)
        for column, reduced_cost in zip(columns, reduced_costs, strict=True):
            best[column.block] = min(best[column.block], reduced_cost)
        bounds = None
        if isinstance(given, Priced):
            if given.bounds is not None:
                bounds = np.minimum(run.sign * vetted_bounds(pricer, given, len(best)), best)
        elif pricer.exact and not request.deadline.expired:
            # Columns that do not improve need not be the best ones; silence only says as much.
            bounds = np.minimum(best, 0.0)
        return Answer(pricer, columns, reduced_costs, bounds)


def vetted_columns(
    pricer: Pricer, given: PricerAnswer, problem: Problem[Any], domain: Domain
) -> list[Column]:
    """The columns of an answer, or a `PluginError` if one does not fit the problem or node."""
    found = given.columns if isinstance(given, Priced) else given
    if found is None:
        return []
    columns = list(found) if isinstance(found, Iterable) else [found]
    for column in columns:
        if not isinstance(column, Column):
            raise PluginError(f"pricer {pricer.name} returned {column!r}, not a Column")
        try:
            problem.check_column(column)
        except InputError as error:
            raise PluginError(f"pricer {pricer.name}: {error}") from None
        if domain.block_upper[column.block] > 0 and not domain.allows(column):
            broken = [each for each in domain.filters if not each.allows(column)]
            raise PluginError(
                f"pricer {pricer.name} returned {column}, which breaks "
                f"{broken[0] if broken else 'request.allowed'}"
            )
    return [column for column in columns if domain.block_upper[column.block] > 0]


def bound_kernel(part: LagrangeanBound) -> BoundKernel:
    """The compiled kernel of a bound, or one that calls its overridden `select`."""
    return part.kernel() if _is_current(part, "kernel", "select") else PythonBound(part)


def _is_current(part: object, twin: str, method: str) -> bool:
    """Whether `twin` is a part's own, and no older in its classes than the method it mirrors."""
    namespaces: Sequence[object] = [part, *type(part).__mro__]
    for namespace in namespaces:
        if twin in vars(namespace) or method in vars(namespace):
            return twin in vars(namespace) and namespace is not Pricer
    return False


def vetted_bounds(pricer: Pricer, priced: Priced, block_count: int) -> Floats:
    """The bounds of an answer: one number, or one for each block."""
    bounds = np.asarray(priced.bounds, dtype=float)
    if bounds.shape not in ((), (block_count,)) or np.isnan(bounds).any():
        raise PluginError(
            f"pricer {pricer.name} must give one bound, or one for each of {block_count} blocks, "
            f"not {priced.bounds!r}"
        )
    return bounds
