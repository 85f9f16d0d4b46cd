"""The bound that opens enough capacity for all demand."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from bpframe.bounds._cover import CoverKernel
from bpframe.model._kernels import BoundKernel
from bpframe.model.arrays import Integers
from bpframe.model.bound import LagrangeanBound
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError
from bpframe.model.formulation import Formulation
from bpframe.model.structure import called


class CapacityCoverBound(LagrangeanBound):
    """Takes the cheapest blocks whose capacities add up to the total demand.

    With set-up costs this is stronger than the master's LP. Every row must be covered, and each
    block used at most once. At a node, a block counts for no more than the rows it may still cover.

    Parameters
    ----------
    demands
        The whole number of units of capacity that each row takes, at any block.
    capacities
        The whole number of units that each block has.
    """

    exceeds_lp = True

    def __init__(self, demands: ArrayLike, capacities: ArrayLike) -> None:
        self.demands = _amounts("demands", demands)
        total = sum(self.demands.tolist())
        capacities = _amounts("capacities", capacities)
        self.capacities = np.minimum(capacities, min(total, 2**62))
        if max(total, sum(self.capacities.tolist())) >= 2**62:
            raise InputError("the demands, and the capacities, must add up to less than 2**62")

    def complaint(self, problem: Formulation) -> str | None:
        filled = {row for each in problem.variables for row, entry in each.rows.items() if entry}
        for index, (row, demand) in enumerate(zip(problem.rows, self.demands, strict=False)):
            if demand and (row.lower < 1 or index in filled):
                name = called("row", problem.rows, index)
                return f"columns must cover every row with a demand, but {name} may do without"
        return None

    def kernel(self) -> BoundKernel:
        return CoverKernel(self._plan, len(self.capacities))

    def _plan(self, domain: Domain) -> tuple[Integers, int]:
        shape = len(self.capacities), len(self.demands)
        if domain.allowed.shape != shape or domain.block_upper.max(initial=0) > 1:
            raise InputError(
                "this capacity cover is for {} blocks, each used at most once, and {} rows".format(
                    *shape
                )
            )
        reach = np.einsum("ij,j->i", domain.allowed, self.demands)
        return np.minimum(self.capacities, reach), int(self.demands.sum())


def _amounts(name: str, given: ArrayLike) -> Integers:
    values = np.asarray(given)
    is_numeric = values.ndim == 1 and values.dtype.kind in "iuf"
    if not is_numeric or not ((values >= 0) & (values <= 2**62)).all() or (values % 1).any():
        raise InputError(f"{name} must be a list of whole numbers from 0 to 2**62")
    return values.astype(np.int64)
