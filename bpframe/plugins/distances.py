"""Distances between points."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bpframe.io.limits import check_size
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.model.numerics import LAST_BITS

EARTH_RADIUS_KM = 6371.0088
ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": np.positive,
    "down": np.floor,
    "nearest": lambda values: np.floor(values + 0.5),
    "tenths": lambda values: np.floor(values * (10 + 10 * LAST_BITS)) / 10,
}


def distances(
    origins: Floats, targets: Floats, geographic: bool = False, rounding: str = "none"
) -> Floats:
    """`[origin, target]`: straight lines between `(x, y)` points, or great-circle kilometres.

    If `geographic`, points are `(longitude, latitude)` in degrees. `rounding` is `none`, `down`,
    `nearest`, or `tenths`, which cuts to one decimal.
    """
    if rounding not in ROUNDINGS:
        raise InputError(f"rounding must be one of {', '.join(ROUNDINGS)}, not {rounding!r}")
    check_size(len(origins) * len(targets), "pairs of places")
    origins, targets = (np.radians(p) if geographic else np.asarray(p) for p in (origins, targets))
    result, (xs, ys) = np.empty((len(origins), len(targets))), np.ascontiguousarray(targets.T)
    for row, (x, y) in zip(result, origins, strict=True):
        if geographic:
            east = np.cos(y) * np.cos(ys) * np.sin((xs - x) / 2) ** 2
            haversine = np.clip(np.sin((ys - y) / 2) ** 2 + east, 0, 1)
            lengths = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
        else:
            # The root of an exact square is exact, which matters when distances are rounded down.
            lengths = np.sqrt(np.square(xs - x) + np.square(ys - y))
        row[:] = ROUNDINGS[rounding](lengths)
    return result
