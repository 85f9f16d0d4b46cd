"""The seven types of random regions of Ceselli (2005, table 7.1)."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model.arrays import Flags, Floats
from bpframe.model.errors import InputError
from bpframe.plugins.distances import distances as between
from bpframe.plugins.random import known_class, seeded
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.region import Region

REGION_TYPES = tuple("ABCDEFG")
_OVERLAPS = {"F": 0.5, "G": 0.8}


def with_random_regions(
    instance: LocationInstance, kind: str, *, p: int | None = None, seed: int = 0
) -> LocationInstance:
    """The instance with regions of a type from A to G, which may make it infeasible.

    Types A to E partition the sites into ever more regions. In F half of the sites lie in several
    regions, and in G four fifths. Type B asks for 2 to 3 sites in each half at p = 5, and in
    proportion otherwise.

    Parameters
    ----------
    p
        The expected number of open sites: `max_sites` where that binds, or else a tenth of all.
    """
    kind, random = known_class(kind, REGION_TYPES, "type of regions"), seeded(seed)
    site_count = len(instance.costs)
    if p is None:
        p = instance.max_sites if instance.max_sites < site_count else site_count // 10
    p = max(p, 1)
    counts = {"A": 1, "B": 2, "C": p / 2, "D": 2 * p / 3, "E": p, "F": 3 * p / 5, "G": 9 * p / 5}
    count = min(math.ceil(counts[kind]), site_count)
    fixed_limits = {"A": (0, p), "B": (2 * p // 5, math.ceil(3 * p / 5)), "E": (1, 1)}
    if kind in fixed_limits:
        least, most = (np.full(count, limit) for limit in fixed_limits[kind])
    else:
        largest = 2 if kind == "D" else 3
        least, most = random.integers(0, 2, count), random.integers(1, largest + 1, count)
        while most.sum() < min(p, largest * count):  # leave room for p sites
            most[random.choice(np.flatnonzero(most < largest))] += 1
    distances = _site_distances(instance)
    members = _partition(distances, count)
    _overlap(members, distances, _OVERLAPS.get(kind, 0.0))
    limits = zip(members, least.tolist(), most.tolist(), strict=True)
    return instance.replace(regions=[Region(np.flatnonzero(row), *rest) for row, *rest in limits])


def _site_distances(instance: LocationInstance) -> Floats:
    if instance.site_points is not None:
        return between(instance.site_points, instance.site_points)
    if len(instance.capacities) != len(instance.demands):
        raise InputError("random regions need the sites' coordinates, or a site at each customer")
    return instance.costs


def _partition(distances: Floats, count: int) -> Flags:
    """Grow regions of equal size by nearest neighbours, each from the most central site left."""
    members = np.zeros((count, len(distances)), dtype=bool)
    left = np.ones(len(distances), dtype=bool)
    for index, region in enumerate(members):
        nearness = distances @ left
        for step in range(int(left.sum()) // (count - index)):
            site = np.where(left, nearness, np.inf).argmin()
            region[site], left[site] = True, False
            nearness = np.minimum(nearness, distances[site]) if step else distances[site]
    return members


def _overlap(members: Flags, distances: Floats, share: float) -> None:
    """Let the closest pairs across borders join each other's region, until `share` are shared."""
    if not share:
        return
    home = members.argmax(axis=0)
    firsts, seconds = np.nonzero(home[:, None] < home)
    shared: set[int] = set()
    for pair in np.argsort(distances[firsts, seconds], kind="stable"):
        if len(shared) >= share * len(home):
            break
        first, second = int(firsts[pair]), int(seconds[pair])
        members[home[second], first] = members[home[first], second] = True
        shared |= {first, second}
