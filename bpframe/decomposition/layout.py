"""Which constraints of a model form which block."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bpframe.decomposition._components import components
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.pricers.mip.linear_model import LinearModel

#: In the place of a block: the master, and several blocks.
MASTER, SEVERAL = -1, -2


@dataclass(eq=False)
class Layout:
    """`rows` holds the block of each constraint, or `MASTER`. No block is empty.

    `listed` has the blocks' constraints in the order in which the user named them, if so.
    """

    model: LinearModel
    rows: Integers
    listed: Sequence[int] = ()

    @classmethod
    def of_groups(cls, model: LinearModel, groups: Iterable[Sequence[int]]) -> Layout:
        """The layout with these constraints in each block."""
        rows, listed = np.full(len(model.rows), MASTER), []
        filled = filter(None, ([at for at in group if model.rows[at].terms] for group in groups))
        for block, group in enumerate(filled):
            rows[group] = block
            listed += group
        return cls(model, rows, listed)

    @classmethod
    def of_master(cls, model: LinearModel, master: Flags) -> Layout:
        """The layout whose blocks are the connected parts of the other constraints."""
        data = model.arrays
        rows, variables = components(data.starts, data.variables, ~master, len(data.costs))
        layout = cls(model, rows)
        layout.variables = variables
        return layout

    @property
    def count(self) -> int:
        """The number of blocks."""
        return int(self.rows.max(initial=MASTER)) + 1

    @property
    def groups(self) -> list[list[int]]:
        """The constraints of each block, those that were listed first."""
        groups: list[list[int]] = [[] for _ in range(self.count + 1)]
        blocks = self.rows.tolist()
        for row in dict.fromkeys([*self.listed, *range(len(blocks))]):
            groups[blocks[row]].append(row)
        return groups[:-1]

    @cached_property
    def variables(self) -> Integers:
        """The block of each variable, `MASTER` or `SEVERAL`."""
        data = self.model.arrays
        blocks = self.rows[data.rows]
        return common_blocks(data.variables, blocks, len(data.costs))


#: The coefficients of a linear function, by the places of the variables within a block.
Measure = tuple[tuple[int, float], ...]


class Ordering(NamedTuple):
    """The variables of each member of a family, from first to last, and what they are sorted by."""

    members: Integers
    measure: Measure

    def restore(self, values: Floats) -> None:
        """Exchange the members' values until they are in order."""
        table = values[self.members]
        sizes = sum(entry * table[:, place] for place, entry in self.measure)
        values[self.members] = table[np.argsort(-np.asarray(sizes), kind="stable")]


def common_blocks(places: Integers, blocks: Integers, count: int) -> Integers:
    """For each place the one block among its entries: `MASTER` if none, `SEVERAL` if more."""
    places, blocks = places[blocks >= 0], blocks[blocks >= 0]
    found = np.full(count, MASTER)
    found[places] = blocks
    found[places[found[places] != blocks]] = SEVERAL
    return found
