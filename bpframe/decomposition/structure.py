"""Splits a MIP into a master and families of identical blocks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.linear_model import LinearModel, LinearRow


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
    """The decomposition that given groups of constraints induce.

    A variable that several blocks share stays in the master. Each of those blocks gets a copy,
    which a further master row ties to it.

    Attributes
    ----------
    variables, origins
        The model's variables and then the copies, and the original of each.
    rows, entries
        The master's constraints, and for each variable its coefficients in them.
    free
        The positions of the variables that belong to no block.
    """

    def __init__(self, model: LinearModel, groups: Sequence[Sequence[int]]) -> None:
        self.model = model
        groups = [[at for at in group if model.rows[at].terms] for group in groups]
        taken = {at for group in groups for at in group}
        self.variables, self.origins = list(model.variables), list(range(len(model.variables)))
        self.rows = [row for at, row in enumerate(model.rows) if at not in taken]
        blocks = self._unshare([[model.rows[at] for at in group] for group in groups if group])
        self.entries: list[dict[int, float]] = [{} for _ in self.variables]
        for index, row in enumerate(self.rows):
            for variable, entry in row.terms.items():
                self.entries[variable][index] = entry
        owned = {variable for block in blocks for variable in _variables_of(block)}
        self.free = [index for index in range(len(self.variables)) if index not in owned]
        families: dict[Hashable, Family] = {}
        for block in blocks:
            signature, family, members = self._describe(block)
            families.setdefault(signature, family).members.append(members)
        self.families = list(families.values())

    def _unshare(self, blocks: list[list[LinearRow]]) -> list[list[LinearRow]]:
        held = [_variables_of(block) for block in blocks]
        holders = np.bincount([index for each in held for index in each] or [0])
        for number, block in enumerate(blocks):
            copies = {at: self._copy(at, number) for at in held[number] if holders[at] > 1}
            block[:] = [
                row._replace(terms={copies.get(at, at): v for at, v in row.terms.items()})
                for row in block
            ]
        return blocks

    def _copy(self, index: int, block: int) -> int:
        name, copy = f"{self.variables[index].name} (block {block})", len(self.variables)
        self.variables.append(self.variables[index]._replace(name=name, cost=0.0))
        self.origins.append(index)
        self.rows.append(LinearRow(name, 0.0, 0.0, {copy: 1.0, index: -1.0}))
        return copy

    def _describe(self, block: list[LinearRow]) -> tuple[Hashable, Family, list[int]]:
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
        rows = [row._replace(terms={local[at]: v for at, v in row.terms.items()}) for row in block]
        shapes = sorted((row.lower, row.upper, tuple(sorted(row.terms.items()))) for row in rows)
        variables = [self.variables[index] for index in members]
        columns = ColumnMap(
            [each.name for each in variables],
            np.array([each.cost for each in variables], float),
            np.array([each.integer for each in variables], bool),
            [(row, local[at], entry) for at in members for row, entry in self.entries[at].items()],
        )
        signature = tuple(traits[index] for index in members), tuple(shapes)
        return signature, Family(LinearModel(variables, rows), columns), members


def components(model: LinearModel, master: Iterable[int]) -> list[list[int]]:
    """The constraints outside the master, grouped by the variables that connect them."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph()
    for at in sorted(set(range(len(model.rows))).difference(master)):
        graph.add_edges_from((at, ~variable) for variable in model.rows[at].terms)
    return [sorted(at for at in part if at >= 0) for part in nx.connected_components(graph)]


def _variables_of(block: Iterable[LinearRow]) -> list[int]:
    return sorted({index for row in block for index in row.terms})
