"""What the generators of both packing problems share."""

from bpframe.io import fields
from bpframe.io.limits import LARGEST_COST, check_size
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Integers
from bpframe.plugins.random import seeded

GENERATOR_FLAGS = (
    Flag("--items", type=int, metavar="N", help="default 50"),
    Flag("--largest", type=int, metavar="SIZE", help="of an item; by default it may fill the room"),
)


def random_sizes(sides: int, items: int, room: int, largest: int | None, seed: int) -> Integers:
    """`[side, item]`: whole sizes, uniform from 1 to `largest`, or else to `room`."""
    largest = room if largest is None else fields.count("largest", largest, 1)
    check_size(largest, "units of size", int(LARGEST_COST))
    return seeded(seed, items=items).integers(1, largest + 1, (sides, items))
