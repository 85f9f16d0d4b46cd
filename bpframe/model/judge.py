"""Asks a pricer's `accepts` and `surcharge`, checks the answers, and remembers them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import repeat
from numbers import Real
from typing import Any, Protocol

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.errors import MisfitError, PluginError
from bpframe.model.numerics import is_multiple

#: So many verdicts on listed columns, and on single ones, take about 200 MB. A full memory is
#: emptied.
MOST_VERDICTS, MOST_SINGLE_VERDICTS = 1_000_000, 50_000
#: The work of making a column and asking about it, and of recalling that, in rough nanoseconds.
VERDICT_WORK, RECALL_WORK = 3e3, 300.0


class Shelf(Protocol):
    """Many columns that are yet to be made."""

    def keys(self, numbers: Indices) -> Sequence[Hashable]:
        """For some of them, what tells each from all other columns of the pricer."""

    def columns(self, numbers: Indices) -> list[Column]:
        """Some of them."""


class Judge:
    """The verdicts of one solve. Its columns come at the cost that the built-in pricer gives them.

    Parameters
    ----------
    name
        The pricer's, for messages.
    accepts, surcharge
        The hooks, or None for one that the pricer does not have.
    is_whole
        Whether the hooks may see a column. Any other is part of no solution, and passes as it is.

    Attributes
    ----------
    sign
        1 when minimising and -1 when maximising.
    cost_step, is_step_stated
        What every surcharge is a multiple of, and whether the user said so.
    shortfall
        Why a search for the next best column was left unfinished, if one was.
    cures
        For each row, how often a ban on it has led to a good column of late, less how often not.
    spend
        Takes the work of `charges`.
    """

    def __init__(
        self,
        name: str,
        accepts: Callable[[Column], Any] | None,
        surcharge: Callable[[Column], Any] | None,
        is_whole: Callable[[Column], bool],
    ) -> None:
        self.name, self._accepts, self._surcharge = name, accepts, surcharge
        self.is_whole = is_whole
        self.sign, self.cost_step, self.is_step_stated = 1.0, 0.0, True
        self.is_suspended = False
        self.shortfall: str | None = None
        self.cures = defaultdict[int, float](float)
        self.spend: Callable[[float], None] = lambda work: None
        self._shelved: dict[Hashable, float] = {}
        self._verdicts: dict[Hashable, float] = {}

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """For a while, `price` answers as it would without the hooks. All else still heeds them."""
        before, self.is_suspended = self.is_suspended, True
        try:
            yield
        finally:
            self.is_suspended = before

    def charge(self, column: Column) -> float:
        """A column's surcharge, which is infinite if it is refused."""
        key = _key(column)
        try:
            if (known := self._verdicts.get(key)) is not None:
                return known
        except TypeError:  # A user's own payload need not be hashable.
            key = None
        amount = self._ask(column) if self.is_whole(column) else 0.0
        if key is not None:
            if len(self._verdicts) >= MOST_SINGLE_VERDICTS:
                self._verdicts.clear()
            self._verdicts[key] = amount
        return amount

    def charges(self, shelf: Shelf, numbers: Indices) -> Floats:
        """`charge` for many whole columns. Only those that it has not seen yet are made."""
        keys, verdicts = shelf.keys(numbers), self._shelved
        amounts = np.array(list(map(verdicts.get, keys, repeat(-1.0))), float)
        if len(new := np.flatnonzero(amounts < 0)):
            amounts[new] = found = list(map(self._ask, shelf.columns(numbers[new])))
            if len(verdicts) >= MOST_VERDICTS:
                verdicts.clear()
            verdicts.update(zip(map(keys.__getitem__, new.tolist()), found, strict=True))
        self.spend(RECALL_WORK * len(keys) + VERDICT_WORK * len(new))
        return amounts

    def charged(self, column: Column, amount: float) -> Column:
        """A column with its cost worsened by a finite amount."""
        return column._at_cost(column.cost + self.sign * amount) if amount else column

    def judged(self, columns: Iterable[Column]) -> list[Column]:
        """Those that are accepted, each with its surcharge in its cost."""
        pairs = ((column, self.charge(column)) for column in columns)
        return [self.charged(column, amount) for column, amount in pairs if amount < math.inf]

    def _ask(self, column: Column) -> float:
        if self._accepts is not None and not (verdict := self._accepts(column)):
            if verdict is None:
                raise PluginError(f"`accepts` of pricer {self.name} returned None for {column}")
            return math.inf
        if self._surcharge is None:
            return 0.0
        amount = self._surcharge(column)
        is_number = type(amount) in (int, float) or isinstance(amount, Real | np.bool_)
        if is_number and not amount:
            return 0.0
        if is_number and 0 < amount < math.inf and is_multiple(float(amount), self.cost_step):
            return float(amount)
        text = f"`surcharge` of pricer {self.name} returned {amount!r} for {column}"
        if not is_number or not 0 < amount < math.inf:
            raise PluginError(
                f"{text}; it must be a finite number from 0 up in either sense, and only "
                f"`accepts` rules a column out"
            )
        text += f", which is no multiple of the problem's cost_step {self.cost_step:g}"
        raise MisfitError(text, None if self.is_step_stated else "cost_step")


def _key(column: Column) -> Hashable:
    """What tells a column from all others. The hooks may also read its payload."""
    payload = column.payload
    if isinstance(payload, np.ndarray):
        payload = payload.dtype.char, payload.tobytes()
    elif isinstance(payload, dict):
        payload = tuple(payload.values())
    return column._identity()[1], payload
