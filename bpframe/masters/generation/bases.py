"""The bases of solved nodes, from which their children start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from operator import is_
from typing import Any

import numpy as np

from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.generation.pool import ColumnPool
from bpframe.masters.generation.program import ScaledProgram
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import Constraint

#: The stored bases together have about this many rows.
STORED_ROWS = 300_000
#: A basis keeps so many columns for each row: its own, and those that were nearest to entering.
COLUMNS_PER_ROW = 2


@dataclass
class Basis:
    """A basis in terms that outlast changes to the LP.

    Attributes
    ----------
    tight
        The places whose rows are not slack.
    variables, artificials
        Which ordinary variables are basic, and the codes of the artificial columns that are.
    columns, numbers, epoch, basic_count
        The columns, their numbers in that epoch of the pool, and how many of the first are basic.
    """

    constraints: tuple[Constraint, ...]
    tight: Any
    variables: Flags
    artificials: Indices
    columns: Sequence[Column]
    numbers: Indices
    epoch: int
    basic_count: int

    @classmethod
    def of(cls, program: ScaledProgram, pool: ColumnPool, limits: NodeLimits) -> Basis:
        """That of the last solve."""
        is_slack, reduced_costs = program.solver.get_basis()
        members, offset = program.members, len(reduced_costs) - program.count
        is_basic = reduced_costs == -np.inf
        artificials = members[is_basic[offset:] & (members < 0)]
        is_kept = (members >= 0) & (reduced_costs[offset:] < np.inf)
        order = reduced_costs[offset:][is_kept].argsort(kind="stable")
        numbers = members[is_kept][order[: COLUMNS_PER_ROW * len(is_slack)]]
        return cls(
            limits.domain.constraints,
            program.places[~is_slack],
            is_basic[:offset],
            artificials,
            pool.columns(numbers),
            numbers,
            pool.epoch,
            int(np.count_nonzero(is_basic[offset:])) - len(artificials),
        )

    def fits(self, limits: NodeLimits) -> bool:
        """Whether its places mean the same at a node."""
        own, other = self.constraints, limits.domain.constraints
        return own is other or (len(own) <= len(other) and all(map(is_, own, other)))

    def restore(
        self, program: ScaledProgram, pool: ColumnPool, limits: NodeLimits, wanted: Flags
    ) -> None:
        """Move the LP to a node, with only these columns, the tight rows and the `wanted` ones."""
        if self.epoch != pool.epoch:
            self.numbers, self.epoch = pool.add(self.columns, False), pool.epoch
        is_kept = pool.are_allowed(self.numbers)
        is_kept[: self.basic_count] = True
        numbers, members = self.numbers[is_kept], program.members
        # Artificial columns have negative codes, and so index these marks from the end.
        marks = np.zeros(len(pool) + 2 * max(limits.size, len(program.units)), bool)
        marks[numbers] = True
        program.keep(marks[members] | (members < 0))
        is_tight = np.zeros(limits.size, bool)
        is_tight[self.tight] = True
        program.move_to(limits, wanted | is_tight, keeps_others=False)
        program.enter(numbers)
        marks[numbers[self.basic_count :]], marks[self.artificials] = False, True
        is_basic = np.concatenate([self.variables, marks[program.members]])
        program.solver.set_basis(~is_tight[program.places], is_basic)


class StoredBases:
    """A node carries only its parent's duals, which therefore name the basis."""

    def __init__(self) -> None:
        self._bases: dict[int, Basis] = {}  # The least recently used first.

    def put(self, duals: Floats, basis: Basis) -> None:
        """Store a basis, and forget the oldest if there are too many."""
        self._bases[hash(duals.tobytes())] = basis
        if len(self._bases) * (len(duals) + 1) > STORED_ROWS:
            del self._bases[next(iter(self._bases))]

    def get(self, duals: Floats) -> Basis | None:
        """The basis that was stored with these duals."""
        key = hash(duals.tobytes())
        if (basis := self._bases.pop(key, None)) is not None:
            self._bases[key] = basis
        return basis
