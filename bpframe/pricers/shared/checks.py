"""Checks of the arguments of the plain pricing functions."""

from __future__ import annotations

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike

from bpframe.io import fields
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers
from bpframe.model.errors import InputError
from bpframe.model.scaling import scale_weights

_LARGEST_PROFIT = 1e250  # its products with weights stay finite


def reals(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    """A copy of a list of finite numbers, which may be empty."""
    is_list = isinstance(values, list | tuple) or np.ndim(values) == 1
    if not length and is_list and not len(values):  # type: ignore[arg-type]
        return np.zeros(0)
    array = fields.floats(name, values, ("items" if length is None else length,))
    fields.refuse(name, array, ~np.isfinite(array), "not a finite number")
    fields.refuse(name, array, np.abs(array) > _LARGEST_PROFIT, "which is too large")
    return array


def whole_weights(
    weights: ArrayLike, capacity: float, length: int, *, round_up: bool = False
) -> tuple[Integers, int]:
    """Weights and capacity scaled to whole numbers."""
    amounts = fields.check_amounts("weights", reals("weights", weights, length))
    limit = fields.capacities(fields.floats("capacity", capacity, ()).item(), 1, 1e300)
    scaled, limits = scale_weights(amounts, limit, round_up=round_up)
    return scaled, int(limits[0])


def deadline_after(time_limit: float | None) -> Deadline:
    """The deadline of a call."""
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of at least 0, not {time_limit!r}")
    return Deadline(math.inf if time_limit is None else float(time_limit))
