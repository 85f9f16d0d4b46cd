"""A solution as its table names it: which items go together, and where."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bpframe.model.column import Column
from bpframe.model.errors import InputError
from bpframe.model.formulation import Formulation
from bpframe.model.memory import Memory
from bpframe.model.selection import Selection
from bpframe.model.structure import Named
from bpframe.replanning.matching import names_of


class Roles(NamedTuple):
    """The headings of a solution's table that hold each thing, where it has that.

    Attributes
    ----------
    item, copies
        What a row of the master stands for, and how often a column covers it.
    block, group
        The block that takes the item, and which of its columns does.
    order, uses
        The item's place on a path, and how often the column is used.
    """

    item: str
    block: str | None = None
    group: str | None = None
    order: str | None = None
    copies: str | None = None
    uses: str | None = None


class Group(NamedTuple):
    """One column: its block's name or "", its items in their order, and its uses."""

    block: str
    items: Counter[str]
    uses: int


class Changes(NamedTuple):
    """How many items are where they were, are elsewhere, are new, and are gone."""

    kept: int
    moved: int
    added: int
    removed: int

    def __str__(self) -> str:
        return ", ".join(f"{count} {word}" for word, count in self._asdict().items())


class Arrangement:
    """Reads named columns, whose cells may be text or numbers.

    Attributes
    ----------
    left_out
        The items that are in no group.
    """

    def __init__(self, roles: Roles, table: Mapping[str, Sequence[Any]]) -> None:
        self._roles, count = roles, len(table[roles.item])
        cells = [list(map(_text, table.get(each or "", [None] * count))) for each in roles]
        lines = list(map(Roles._make, zip(*cells, strict=True)))
        lines.sort(key=lambda line: _number(line.order))
        groups: dict[tuple[Any, Any], Group] = {}
        self.left_out = Counter[str]()
        for line in lines:
            if not (line.group if roles.group else line.block):
                self.left_out.update([line.item] if line.item else [])
                continue
            new = Group(line.block or "", Counter(), _number(line.uses))
            group = groups.setdefault((line.block, line.group), new)
            if line.item:
                group.items[line.item] += _number(line.copies)
        self.groups = list(groups.values())

    def memory(self, problem: Formulation, aliases: Mapping[str, str]) -> Memory:
        """Its groups as untested columns. `aliases` names the row of an item that shares one."""
        roles, uses = self._roles, Counter[Column]()
        row_of, block_of = _finder(problem.rows), _finder(problem.blocks)
        for group in self.groups:
            entries = Counter[int]()
            for item, copies in group.items.items():
                if (row := row_of.get(aliases.get(item, item))) is not None:
                    entries[row] += copies
            block = block_of.get(group.block) if group.block else _home(problem, list(entries))
            if block is not None and (entries or not group.items):
                payload = list(entries) if roles.order else None
                uses[Column(0, entries, block=block, payload=payload)] += group.uses
        return Memory(names_of(problem.rows), names_of(problem.blocks), solution=Selection(uses))

    def changes_to(self, new: Arrangement) -> Changes:
        """Groups of one block pair off by what they share, the most first."""
        holders, shared = defaultdict[tuple[str, str], list[int]](list), Counter[Any]()
        for number, group in enumerate(self.groups):
            for item in group.items:
                holders[group.block, item].append(number)
        for number, group in enumerate(new.groups):
            for item, copies in group.items.items():
                for old in holders[group.block, item]:
                    shared[old, number] += min(copies, self.groups[old].items[item])
        old_uses, new_uses = ([group.uses for group in each.groups] for each in (self, new))
        kept = (self.left_out & new.left_out).total()
        for (old, number), common in shared.most_common():
            times = min(old_uses[old], new_uses[number])
            old_uses[old] -= times
            new_uses[number] -= times
            kept += times * common
        before, after = self._totals(), new._totals()
        moved = (before & after).total() - kept
        return Changes(kept, moved, (after - before).total(), (before - after).total())

    def _totals(self) -> Counter[str]:
        totals = self.left_out.copy()
        for group in self.groups:
            totals.update({item: copies * group.uses for item, copies in group.items.items()})
        return totals


def _finder(parts: Sequence[Named]) -> dict[str, int]:
    """Where each name stands. A table shows one such as "task 3" as its number."""
    names = {each.name: at for at, each in enumerate(parts) if each.name}
    endings = ((name.rpartition(" ")[2], at) for name, at in names.items())
    return {ending: at for ending, at in endings if ending.isdigit()} | names


def _home(problem: Formulation, rows: list[int]) -> int | None:
    """The block of a group that names none: the last that may cover it all, as its leader's is."""
    if problem.allowed is None:
        return 0
    blocks = np.flatnonzero(problem.allowed[:, rows].all(axis=1))
    return int(blocks[-1]) if len(blocks) else None


def _text(cell: object) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _number(text: str | None) -> int:
    if text and not (text.isdecimal() and len(text) < 16):
        raise InputError(f"{text[:40]!r} is no whole number from 0 up")
    return int(text or 1)
