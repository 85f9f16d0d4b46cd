"""Random penalized knapsack problems in the classes of Ceselli (2005), table 2.1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bpframe.io import fields
from bpframe.io.limits import MOST_ITEMS, check_size
from bpframe.model.arrays import Integers
from bpframe.model.errors import InputError

_CORRELATIONS = ("none", "weak", "strong", "inverse", "almost-strong", "subset-sum")
#: The classes a1 and a2, p1 to p8, and c1 to c7.
WEIGHT_CLASSES = ("uniform", "no-small")
PENALTY_CLASSES = (*_CORRELATIONS, "perimeter", "area")
PROFIT_CLASSES = (*_CORRELATIONS, "area")


class PkpData(NamedTuple):
    """The arguments of `solve_pkp`."""

    profits: Integers
    weights: Integers
    penalties: Integers
    capacity: int


def generate_pkp(
    items: int,
    *,
    weights: str = "uniform",
    penalties: str = "none",
    profits: str = "none",
    tightness: float = 0.5,
    largest: int = 1000,
    seed: int = 0,
) -> PkpData:
    """Draw a problem, to be solved by `solve_pkp(*generate_pkp(...))`.

    Parameters
    ----------
    items
        How many.
    weights
        "uniform" from 1 to `largest`, or "no-small" from half of it.
    penalties, profits
        Their correlation with the weights: "none", "weak", "strong", "inverse", "almost-strong"
        or "subset-sum". Penalties may also be the heights of rectangles of constant "perimeter"
        or "area", and profits the "area" of weight times penalty.
    tightness
        The capacity as a share of the total weight; it always holds the heaviest item.
    """
    for name, value, classes in (
        ("weights", weights, WEIGHT_CLASSES),
        ("penalties", penalties, PENALTY_CLASSES),
        ("profits", profits, PROFIT_CLASSES),
    ):
        if value not in classes:
            raise InputError(f"{name} must be one of {', '.join(classes)}, not {value!r}")
    count, largest = fields.count("items", items, 1), fields.count("largest", largest, 1)
    check_size(count, "items", MOST_ITEMS)
    if largest > 10**7 or fields.positive("tightness", tightness) > 1:
        raise InputError("largest must be at most 10,000,000, and tightness at most 1")
    random = np.random.default_rng(fields.count("seed", seed))
    sizes = random.integers(1 if weights == "uniform" else largest // 2 + 1, largest + 1, count)
    heights = _correlated(penalties, sizes, largest, random)
    gains = heights * sizes if profits == "area" else _correlated(profits, sizes, largest, random)
    return PkpData(gains, sizes, heights, max(int(tightness * sizes.sum()), int(sizes.max())))


def _correlated(
    kind: str, weights: Integers, largest: int, random: np.random.Generator
) -> Integers:
    tenth, count = largest // 10, len(weights)
    if kind == "none":
        return random.integers(1, largest + 1, count)
    if kind in ("perimeter", "area"):
        return largest - weights + 1 if kind == "perimeter" else largest // weights
    shift = {"strong": tenth, "inverse": -tenth, "almost-strong": tenth}.get(kind, 0)
    spread = {"weak": tenth, "almost-strong": largest // 500}.get(kind, 0)
    values: Integers = weights + shift + random.integers(-spread, spread + 1, count)
    return values.clip(min=1)
