"""Splits a MIP into a master and families of identical blocks."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np

from bpframe.decomposition.general.twins import canonical_order
from bpframe.decomposition.layout import Layout
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.linear_model import LinearModel, LinearRow

#: A block is compared with so many earlier families whose variables look like its own.
MOST_LOOKALIKES = 8


@dataclass
class Family:
    """Blocks that are the same in every number.

    Attributes
    ----------
    model, columns
        The first of them, and its place in the master.
    members
        For each of them, the positions of its variables in the whole model, in matching order.
    """

    model: LinearModel
    columns: ColumnMap
    members: list[list[int]] = field(default_factory=list)


class Structure:
    """The decomposition that a layout induces.

    A variable that several blocks share stays in the master. Each of those blocks gets a copy,
    which a further master row ties to it. So does an integer variable that its block does not
    bound: a ray may move it by any amount, and only the master can keep it whole.

    With `is_plain`, no integer variable is moved, and twins must match in the order of their
    variables' own numbers.

    Attributes
    ----------
    variables, origins
        The model's variables and then the copies, and the original of each.
    rows, entries
        The master's constraints, and for each variable its coefficients in them.
    free
        The positions of the variables that belong to no block.
    """

    def __init__(self, layout: Layout, is_plain: bool = False) -> None:
        self._is_plain = is_plain
        self.model = model = layout.model
        self.variables, self.origins = list(model.variables), list(range(len(model.variables)))
        self.rows = [model.rows[at] for at in np.flatnonzero(layout.rows < 0).tolist()]
        self._loose: set[int] = set()
        blocks = self._unshare([[model.rows[at] for at in group] for group in layout.groups])
        self.entries: list[dict[int, float]] = [{} for _ in self.variables]
        for index, row in enumerate(self.rows):
            for variable, entry in row.terms.items():
                self.entries[variable][index] = entry
        owned = {variable for block in blocks for variable in _variables_of(block)}
        self.free = [index for index in range(len(self.variables)) if index not in owned]
        self.families: list[Family] = []
        alike: dict[Hashable, list[Family]] = {}
        for block in blocks:
            traits, family = self._describe(block)
            key = (traits, _shape(family.model.rows)) if is_plain else traits
            if not any(_joins(known, family, traits) for known in alike.setdefault(key, [])):
                self.families.append(family)
                alike[key] = [*alike[key][-MOST_LOOKALIKES:], family]

    def _unshare(self, blocks: list[list[LinearRow]]) -> list[list[LinearRow]]:
        held = [_variables_of(block) for block in blocks]
        holders = np.bincount([index for each in held for index in each] or [0])
        for number, block in enumerate(blocks):
            endless = set() if self._is_plain else self._endless_integers(block, held[number])
            moved = [at for at in held[number] if holders[at] > 1 or at in endless]
            copies = {at: self._copy(at, number) for at in moved}
            self._loose.update(copies[at] for at in endless)
            if copies:
                block[:] = _renumbered(block, {at: copies.get(at, at) for at in held[number]})
        return blocks

    def _endless_integers(self, block: list[LinearRow], held: list[int]) -> set[int]:
        variables = [self.variables[at] for at in held]
        if not any(each.integer and math.isinf(each.upper - each.lower) for each in variables):
            return set()
        model = LinearModel(variables, _renumbered(block, {at: k for k, at in enumerate(held)}))
        return {held[at] for at in np.flatnonzero(model.endless & model.arrays.integer).tolist()}

    def _copy(self, index: int, block: int) -> int:
        name, copy = f"{self.variables[index].name} (block {block})", len(self.variables)
        self.variables.append(self.variables[index]._replace(name=name, cost=0.0))
        self.origins.append(index)
        self.rows.append(LinearRow(name, 0.0, 0.0, {copy: 1.0, index: -1.0}))
        return copy

    def _describe(self, block: list[LinearRow]) -> tuple[tuple[Hashable, ...], Family]:
        """Put a block into an order that does not depend on names, so that twins look alike."""
        roles: dict[int, list[tuple[float, ...]]] = {at: [] for at in _variables_of(block)}
        for row in block:
            for index, entry in row.terms.items():
                roles[index].append((entry, row.lower, row.upper, len(row.terms)))
        traits = {
            at: (tuple(self.entries[at].items()), self.variables[at][1:], tuple(sorted(role)))
            for at, role in roles.items()
        }
        members = sorted(traits, key=traits.__getitem__)
        local = {index: place for place, index in enumerate(members)}
        variables = [self.variables[index] for index in members]
        columns = ColumnMap(
            [each.name for each in variables],
            np.array([each.cost for each in variables], float),
            np.array([self.variables[at].integer and at not in self._loose for at in members]),
            [(row, local[at], entry) for at in members for row, entry in self.entries[at].items()],
        )
        model = LinearModel(variables, _renumbered(block, local))
        return tuple(traits[index] for index in members), Family(model, columns, [members])


def _joins(family: Family, block: Family, traits: tuple[Hashable, ...]) -> bool:
    """Add a block to a family whose variables have the same traits, if their rows agree too."""
    shape, (members,) = _shape(family.model.rows), block.members
    if shape != _shape(block.model.rows):
        if len(set(traits)) == len(traits):
            return False
        own, other = (canonical_order(each.model.rows, traits) for each in (block, family))
        places = dict(zip(own, other, strict=True))
        if shape != _shape(_renumbered(block.model.rows, places)):
            return False
        members = [members[at] for at in sorted(places, key=places.__getitem__)]
    family.members.append(members)
    return True


def _shape(rows: list[LinearRow]) -> Hashable:
    return tuple(sorted((row.lower, row.upper, *sorted(row.terms.items())) for row in rows))


def _renumbered(rows: list[LinearRow], places: dict[int, int]) -> list[LinearRow]:
    return [LinearRow(*row[:3], {places[at]: v for at, v in row.terms.items()}) for row in rows]


def _variables_of(block: Iterable[LinearRow]) -> list[int]:
    return sorted({index for row in block for index in row.terms})
