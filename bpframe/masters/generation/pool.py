"""All columns generated so far, in arrays that can be scanned at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bpframe.masters.generation.limits import NodeLimits
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import entry_table
from bpframe.model.domain import Domain

CACHED_DECISIONS = 1000


class ColumnPool:
    """Columns without repeats, numbered in the order of arrival.

    Attributes
    ----------
    last_used
        The last tick at which each column was new or part of a solution.
    """

    def __init__(self) -> None:
        self.table = ColumnTable.of([])
        self.last_used = np.zeros(0)
        self.has_negative_entries = False
        self._numbers: dict[Column, int] = {}
        # By identity, since a user's decision need not be hashable; the least recent first.
        self._verdicts: dict[int, tuple[object, Any]] = {}
        self._entries: dict[int, tuple[object, Any]] = {}

    def __len__(self) -> int:
        return len(self.table)

    def add(self, columns: ColumnTable, tick: float) -> Indices:
        """Store the new ones among the columns, and return the number of each."""
        known, objects = self._numbers, list(columns)
        numbers = np.array([known.setdefault(each, len(known)) for each in objects], np.int32)
        if len(known) > len(self):
            distinct, places = np.unique(numbers, return_index=True)
            places = places[distinct >= len(self)]
            new = ColumnTable.of([objects[place] for place in places.tolist()])
            self.has_negative_entries |= bool((new.coefficients < 0).any())
            self.table += new
            self.last_used = np.append(self.last_used, np.full(len(new), tick))
        return numbers

    def retain(self, keep: Flags) -> Indices:
        """Drop the other columns, and return the new number of each old one that stays."""
        self.table, self.last_used = self.table.take(keep.nonzero()[0]), self.last_used[keep]
        self._numbers = {column: number for number, column in enumerate(self.table)}
        for cache in self._verdicts, self._entries:
            for key, (decision, values) in cache.items():
                cache[key] = decision, values[keep[: len(values)]]
        return (np.cumsum(keep) - 1).astype(np.int32)

    def allowed(self, domain: Domain) -> Flags:
        """Which columns the domain allows."""
        allowed: Flags = domain.block_upper[self.table.blocks] > 0
        if not domain.allowed.all():
            allowed &= domain.within_allowed(self.table)
        for verdicts in self._cached(self._verdicts, domain.filters, _verdict_table):
            allowed &= verdicts
        return allowed

    def earnings(self, duals: Floats, limits: NodeLimits) -> Floats:
        """The duals of a node's rows, blocks and constraints times each column."""
        total = limits.earnings(self.table, duals, None)
        prices = duals[limits.priced_places]
        active = [limits.priced[index] for index in prices.nonzero()[0].tolist()]
        lines = self._cached(self._entries, active, entry_table)
        for price, entries in zip(prices[prices != 0].tolist(), lines, strict=True):
            total += price * entries
        return total

    def _cached(
        self,
        cache: dict[int, tuple[object, Any]],
        decisions: Sequence[Any],
        compute: Callable[[Sequence[Any], ColumnTable], Any],
    ) -> list[Any]:
        """A number for every column under each decision. Only the missing ones are computed."""
        behind: dict[int, list[Any]] = {}
        for decision in {id(each): each for each in decisions}.values():
            entry = cache[id(decision)] = cache.pop(id(decision), (decision, np.zeros(0, bool)))
            if len(entry[1]) < len(self):
                behind.setdefault(len(entry[1]), []).append(decision)
        for first, group in behind.items():
            columns = self.table.take(np.arange(first, len(self))) if first else self.table
            for decision, line in zip(group, compute(group, columns), strict=True):
                cache[id(decision)] = decision, np.append(cache[id(decision)][1], line)
        lines = [cache[id(decision)][1] for decision in decisions]
        while len(cache) > CACHED_DECISIONS:
            del cache[next(iter(cache))]
        return lines


def _verdict_table(decisions: Sequence[Any], columns: ColumnTable) -> list[Flags]:
    return [decision.verdicts(columns) for decision in decisions]
