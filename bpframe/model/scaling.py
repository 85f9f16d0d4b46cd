"""Whole-number forms of decimal data."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InputError
from bpframe.model.numerics import FIT_TOLERANCE, INTEGRALITY_TOLERANCE, LAST_BITS

#: Scaled weights and capacities stay below this, so that doubles hold them exactly.
LARGEST_WEIGHT = 2**53
#: All scaled weights together stay below this, so that sums of them never overflow int64.
LARGEST_TOTAL = 2**61

#: A number that is whole, or has at most so many significant digits, is *short*: meant exactly.
SHORT_DIGITS = 10

_MOST_DECIMALS = 22  # the last power of ten that a double holds exactly
_MOST_STEPS = 1.25e13  # a finer step drowns in the rounding error of a sum of costs
#: About so many costs of each array are tried first, to rule out a common step cheaply.
_SAMPLE_SIZE = 1000
_RATIO_ERROR = 2e-14  # of the ratio of two numbers that a spreadsheet wrote with 15 digits
#: Weights without a common measure are rounded to the first share of the least capacity or, where
#: that would overflow, to at most the second.
_FINE_GRID, _COARSE_GRID = Fraction(1, 2**46), Fraction(1, 10**9)


def scale_weights(
    weights: Floats,
    capacities: Floats,
    *,
    name: str = "weights",
    round_up: bool = False,
    copies: ArrayLike = 1,
) -> tuple[Integers, Integers]:
    """Whole numbers for finite, non-negative weights and capacities, in which the same loads fit.

    Whole numbers and decimals of up to 10 significant digits are compared exactly. A longer one,
    such as 1000 / 3, is taken to be computed: a load within a relative 1e-13 of the capacity then
    equals it. Long weights without a common measure are rounded in favour of that equality.

    Parameters
    ----------
    round_up
        Keep every `load < capacity`, and not every `load <= capacity`.
    copies
        How often a load may hold each weight. A capacity far beyond any load is cut down.

    Raises
    ------
    InputError
        If the numbers lie too far apart for 64 bits.
    """
    is_short = _is_short(weights)
    form = _multiples(weights, is_short)
    if not is_short and (form is None or _overflows(*form, capacities, copies)):
        form = _on_grid(weights, capacities, copies, round_up, name)
    if form is None:
        raise InputError(_overflow_message(weights, name))
    scaled, factor = form
    if _overflows(scaled, factor, capacities, copies):
        raise InputError(
            f"the sum of the {name} would overflow as a whole number: "
            "round them or use larger units"
        )
    heaviest = max(scaled.sum(), _heaviest_load(scaled, copies))
    ceiling = max(LARGEST_WEIGHT, 2 * int(min(heaviest, LARGEST_TOTAL - 1)))
    values, places = np.unique(capacities.ravel(), return_inverse=True)
    limits = [min(_limit(each, factor, is_short, round_up), ceiling) for each in values.tolist()]
    return scaled.astype(np.int64), np.array(limits, np.int64)[places].reshape(capacities.shape)


def scale_inequality(entries: Floats, side: float) -> tuple[Floats, int] | None:
    """`entries @ x <= side` in whole numbers, under the rule of `scale_weights`, for any signs.

    None if the entries have no common measure, since no rounding suits terms that cancel.
    """
    is_short = _is_short(sizes := np.abs(entries))
    if (form := _multiples(sizes, is_short)) is None:
        return None
    limit = _limit(abs(side), form[1], is_short, round_up=side < 0)
    return np.sign(entries) * form[0], -limit if side < 0 else limit


def _is_short(values: Floats) -> bool:
    broken = values[values != np.rint(values)]
    with np.errstate(over="ignore", invalid="ignore"):
        digits = broken * 10.0 ** (SHORT_DIGITS - 1 - np.floor(np.log10(broken)))
        return bool((np.abs(digits - np.rint(digits)) <= LAST_BITS * digits).all())


def _multiples(weights: Floats, is_short: bool) -> tuple[Floats, Fraction] | None:
    """The weights times a factor that makes them all whole, and that factor."""
    if is_short:
        decimals = _decimals(weights, LARGEST_WEIGHT)
        if decimals is None:
            return None
        return np.rint(weights * 10.0**decimals), Fraction(10**decimals)
    measure = _common_measure(np.unique(weights[weights > 0]), _RATIO_ERROR)
    return (np.rint(weights / measure), 1 / Fraction(measure)) if measure else None


def _on_grid(
    weights: Floats, capacities: Floats, copies: ArrayLike, round_up: bool, name: str
) -> tuple[Floats, Fraction]:
    """The weights times a power of two and rounded, and that power."""
    largest = float(capacities.max(initial=0))
    # It makes no difference by how much a weight is too heavy, and 1e30 would leave no digits.
    if weights.max() / 2 > largest and capacities.size:
        weights = np.minimum(weights, 2 * largest or weights[weights > 0].min())
    top = Fraction(float(weights.max()))
    shares = weights / float(top)
    total, load = (top * Fraction(each) for each in (shares.sum(), _heaviest_load(shares, copies)))
    holding = capacities[capacities > weights[weights > 0].min() / 2]
    least = min([max(load, top), *map(Fraction, np.sort(holding)[:1].tolist())])
    span = max(total, min(load, Fraction(largest)))
    unit = max(least * _FINE_GRID, 2 * top / LARGEST_WEIGHT, 2 * span / LARGEST_TOTAL)
    exponent = unit.denominator.bit_length() - unit.numerator.bit_length() - 1
    factor = Fraction(2) ** exponent
    if factor * least * _COARSE_GRID < 1:
        raise InputError(
            f"the {name} have too many decimals for a range from a capacity of {float(least):.6g} "
            f"to {float(top):.6g}: round them, or use more similar units"
        )
    return (np.ceil if round_up else np.floor)(np.ldexp(weights, exponent)), factor


def _heaviest_load(weights: Floats, copies: ArrayLike) -> float:
    return float((weights * np.asarray(copies, float)).sum())


def _overflows(scaled: Floats, factor: Fraction, capacities: Floats, copies: ArrayLike) -> bool:
    """Whether the sum of the weights is too large, or a load that a capacity allows."""
    room = Fraction(float(capacities.max(initial=0))) * factor
    has_heavy_load = _heaviest_load(scaled, copies) >= LARGEST_TOTAL and room >= LARGEST_TOTAL
    return bool(has_heavy_load or scaled.sum() >= LARGEST_TOTAL)


def _limit(capacity: float, factor: Fraction, has_short_weights: bool, round_up: bool) -> int:
    if has_short_weights and (capacity.is_integer() or _is_short(np.array([capacity]))):
        limit = _as_written(capacity) * factor
    else:
        margin = Fraction(-FIT_TOLERANCE if round_up else FIT_TOLERANCE)
        limit = Fraction(capacity) * factor * (1 + margin)
    return math.ceil(limit) if round_up else math.floor(limit)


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
        return _common_measure(values, LAST_BITS)
    divisor = np.gcd.reduce(np.rint(values * 10.0**decimals).astype(np.int64))
    return float(divisor / 10.0**decimals)


def _common_measure(values: Floats, error: float) -> float:
    """A step that is no short decimal, such as a third, of sorted positive values."""
    smallest, largest, parts = float(values[0]), float(values[-1]), 1
    while largest / smallest * parts <= 1e8:
        ratios = values / smallest * parts
        broken = ratios[np.abs(ratios - np.rint(ratios)) > error * ratios]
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
