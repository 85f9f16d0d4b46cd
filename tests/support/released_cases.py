"""The problems behind the checkpoints in `tests/checkpoint/released`, which release 0.1 wrote.

A checkpoint's digest covers the numbers in this code, so it must stay as it is.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyscipopt

import bpframe as bp
from bpframe.problems import gap, location, mgap

FOLDER = Path(__file__).parents[1] / "checkpoint" / "released"


def decomposed(name):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(FOLDER / f"{name}.lp"))
    return bp.decompose(model, dec=FOLDER / f"{name}.dec")


@dataclass(frozen=True)
class Team:
    members: tuple


class TeamPricer(bp.Pricer):
    enforces = (bp.Together, bp.Apart)

    def __init__(self, columns):
        self.columns = columns

    def price(self, request):
        return min(filter(request.domain.allows, self.columns), key=request.reduced_cost)


def teams():
    """Set partitioning with a pricer in Python, and a payload of the user's own class."""
    random = np.random.RandomState(3)
    sets = [sorted(random.choice(10, 3, replace=False).tolist()) for _ in range(22)]
    columns = [bp.Column(random.randint(20, 40), each, payload=Team(tuple(each))) for each in sets]
    columns += [bp.Column(30, [row]) for row in range(10)]
    return bp.Problem([bp.Row.equal(1)] * 10, TeamPricer(columns), cost_step=1)


def rolls():
    """Cutting stock from two kinds of roll, on the built-in pricer."""
    widths, demands = [45, 36, 31, 27, 14], [7, 9, 5, 4, 11]
    pricer = bp.KnapsackPricer(widths, [100, 83], setup_costs=[101, 86], copies=demands)
    rows = [bp.Row.at_least(demand) for demand in demands]
    return bp.Problem(rows, pricer, [bp.Block(0, 20), bp.Block(0, 20)], cost_step=1)


def priced_by_scip():
    """Bins with a cost for each item and for the bin, priced by a model of the user's."""
    model = pyscipopt.Model()
    weights = [49, 41, 34, 33, 29, 26, 26]
    items = [model.addVar(f"x{index}", "B") for index in range(7)]
    used = model.addVar("used", "B", lb=1, obj=10)
    model.addCons(
        pyscipopt.quicksum(w * x for w, x in zip(weights, items, strict=True)) <= 75 * used
    )
    return bp.Problem([bp.Row.equal(1)] * 7, bp.MipPricer(model, items), cost_step=1)


CASES = {
    "gap": lambda: gap.read(FOLDER / "gap.json"),
    "gap-problem": lambda: gap.read(FOLDER / "gap.json").problem(),
    "mgap": lambda: mgap.read(FOLDER / "mgap.json"),
    "mgap-problem": lambda: mgap.read(FOLDER / "mgap.json").problem(),
    "cpmp": lambda: location.read(FOLDER / "cpmp.json"),
    "sscflp": lambda: location.read(FOLDER / "sscflp.json"),
    "mip-assignment": partial(decomposed, "mip-assignment"),
    "mip-knapsacks": partial(decomposed, "mip-knapsacks"),
    "mip-general": partial(decomposed, "mip-general"),
    "teams": teams,
    "rolls": rolls,
    "priced-by-scip": priced_by_scip,
}
