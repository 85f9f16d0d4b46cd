"""Small packing instances, their optima by a recursion over subsets, and stripped problems."""

import functools
import itertools

import numpy as np

from bpframe.masters.lp import LpMaster
from bpframe.problems import openend, strip


def cheapest_partition(count, cost):
    """`cost` prices a sorted tuple of items as one bin."""

    @functools.cache
    def best(items):
        return (
            min(
                cost((items[0], *mates)) + best(tuple(i for i in items[1:] if i not in mates))
                for size in range(len(items))
                for mates in itertools.combinations(items[1:], size)
            )
            if items
            else 0
        )

    return best(tuple(range(count)))


def optimum(instance):
    if isinstance(instance, strip.StripInstance):
        widths, heights = instance.widths.tolist(), instance.heights.tolist()

        def cost(items):
            fits = sum(widths[i] for i in items) <= instance.strip_width
            return max(heights[i] for i in items) if fits else np.inf

        return cheapest_partition(len(widths), functools.cache(cost))
    weights = instance.weights[instance.order].tolist()
    return cheapest_partition(
        len(weights),
        lambda items: 1 if sum(weights[i] for i in items[:-1]) < instance.capacity else np.inf,
    )


def random_instance(random, kind, count, widest=None):
    """Often with equal items, and sometimes with a capacity too large for a sweep."""
    capacity = int(random.choice([6, 20, 100]))
    types = random.integers(0, count // random.choice([1, 1, 2]) + 1, count)
    sizes = random.integers(0, (widest or capacity) + 1, count + 1)[types]
    sizes = np.minimum(sizes, capacity) // random.choice([1, 2]) + 0.0
    other = random.integers(0, random.choice([3, 50]), count + 1)[types]
    if random.random() < 0.2:
        sizes, capacity = sizes * 1e6 + types, capacity * 1e6 + 50
    if kind == "strip":
        return strip.StripInstance(sizes, other * random.choice([1, 1e-6, np.pi, 1e6]), capacity)
    return openend.OpenEndInstance(sizes * random.choice([1, 2]), capacity, priorities=other)


def without_heuristics(instance):
    problem = instance.problem()
    problem.heuristics = []
    return problem


def tree_alone(instance):
    problem = without_heuristics(instance)
    problem.master = LpMaster
    return problem
