"""The columns of demands and capacities, for no load, one or several."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import Field, Table, Tables, match_loads
from bpframe.problems.vrp.data import Floats

DEMAND = Field("demand load quantity qty weight", measure="load")
CAPACITY = Field("capacity | payload maxload", measure="load", infinite=True, additive=False)
_NEXT_NAME = re.compile(r"[,; ]\s*(?=[^\W\d]\w*\s*=)")


def named_capacities(given: Any) -> dict[str, Any] | None:
    """The amounts of a `--capacity` such as `weight=2t,volume=12`, or None for a plain one."""
    if isinstance(given, Mapping):
        return {str(name): amount for name, amount in given.items()}
    if not isinstance(given, str) or "=" not in given:
        return None
    parts = [each.partition("=") for each in _NEXT_NAME.split(given.strip())]
    named = {name.strip(): amount.strip(" ,;") for name, _, amount in parts}
    if len(named) < len(parts) or not all(named.values()):
        raise InputError(f"--capacity must name each load once, as in weight=9,volume=2: {given!r}")
    return named


def read_capacities(tables: Tables, given: Any, names: Sequence[str]) -> list[float]:
    """What `--capacity` gives for each of some loads, in the units of their demands."""
    if (named := named_capacities(given)) is None and len(names) == 1:
        return [tables.amount(given, "load", "--capacity")]
    if named is None or sorted(named) != sorted(names):
        example = ",".join(f"{name}=Q" for name in names) if names[1:] else "a number"
        raise InputError(f"--capacity must be {example}, not {given!r:.60}")
    return [
        tables.amount(named[name], f"load{_suffix(load)}", "--capacity")
        for load, name in enumerate(names)
    ]


class LoadColumns:
    """Finds the loads in the headings, or in `--column demand2=...` and so on.

    Attributes
    ----------
    names
        Of each load.
    in_places, in_fleet
        The columns that several loads have, by field.
    """

    def __init__(self, tables: Tables, places: Any, fleet: Any, capacity: Any) -> None:
        self._tables, self._capacity, self.names = tables, capacity, ["demand"]
        self.in_places: dict[str, int] = {}
        self.in_fleet: dict[str, int] = {}
        self._lone: dict[str, int] = {}
        choices = tables.choices
        for number in itertools.count(2):
            if choices.column("places", f"demand{number}", places.labels) is None:
                break
            self.names.append(f"demand{number}")
        if self.names[1:] or choices.column("places", "demand", places.labels) is not None:
            return
        given = [*(named_capacities(capacity) or ())]
        labels = fleet.labels if fleet else [f"capacity {name}" for name in given]
        ignored = choices.ignored(labels) if fleet else ()
        labels = ["" if column in ignored else label for column, label in enumerate(labels)]
        loads = match_loads(places, labels, [*choices.ignored(places.labels)])
        if not fleet and len(loads) < len(given):
            lacking = [n for i, n in enumerate(given) if all(i != each.capacity for each in loads)]
            raise InputError(f"--capacity names {lacking[0]!r}, but no column of demands does")
        if len(loads) > 1 or (given and not fleet):
            self.names = [each.name if fleet else given[each.capacity] for each in loads]
            for load, each in enumerate(loads):
                self.in_places[f"demand{_suffix(load)}"] = each.demand
                self.in_fleet[f"capacity{_suffix(load)}"] = each.capacity
        elif loads:
            self._lone = {"demand": loads[0].demand, "capacity": loads[0].capacity}

    def take_lone(self, places: Table, fleet: Table) -> None:
        """Read one load by its name, as `volume` and `max_volume`, if no other column was taken."""
        ends = [*zip(self._lone.items(), (places.matching, fleet.matching), strict=False)]
        if all(
            m.columns.get(name, column if column in m.free() else -1) == column
            for (name, column), m in ends
        ):
            for (name, column), matching in ends:
                matching.columns[name] = column

    def are_meant(self, places: Table, fleet: Table | None) -> bool:
        """Whether there are demands or capacities, or both tables have numbers that could be."""
        if self._capacity is not None or "demand" in places or fleet is None:
            return self._capacity is not None or "demand" in places
        ends = (places.matching, DEMAND), (fleet.matching, CAPACITY)
        return "capacity" in fleet or all(
            not all(map(matching.is_harmless, matching.candidates(field)))
            for matching, field in ends
        )

    def fields(self, first: Field) -> list[Field]:
        """One like `DEMAND` or `CAPACITY` for each load."""
        suffixes = map(_suffix, range(1, len(self.names)))
        rest = (replace(first, headings=first.name + s, measure=f"load{s}") for s in suffixes)
        return [first, *rest]

    def demands(self, places: Table) -> Floats:
        """`[row, load]`, with NaN for an empty cell."""
        names = [each.name for each in self.fields(DEMAND)]
        return np.column_stack([places.numbers(name, empty=np.nan) for name in names])

    def capacities(self, fleet: Table | None) -> Floats:
        """`[kind, load]`, or a single line if `--capacity` gives them."""
        if fleet is not None and (self._capacity is None or "capacity" in fleet):
            return np.column_stack([fleet.numbers(each.name) for each in self.fields(CAPACITY)])
        return np.array([read_capacities(self._tables, self._capacity, self.names)])


def _suffix(load: int) -> str:
    return str(load + 1) if load else ""
