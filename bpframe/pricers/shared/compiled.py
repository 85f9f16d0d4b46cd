"""The base of pricers whose work is done by a compiled kernel."""

from __future__ import annotations

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Floats, Integers
from bpframe.model.column import Column
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run
from bpframe.model.scaling import scale_weights
from bpframe.model.side_rows import side_earnings
from bpframe.model.sizes import MOST_ENTRIES, check_pairs
from bpframe.model.workspace import lasting_state, per_solve
from bpframe.pricers.shared.judging import JudgedPricer, judged_price

#: Sums of weights must stay clear of overflow.
LARGEST_WEIGHT = 2**62


class CompiledPricer(JudgedPricer):
    """Answers `price` through `kernel`. A subclass may override `price` and call this one."""

    @judged_price
    def price(self, request: PricingRequest) -> Priced:
        return self._price_by_kernel(request)

    def _price_by_kernel(self, request: PricingRequest) -> Priced:
        kernel, sign = self._own_kernel, -1.0 if request.maximize else 1.0
        kernel.load(request.domain, sign * request.cost_weight, request.deadline)
        if (earnings := side_earnings(request.constraint_duals)) is None:
            values = kernel.values(sign * request.duals)
        else:
            values = kernel.values_by_block(sign * (request.duals + earnings))
        usable = np.flatnonzero((values < np.inf) & (request.domain.block_upper > 0))
        columns = [kernel.column(block) for block in usable.tolist()]
        return Priced(list(filter(None, columns)), sign * values - request.block_duals)

    @per_solve
    def _own_kernel(self) -> PricingKernel:
        kernel = self.kernel()
        assert kernel is not None
        return kernel

    def __getstate__(self) -> dict[str, Any]:
        return lasting_state(self)

    def _check_shape(self, run: Run, blocks: int, rows: int) -> None:
        if (blocks, rows) != (shape := (len(run.problem.blocks), len(run.problem.rows))):
            raise InputError(
                f"the pricer has {blocks} blocks and {rows} rows, but the problem {shape[0]} and "
                f"{shape[1]}"
            )


def check_amounts(column: Column, blocks: int, most: Integers) -> None:
    """Refuse a column unless it covers each row a whole number of times, up to `most[row]`."""
    # A column has few entries, for which lists are several times as quick as arrays.
    rows, amounts = column.rows.tolist(), column.coefficients.tolist()
    if column.ray or column.block >= blocks or max(rows, default=-1) >= len(most):
        raise InvalidSolutionError(f"it has {blocks} blocks, {len(most)} rows and no rays")
    for row, amount, limit in zip(rows, amounts, most.take(column.rows).tolist(), strict=True):
        if amount % 1 or not 0 <= amount <= limit:
            raise InvalidSolutionError(f"row {row} cannot be covered {amount:g} times")


def check_load(weights: Integers, column: Column, capacity: int) -> None:
    """Refuse a column whose rows, of these weights, do not fit."""
    amounts = map(int, column.coefficients.tolist())
    if sum(map(operator.mul, weights.tolist(), amounts)) > capacity:
        raise InvalidSolutionError("it exceeds the block's capacity")


def checked_costs(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """A finite copy of `values`, spread to a shape."""
    array = _spread(name, values, shape, float)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return np.array(array, dtype=float, order="C")


def checked_weights(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Integers:
    """A copy of `values`, which are whole and not negative, spread to a shape."""
    array = _spread(name, values, shape)
    if array.dtype.kind not in "biuf" or not ((array >= 0) & (array % 1 == 0)).all():
        raise InputError(f"{name} must be whole numbers from 0 up")
    per_block = array.reshape(len(array), -1) if array.size else np.zeros((1, 1))
    if per_block.sum(axis=1, dtype=float).max() >= LARGEST_WEIGHT:
        raise InputError(f"{name} are too large: those of one block must sum to less than 2**62")
    return np.array(array, dtype=np.int64, order="C")


def checked_loads(
    weights: ArrayLike,
    capacities: ArrayLike,
    shape: tuple[int, ...],
    *,
    copies: ArrayLike = 1,
    round_up: bool = False,
) -> tuple[Integers, Integers]:
    """Weights in a shape and a capacity for each block, with decimals scaled to whole numbers."""
    sizes, limits = _spread("weights", weights, shape), _spread("capacities", capacities, shape[:1])
    for name, array in ("weights", sizes), ("capacities", limits):
        if array.dtype.kind not in "biuf" or not ((array >= 0) & (array < np.inf)).all():
            raise InputError(f"{name} must be finite numbers from 0 up")
    if any(each.dtype.kind == "f" and (each % 1).any() for each in (sizes, limits)):
        sizes, limits = scale_weights(
            _as_written(sizes), _as_written(limits), copies=copies, round_up=round_up
        )
    return checked_weights("weights", sizes, shape), checked_weights(
        "capacities", limits, shape[:1]
    )


def _as_written(array: Any) -> Floats:
    """A short float stands for the decimal that it prints as."""
    is_short = array.dtype.kind == "f" and array.dtype.itemsize < 8
    return np.asarray(array.astype(str) if is_short else array, dtype=float)


def _spread(name: str, values: ArrayLike, shape: tuple[int, ...], dtype: Any = None) -> Any:
    check_pairs(math.prod(shape), MOST_ENTRIES)
    try:
        return np.broadcast_to(np.asarray(values, dtype=dtype), shape)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers that fit the shape {shape}") from None


def second_best_costs(costs: Floats, maximize: bool) -> Floats:
    """For each row the second best of `costs[block, row]`, a good first guess at its dual.

    Pairs that cannot be chosen hold NaN.
    """
    if not len(costs):
        return np.zeros(costs.shape[1])
    sign = -1.0 if maximize else 1.0
    second = min(1, len(costs) - 1)
    cheapest = np.partition(sign * costs, second, axis=0)[: second + 1]
    best, guesses = np.nan_to_num([cheapest[0], np.fmax.reduce(cheapest, axis=0)])
    # Ascent never returns from a prohibitive cost, whose rounding error swamps the others.
    magnitudes: Floats = np.abs(best + (best == 0) * guesses)
    sizes = np.sort(magnitudes[magnitudes > 0])
    if sizes.size:
        guesses = np.where(guesses - best > 1e4 * sizes[(len(sizes) - 1) // 2], best, guesses)
    return np.asarray(sign * guesses, dtype=float)
