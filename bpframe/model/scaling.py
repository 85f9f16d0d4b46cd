"""Exact whole-number forms of decimal data."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InputError
from bpframe.model.numerics import INTEGRALITY_TOLERANCE, LAST_BITS

#: Scaled weights and capacities stay below this, so that doubles hold them exactly.
LARGEST_WEIGHT = 2**53
#: All scaled weights together stay below this, so that sums of them never overflow int64.
LARGEST_TOTAL = 2**61

_MOST_DECIMALS = 22  # the last power of ten that a double holds exactly
_MOST_STEPS = 1.25e13  # a finer step drowns in the rounding error of a sum of costs
_SAMPLE_SIZE = 1000


def scale_weights(
    weights: Floats, capacities: Floats, *, name: str = "weights", round_up: bool = False
) -> tuple[Integers, Integers]:
    """Multiply finite, non-negative data by the least power of ten that makes the weights whole.

    A float stands for the decimal that it was written as, give or take the last bits. Capacities
    are rounded down, which keeps every `load <= capacity`, or up, which keeps `load < capacity`.

    Raises
    ------
    InputError
        If a scaled value, or the sum of the weights, would overflow.
    """
    decimals = _decimals(weights, LARGEST_WEIGHT)
    if decimals is None:
        raise InputError(_overflow_message(weights, name))
    scaled = np.rint(weights * 10.0**decimals)
    if scaled.sum() >= LARGEST_TOTAL:
        raise InputError(
            f"the sum of the {name} would overflow as a whole number: "
            "round them or use larger units"
        )
    rounding = math.ceil if round_up else math.floor
    # No load comes near a larger capacity, so cutting it down changes nothing.
    ceiling = max(LARGEST_WEIGHT, 2 * int(scaled.sum()))
    limits = [
        min(rounding(_as_written(value) * 10**decimals), ceiling)
        for value in capacities.ravel().tolist()
    ]
    return scaled.astype(np.int64), np.array(limits, dtype=np.int64).reshape(capacities.shape)


def cost_step(*arrays: ArrayLike) -> float:
    """The largest number of which all finite costs are whole multiples, or 0.0 if there is none.

    Multiples are exact up to the last bits of a double. Costs that are all zero give 1.0.
    """
    flat = [np.asarray(array, dtype=np.float64).ravel() for array in arrays]
    samples = [each[:: each.size // _SAMPLE_SIZE + 1] for each in flat]
    # Millions of unrounded distances are told by a sample, without sorting them all.
    guess = _step(samples)
    is_telling = any(map(np.any, samples))
    return guess if not guess or (is_telling and _divides_whole(guess, flat)) else _step(flat)


def _divides_whole(step: float, arrays: list[Floats]) -> bool:
    """Whether a whole step divides all values, which is quicker to see than to find."""
    if step % 1 or not all(np.abs(each).max(initial=0) <= LARGEST_WEIGHT for each in arrays):
        return False
    units = (each if step == 1 else each / step for each in arrays)
    return all((each == np.rint(each)).all() for each in units)


def _step(arrays: list[Floats]) -> float:
    values = np.unique(np.abs(np.concatenate([np.zeros(0), *arrays])))
    values = values[np.isfinite(values) & (values > 0)]
    if not values.size:
        return 1.0
    if values[-1] <= LARGEST_WEIGHT and (values == np.rint(values)).all():
        return float(np.gcd.reduce(values.astype(np.int64)))
    decimals = _decimals(values, _MOST_STEPS)
    if decimals is None:
        return _common_measure(values)
    divisor = np.gcd.reduce(np.rint(values * 10.0**decimals).astype(np.int64))
    return float(divisor / 10.0**decimals)


def _common_measure(values: Floats) -> float:
    """A step that is no short decimal, such as a third, of sorted positive values."""
    smallest, largest, parts = float(values[0]), float(values[-1]), 1
    while largest / smallest * parts <= 1e8:
        ratios = values / smallest * parts
        broken = ratios[np.abs(ratios - np.rint(ratios)) > LAST_BITS * ratios]
        if not broken.size:
            return smallest / parts
        denominator = Fraction(broken[0]).limit_denominator(10**5).denominator
        if denominator == 1:
            break
        parts *= denominator
    return 0.0


def _decimals(values: Floats, limit: float) -> int | None:
    """The fewest decimals that write all values, if they stay within `limit` without the point."""
    largest = float(values.max(initial=0))
    for decimals in range(_MOST_DECIMALS + 1):
        if largest * 10.0**decimals >= limit:
            break
        if _has_decimals(values, decimals).all():
            return decimals
    return None


def _has_decimals(values: Floats, decimals: int) -> Flags:
    scaled = values * 10.0**decimals
    whole = np.rint(scaled)
    is_near = np.abs(scaled - whole) <= np.minimum(LAST_BITS * scaled, INTEGRALITY_TOLERANCE)
    matches: Flags = is_near | (whole / 10.0**decimals == values)
    return matches


def _as_written(value: float) -> Fraction:
    return Fraction(value) if value.is_integer() else Fraction(Decimal(f"{value:.15g}"))


def _overflow_message(weights: Floats, name: str) -> str:
    largest = float(weights.max())
    if largest >= LARGEST_WEIGHT:
        culprit, advice = int(weights.argmax()), "is too large and would overflow: use larger units"
    else:
        room = min(math.floor(math.log10(LARGEST_WEIGHT) - math.log10(largest)), _MOST_DECIMALS)
        culprit = int(_has_decimals(weights, room).argmin())
        advice = (
            f"has too many decimals to scale exactly without overflow: round the {name} "
            f"to {room} decimals or fewer"
        )
    place = ", ".join(map(str, np.unravel_index(culprit, weights.shape)))
    return f"{name}[{place}] = {float(weights.flat[culprit])!r} {advice}"
