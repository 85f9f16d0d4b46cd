"""What the generators share."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from bpframe.io import fields
from bpframe.io.limits import MOST_ITEMS, check_size
from bpframe.model.errors import InputError


def seeded(seed: int, **sizes: int) -> np.random.Generator:
    """A source of random numbers, once the seed and the sizes of an instance are checked."""
    for name, size in sizes.items():
        check_size(fields.count(name, size, 1), name, MOST_ITEMS)
    check_size(math.prod(map(int, sizes.values())), " times ".join(sizes))
    return np.random.default_rng(fields.count("seed", seed))


def known_class(name: str, choices: Collection[str], what: str = "class") -> str:
    """The choice that `name` means, in either case."""
    for choice in choices:
        if choice.lower() == str(name).lower():
            return choice
    raise InputError(f"the {what} must be one of {', '.join(choices)}, not {name!r}")
