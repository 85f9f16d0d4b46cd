"""What limits a knapsack's columns beside its first capacity."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Integers
from bpframe.model.column import Column
from bpframe.model.errors import InputError
from bpframe.pricers.shared.compiled import checked_loads


@dataclass(frozen=True, eq=False)
class SideConstraints:
    """Pairs of rows in conflict, `weights[block, resource, row]` and their `capacities`."""

    conflicts: Integers
    weights: Integers
    capacities: Integers

    @classmethod
    def checked(
        cls,
        conflicts: Iterable[Iterable[int]],
        resources: Iterable[tuple[ArrayLike, ArrayLike]],
        shape: tuple[int, int],
        copies: Integers,
    ) -> SideConstraints | None:
        """From the arguments of `KnapsackPricer`; None if there are none."""
        pairs, loads = _checked_pairs(conflicts, shape[1]), []
        for index, resource in enumerate(resources):
            if not isinstance(resource, tuple | list) or len(resource) != 2:
                raise InputError(f"resources[{index}] must be a pair of weights and capacities")
            try:
                loads.append(checked_loads(*resource, shape, copies=copies))
            except InputError as error:
                raise InputError(f"resources[{index}]: {error}") from None
        if not len(pairs) and not loads:
            return None
        weights = np.array([each[0] for each in loads], np.int64).reshape(len(loads), *shape)
        capacities = np.array([each[1] for each in loads], np.int64).reshape(len(loads), shape[0])
        return cls(pairs, weights.swapaxes(0, 1), capacities.T)

    def allows(self, column: Column) -> bool:
        """Whether a column keeps to them."""
        amounts = np.zeros(self.weights.shape[2], np.int64)
        amounts[column.rows] = column.coefficients
        fits = (self.weights[column.block] @ amounts <= self.capacities[column.block]).all()
        return bool(fits and not amounts[self.conflicts].all(axis=1).any())

    def on_items(
        self, block: int, item_of: Integers, apart: Sequence[tuple[int, int]]
    ) -> dict[str, Any]:
        """The arguments of `PatternedKnapsack.solve`, where each row is part of an item."""
        pairs = np.concatenate([self.conflicts, np.array(apart, np.int64).reshape(-1, 2)])
        weights = np.zeros(self.weights.shape[1:], np.int64)
        np.add.at(weights.T, item_of, self.weights[block].T)
        return {"conflicts": item_of[pairs], "resources": (weights, self.capacities[block])}


def _checked_pairs(conflicts: Iterable[Iterable[int]], rows: int) -> Integers:
    try:
        pairs = np.array(
            conflicts if isinstance(conflicts, np.ndarray) else [*map(tuple, conflicts)]
        )
    except (TypeError, ValueError):
        pairs = np.zeros(1)
    if not pairs.size:
        return np.zeros((0, 2), np.int64)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise InputError("conflicts must be pairs of row indices")
    is_wrong = ((pairs < 0) | (pairs >= rows)).any(axis=1) | (pairs[:, 0] == pairs[:, 1])
    if is_wrong.any():
        pair = tuple(pairs[is_wrong][0].tolist())
        raise InputError(f"the conflict {pair} must name two different ones of the {rows} rows")
    return np.unique(np.sort(pairs, axis=1), axis=0).astype(np.int64)
