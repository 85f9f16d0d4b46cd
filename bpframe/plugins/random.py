"""What the generators share."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from bpframe.io import fields
from bpframe.io.limits import MOST_ITEMS, check_size
from bpframe.model.arrays import Flags, Floats
from bpframe.model.errors import InputError

ASSIGNMENT_CLASSES = ("C", "D", "E")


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


def assignment_data(
    kind: str, agents: int, tasks: int, levels: int, forbidden: float, seed: int
) -> tuple[Floats, Floats, Floats, Flags]:
    """Costs, weights, capacities and allowed choices of the classes of Ceselli (2005, 5.4.1)."""
    kind = known_class(kind, ASSIGNMENT_CLASSES)
    random = seeded(seed, agents=agents, tasks=tasks, levels=levels)
    if not 0 <= forbidden < 1:
        raise InputError(f"forbidden must be a share from 0 to below 1, not {forbidden}")
    shape = agents, tasks, levels
    if kind == "C":
        weights = random.integers(5, 26, shape).astype(float)
        costs = random.integers(1, 41, shape).astype(float)
    elif kind == "D":
        weights = random.integers(1, 101, shape).astype(float)
        costs = random.integers(101, 122, shape) - weights
    else:
        weights = np.rint(1 - 10 * np.log(1 - random.random(shape)))
        costs = np.rint(1000 / weights - 10 * (1 - random.random(shape))) + 0.0
    allowed = random.random(shape) >= forbidden
    for task in np.flatnonzero(~allowed.any(axis=(0, 2))):
        allowed[random.integers(agents), task, random.integers(levels)] = True
    usable = weights * allowed
    capacities = 4 * usable.sum(axis=(1, 2)) // (5 * agents * levels)
    if kind == "E":
        capacities = np.maximum(capacities, usable.max(axis=(1, 2)))
    return costs, weights, capacities, allowed
