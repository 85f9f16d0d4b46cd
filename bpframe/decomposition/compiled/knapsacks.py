"""A model as items that go into knapsacks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.decisions import BlockSum


@dataclass
class Knapsacks:
    """Arrays by `[block, item, level]`, unless stated. Position -1 stands for no variable.

    Attributes
    ----------
    least, most
        How often each item is to be covered.
    variables, copies
        The variable that counts an item in a block, and its upper limit.
    weights, capacities
        By `[block, resource, item, level]` and by `[block, resource]`.
    switches, required
        For each block the binary that opens it, and the item that opening covers, or -1.
    uses
        For each block, its least and greatest use.
    conflicts
        By `[item, item]`: whether no block may hold both. None without any.
    sums
        The master's rows over switches.
    fixed
        For each variable of the model, its value if it is in no row, and otherwise 0.
    rows
        For each item, its row in the model.
    """

    least: Floats
    most: Floats
    variables: Integers
    copies: Integers
    weights: Integers
    capacities: Integers
    switches: Integers
    required: Integers
    uses: Integers
    conflicts: Flags | None
    sums: list[BlockSum]
    fixed: Floats
    rows: Integers

    @property
    def allowed(self) -> Flags:
        """By `[block, item]`: whether the block can hold the item."""
        return np.asarray((self.copies > 0).any(axis=2))

    @property
    def is_partition(self) -> bool:
        """Whether each item goes to exactly one block."""
        return bool(((self.least == 1) & (self.most == 1)).all())
