"""Random instances of the classes of Ceselli (2005, section 5.4.1)."""

import numpy as np

from bpframe.io.plugin import Flag
from bpframe.model.arrays import Flags, Floats
from bpframe.model.errors import InputError
from bpframe.plugins.random import known_class, seeded

CLASSES = ("C", "D", "E")
GENERATOR_FLAGS = (
    Flag("--class", dest="kind", type=str.upper, choices=CLASSES, help="default C"),
    Flag("--agents", type=int, metavar="N", help="default 5"),
    Flag("--tasks", type=int, metavar="N", help="default 50"),
    Flag("--forbidden", type=float, metavar="SHARE", help="of the choices; default 0"),
)


def assignment_data(
    kind: str, agents: int, tasks: int, levels: int, forbidden: float, seed: int
) -> tuple[Floats, Floats, Floats, Flags]:
    """Costs, weights, capacities and allowed choices, by agent, task and level."""
    kind = known_class(kind, CLASSES)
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
