"""Bin packing where a bin holds few classes of items: `python bins_with_classes.py [FILE]`.

A column is a bin, which takes or skips one item after another, class by class. A state is the next
item, the number of classes in the bin, and whether that item's class is one of them.
"""

import sys
from pathlib import Path

import numpy as np

import bpframe as bp


def read(path):
    """The numbers of items and of classes, both limits of a bin, and each weight and class."""
    _, _, capacity, most_classes, *numbers = map(int, Path(path).read_text().split())
    return list(zip(numbers[::2], numbers[1::2], strict=True)), capacity, most_classes


def bins_with_classes(items, capacity, most_classes):
    """Each item is a weight and a class."""
    weights, classes = zip(*items, strict=True)
    order = sorted(range(len(items)), key=classes.__getitem__)

    def steps(state):
        place, used, is_open = state
        if place == len(order):
            yield bp.Step(None, cost=1)
            return
        item = order[place]
        goes_on = place + 1 < len(order) and classes[order[place + 1]] == classes[item]
        yield bp.Step((place + 1, used, is_open and goes_on))
        if is_open or used < most_classes:
            yield bp.Step((place + 1, used + (not is_open), goes_on), rows=item, uses=weights[item])

    graph = bp.PathGraph.from_states((0, 0, False), steps, most=capacity)
    return bp.Problem([bp.Row.equal(1)] * len(items), bp.PathPricer(graph), cost_step=1)


if __name__ == "__main__":
    items = np.random.default_rng(0).integers([10, 0], [45, 12], (30, 2)).tolist()
    data = read(sys.argv[1]) if len(sys.argv) > 1 else (items, 100, 2)
    result = bp.solve(bins_with_classes(*data), time_limit=60)
    for column in result.solution or ():
        print(*column.rows)
    print(result.status, result.objective, sep="\n")
