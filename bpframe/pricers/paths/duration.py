"""A limit on the time from a path's start to its end, where it may choose when to start."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.errors import InputError
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.pricers.paths._walks import durations
from bpframe.pricers.paths.arguments import real_numbers
from bpframe.pricers.paths.resources import USE, Resources


@dataclass(frozen=True, eq=False)
class Duration:
    """No path takes longer than `limit`, waiting included. Rounding is allowed for.

    Attributes
    ----------
    latest_start
        The upper end of the source's window.
    windows
        For each arc, the time that it takes and the window at its head.
    """

    limit: float
    latest_start: float
    windows: Floats

    @classmethod
    def of(cls, given: Any, resources: Resources, latest_starts: Floats) -> Duration | None:
        """From a pair (resource, limit), with the source's upper end for each resource."""
        try:
            resource, limit = given
        except (TypeError, ValueError):
            raise InputError(f"duration must be a pair (resource, limit), not {given!r}") from None
        if not isinstance(resource, numbers.Integral) or not 0 <= int(resource) < len(
            latest_starts
        ):
            raise InputError(
                f"duration names resource {resource!r}, but the graph has {len(latest_starts)} "
                f"resources, which count from 0"
            )
        is_number = isinstance(limit, numbers.Real)
        if not is_number or not limit >= 0:
            raise InputError(f"the limit on duration must be a number from 0 up, not {limit!r}")
        windows = resources.windows[:, resources.positions[int(resource)]].copy()
        if (windows[resources.usable, USE] < 0).any():
            raise InputError(f"duration names resource {resource}, which has a negative use")
        if (most := float(real_numbers("the limit on duration", limit))) == np.inf:
            return None
        start, windows.flags.writeable = float(latest_starts[int(resource)]), False
        times = np.append(windows[resources.usable], [most, start])
        if (times[np.isfinite(times)] % 1).any():
            # A duration is a difference of times, whose error the padded upper ends make up for.
            most += CANCELLATION_TOLERANCE * most
            start += CANCELLATION_TOLERANCE * abs(start)
        return cls(most, start, windows)

    def is_met(self, starts: Indices, arcs: Indices) -> Flags:
        """Whether each of some paths that meet the windows is short enough."""
        return durations(starts, arcs, self.windows, self.latest_start) <= self.limit


def numbered_duration(given: Any, resources: list[str]) -> Any:
    """From a pair that names its resource. What is no pair is left for `Duration.of` to refuse."""
    try:
        name, limit = given
    except (TypeError, ValueError):
        return given
    if name not in resources:
        raise InputError(f"duration names {name!r}, but the resources are {resources}")
    return resources.index(name), limit
