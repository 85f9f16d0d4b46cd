"""The examples whose graphs come from rules, against enumeration."""

from itertools import permutations, product

import numpy as np
import pytest
from support.listed import assert_solved
from support.packing_models import example
from support.public import INSTANCES, needs_public_files

import bpframe as bp


@pytest.mark.parametrize("seed", range(3))
def test_machine_scheduling_agrees_with_enumeration(seed):
    jobs = np.random.default_rng(seed).integers(1, [9, 9, 12], (6, 3))

    def tardiness(order):
        length, weight, due = jobs[list(order)].T
        return weight @ np.maximum(length.cumsum() - due, 0)

    costs = [tardiness(o[:k]) + tardiness(o[k:]) for o in permutations(range(6)) for k in (1, 2, 3)]
    problem = example("machine_scheduling")["machine_scheduling"](jobs.tolist(), 2)
    assert_solved(bp.solve(problem), min(costs))


@pytest.mark.parametrize("seed", range(3))
def test_bins_with_classes_agree_with_enumeration(seed):
    items = np.random.default_rng(seed).integers([1, 0], [7, 5], (7, 2)).tolist()
    fewest = [0]
    for packed in range(1, 2**7):
        counts = []
        for last in (each for each in range(1, packed + 1) if each & packed == each):
            weights, classes = zip(*(items[k] for k in range(7) if last >> k & 1), strict=True)
            counts += [1 + fewest[packed - last]] * (sum(weights) <= 12 and len({*classes}) <= 2)
        fewest.append(min(counts))
    problem = example("bins_with_classes")["bins_with_classes"](items, 12, 2)
    assert_solved(bp.solve(problem), fewest[-1])


@pytest.mark.parametrize("seed", range(3))
def test_orienteering_agrees_with_enumeration(seed):
    places = np.random.default_rng(seed).integers(1, [10, 10, 9], (8, 3))
    places[2, :2] = places[1, :2]
    tours = {
        frozenset(stops)
        for count in range(7)
        for stops in permutations(range(1, 7), count)
        if np.hypot(*np.diff(places[[0, *stops, 7], :2].T)).sum() <= 13.5
    }
    best = max(places[list(one | other), 2].sum() for one, other in product(tours, tours))
    assert_solved(bp.solve(example("orienteering")["orienteering"](places, 2, 13.5)), best)


@needs_public_files
def test_the_roster_reaches_a_published_optimum():
    names = example("shift_roster")
    ward = names["read"]((INSTANCES / "shifts/Instance3.txt").read_text())
    assert_solved(bp.solve(names["roster"](ward)), 1001)
