"""Looks up constraints or variables by name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from bpframe.model.errors import InputError


class UnknownNameError(InputError):
    """The model has nothing of that name."""


class Names:
    """The positions of a model's constraints or variables, by name or by PySCIPOpt object."""

    def __init__(self, noun: str, names: Sequence[str], pointers: Sequence[int] = ()) -> None:
        self._noun, self._taken = noun, set[int]()
        self._known: dict[object, list[int]] = {each: [at] for at, each in enumerate(pointers)}
        for index, name in enumerate(names):
            self._known.setdefault(name, []).append(index)

    def find(self, each: Any) -> int:
        """One position."""
        found = self._known.get(each.ptr() if hasattr(each, "ptr") else str(each), [])
        name = getattr(each, "name", each)
        if not found:
            raise UnknownNameError(f"the model has no {self._noun} {name}")
        if len(found) > 1:
            raise InputError(f"the model has several {self._noun}s named {name}")
        return found[0]

    def take(self, group: Any) -> list[int]:
        """The positions of several, none of which may have been taken before."""
        if isinstance(group, str) or not isinstance(group, Iterable):
            raise InputError(f"expected a list of {self._noun}s, not {group!r}")
        positions = []
        for each in group:
            positions.append(self.find(each))
            if positions[-1] in self._taken:
                raise InputError(f"{self._noun} {getattr(each, 'name', each)} is listed twice")
            self._taken.add(positions[-1])
        return positions
