"""Open-end packing made from random bin packing instances, in the manner of the public R sets."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bpframe import Instance
from bpframe.problems.openend import OpenEndInstance

ITEMS, MOST_PRIORITY = 200, 1000
CAPACITIES = (50, 75, 100, 120, 150, 200, 300, 500, 750, 1000)


def random_open_end(number: int) -> Instance[Any]:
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
