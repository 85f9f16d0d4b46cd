"""Lets a quick pricer stand before an exact one without knowing all of its decisions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from bpframe.model.column import Column
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.hooks import GuardedPricer
from bpframe.model.pricer import PricerAnswer, unenforced
from bpframe.model.request import Priced, PricingRequest


def filter_quick_pricers(chain: Sequence[GuardedPricer]) -> None:
    """Make each heuristic pricer of a chain enforce whatever the last one does."""
    for pricer in chain[:-1]:
        if chain[-1].judges_columns:
            _Screen(pricer, chain[-1])
        if not pricer.exact and unenforced(chain[-1].enforces, pricer):
            _Filter(pricer)
            pricer.enforces = tuple(dict.fromkeys([*pricer.enforces, *chain[-1].enforces]))


class _Screen:
    """Holds a pricer's columns against the last one's `accepts` and `surcharge`."""

    def __init__(self, pricer: GuardedPricer, last: GuardedPricer) -> None:
        self._last = last
        self._price = pricer.replace_hook("price", self.price)

    def price(self, request: PricingRequest) -> Priced:
        given: PricerAnswer = self._price(request)
        found = given.columns if isinstance(given, Priced) else () if given is None else given
        columns = []
        for each in found if isinstance(found, Iterable) else [found]:
            # Anything malformed goes on, to be refused by name.
            with suppress(InvalidSolutionError):
                columns.append(self._last.tested(each) if isinstance(each, Column) else each)
        return Priced(columns, None, given.work if isinstance(given, Priced) else 0.0)


class _Filter:
    """Drops the columns that break a decision which the pricer never declared, and its bounds."""

    def __init__(self, pricer: GuardedPricer) -> None:
        self._declared = pricer.enforces
        self._price = pricer.replace_hook("price", self.price)

    def price(self, request: PricingRequest) -> PricerAnswer:
        given: PricerAnswer = self._price(request)
        domain = request.domain
        decisions = *domain.decisions, *domain.constraints
        is_known = all(isinstance(e, self._declared) or not e.needs_pricer for e in decisions)
        if given is None or (is_known and self._declared):
            return given
        found = given.columns if isinstance(given, Priced) else given
        blocks, rows = domain.allowed.shape

        def is_barred(column: object) -> bool:
            """Anything malformed goes on, to be refused by name."""
            if not isinstance(column, Column) or column.rows.max(initial=-1) >= rows:
                return False
            return 0 <= column.block < blocks and not domain.allows(column)

        listed = found if isinstance(found, Iterable) else [found]
        columns = [each for each in listed if not is_barred(each)]
        if not isinstance(given, Priced):
            return columns
        return Priced(columns, given.bounds if is_known else None, given.work)
