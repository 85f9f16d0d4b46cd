"""Generated instances of the kinds that are hardest to prove."""

from __future__ import annotations

import math

import numpy as np

from bpframe.problems.location import LocationInstance
from bpframe.problems.openend import OpenEndInstance

#: Sites and customers; and total capacity over total demand.
SIZES = (50, 200), (60, 300), (60, 200), (50, 300)
RATIOS = 2, 3, 5
ITEMS, MOST_PRIORITY = 200, 1000
CAPACITIES = (50, 75, 100, 120, 150, 200, 300, 500, 750, 1000)


def heavy_fixed_costs(number: int) -> LocationInstance:
    """An instance of the kind in Gadegaard, Klose and Nielsen (2018); 0 to 19 are the sample.

    The number is the seed, and goes round the sizes and the ratios. Serving a customer costs ten
    times the distance in the unit square, whatever the demand. A fixed cost follows the root of
    the site's size before that is scaled to the ratio.
    """
    (sites, customers), ratio = SIZES[number % len(SIZES)], RATIOS[number % len(RATIOS)]
    random = np.random.default_rng(number)
    site_points, customer_points = random.random((sites, 2)), random.random((customers, 2))
    demands, sizes = random.integers(5, 36, customers), random.integers(10, 161, sites)
    fixed_costs = random.uniform(0, 90, sites) + random.uniform(100, 110, sites) * np.sqrt(sizes)
    return LocationInstance(
        np.rint(10 * np.linalg.norm(site_points[:, None] - customer_points, axis=2)),
        demands,
        np.rint(sizes * (ratio * demands.sum() / sizes.sum())),
        fixed_costs=np.floor(fixed_costs),
        site_points=site_points,
        customer_points=customer_points,
    )


def random_open_end(number: int) -> OpenEndInstance:
    """200 items with uniform weights up to 0.7 of the bin, and uniform priorities.

    Numbers 0 to 19 take each capacity twice: with weights from 0.1 of it, then from 0.2. The
    number is also the seed, and higher numbers repeat the kinds.
    """
    capacity, tenths = CAPACITIES[number // 2 % len(CAPACITIES)], 1 + number % 2
    random = np.random.default_rng(number)
    lightest, heaviest = math.ceil(tenths * capacity / 10), 7 * capacity // 10
    weights = np.sort(random.integers(lightest, heaviest + 1, ITEMS))[::-1]
    priorities = random.integers(1, MOST_PRIORITY + 1, ITEMS)
    return OpenEndInstance(weights, capacity, priorities=priorities)
