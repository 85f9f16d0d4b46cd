"""Random location instances, and random variants of given ones."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from bpframe.io import fields
from bpframe.plugins.distances import distances
from bpframe.plugins.random import known_class, seeded
from bpframe.problems.location.builders import from_coordinates
from bpframe.problems.location.instance import LocationInstance

MEDIANS_PER_NODE = {
    "alpha": Fraction(1, 10),
    "beta": Fraction(1, 4),
    "gamma": Fraction(1, 3),
    "delta": Fraction(2, 5),
}


def generate(
    kind: str = "alpha",
    customers: int = 50,
    sites: int | None = None,
    *,
    ratio: float = 2.0,
    seed: int = 0,
) -> LocationInstance:
    """A p-median instance of Ceselli (2005), or a facility location one of Yang et al. (2012).

    Parameters
    ----------
    kind
        `alpha`, `beta`, `gamma` or `delta`, with a median for every 10, 4, 3 or 2.5 nodes; or
        `yang`.
    sites, ratio
        For `yang`: the number of sites, by default one for every five customers, and their total
        capacity over the total demand.
    """
    kind = known_class(kind, [*MEDIANS_PER_NODE, "yang"])
    if kind == "yang":
        sites = max(1, fields.count("customers", customers, 1) // 5) if sites is None else sites
        return _facilities(sites, customers, fields.positive("ratio", ratio), seed)
    random = seeded(seed, customers=customers, sites=customers)
    points = random.integers(1, 101, (customers, 2))
    p = max(1, math.floor(customers * MEDIANS_PER_NODE[kind]))
    demands, capacity = random.integers(1, 21, customers), math.ceil(12 * customers / p)
    return from_coordinates(points, demands, capacity, rounding="down", min_sites=p, max_sites=p)


def with_random_demands(instance: LocationInstance, *, seed: int = 0) -> LocationInstance:
    """Make an uncapacitated p-median instance capacitated, as Ceselli (2005, 6.3.6) does.

    Demands are uniform from 1 to 20, every capacity is 120, and one node in ten is a median.
    """
    count = len(instance.demands)
    demands, p = seeded(seed).integers(1, 21, count), math.ceil(count / 10)
    return instance.replace(demands=demands, capacities=120, min_sites=p, max_sites=p)


def with_random_fixed_costs(instance: LocationInstance, *, seed: int = 0) -> LocationInstance:
    """Whole fixed costs, uniform within half of each capacity around it (Ceselli 2005, 7.5.2)."""
    factors = seeded(seed).uniform(0.5, 1.5, len(instance.capacities))
    return instance.replace(fixed_costs=np.rint(instance.capacities * factors))


def _facilities(sites: int, customers: int, ratio: float, seed: int) -> LocationInstance:
    random = seeded(seed, sites=sites, customers=customers)
    site_points, customer_points = random.random((sites, 2)), random.random((customers, 2))
    demands = random.integers(5, 36, customers)
    sizes = random.uniform(10, 160, sites)
    capacities = np.ceil(sizes * (ratio * demands.sum() / sizes.sum()))
    fixed = random.uniform(0, 90, sites) + random.uniform(100, 110, sites) * np.sqrt(capacities)
    return LocationInstance(
        np.rint(10 * distances(site_points, customer_points) * demands),
        demands,
        capacities,
        fixed_costs=np.rint(fixed),
        site_points=site_points,
        customer_points=customer_points,
    )
