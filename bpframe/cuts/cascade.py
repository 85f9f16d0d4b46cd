"""Several separators, tried from the cheapest to the strongest."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable

from bpframe.cuts.gomory import exact_gomory_cuts, gomory_cuts_of_any_row
from bpframe.cuts.row import Cut, KnapsackRow
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError

CutFunction = Callable[..., list[Cut]]


class Cascade:
    """Returns the cuts of the first separator that finds any.

    A separator gets `priorities` and `deadline` if it has parameters of those names.
    """

    def __init__(self, separators: Iterable[CutFunction]) -> None:
        self._separators: list[tuple[CutFunction, set[str]]] = []
        for separator in separators:
            if not callable(separator):
                raise InputError(f"a separator must be a function, not {separator!r}")
            # A row that nobody chose for its size must not abort a solve.
            separator = gomory_cuts_of_any_row if separator is exact_gomory_cuts else separator
            wanted = {"priorities", "deadline"} & set(inspect.signature(separator).parameters)
            self._separators.append((separator, wanted))

    def __call__(
        self, row: KnapsackRow, point: Floats, priorities: Floats | None, deadline: Deadline
    ) -> list[Cut]:
        extras = {"priorities": priorities, "deadline": deadline}
        for separator, wanted in self._separators:
            if cuts := separator(row, point, **{name: extras[name] for name in wanted}):
                return cuts
        return []
