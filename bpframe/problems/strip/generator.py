"""Random strip packing instances."""

from bpframe.io import fields
from bpframe.io.limits import LARGEST_COST, check_size
from bpframe.plugins.random import seeded
from bpframe.problems.strip.instance import StripInstance


def generate(
    items: int = 50, strip_width: int = 100, *, largest: int | None = None, seed: int = 0
) -> StripInstance:
    """Whole widths and heights, uniform from 1 to `largest`: by default the strip's width."""
    random = seeded(seed, items=items)
    strip_width = fields.count("strip_width", strip_width, 1)
    largest = strip_width if largest is None else fields.count("largest", largest, 1)
    check_size(largest, "units of size", int(LARGEST_COST))
    widths, heights = random.integers(1, largest + 1, (2, items))
    return StripInstance(widths, heights, strip_width)
