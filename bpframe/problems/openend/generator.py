"""Random ordered open-end bin packing instances."""

from bpframe.io import fields
from bpframe.io.limits import LARGEST_COST, check_size
from bpframe.plugins.random import seeded
from bpframe.problems.openend.instance import OpenEndInstance


def generate(
    items: int = 50, capacity: int = 100, *, largest: int | None = None, seed: int = 0
) -> OpenEndInstance:
    """Whole weights in random order, uniform from 1 to `largest`: by default the capacity."""
    random = seeded(seed, items=items)
    capacity = fields.count("capacity", capacity, 1)
    largest = capacity if largest is None else fields.count("largest", largest, 1)
    check_size(largest, "units of weight", int(LARGEST_COST))
    return OpenEndInstance(random.integers(1, largest + 1, items), capacity)
