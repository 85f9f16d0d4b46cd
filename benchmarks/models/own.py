"""Each problem's data, and its model on bpframe's public names and default parts."""

from __future__ import annotations

import io
import re
from collections import Counter
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import bpframe as bp
from benchmarks.instances.public import built_in
from examples import (
    bin_packing,
    bins_with_classes,
    crew_scheduling,
    machine_scheduling,
    orienteering,
    shift_roster,
)


class Ward(SimpleNamespace):
    """The data of `examples/shift_roster.py`."""

    @classmethod
    def read(cls, path: Path) -> Ward:
        return cls(**vars(shift_roster.read(path.read_text())))

    def problem(self) -> bp.Problem[Any]:
        return shift_roster.roster(self)


class Machines(NamedTuple):
    """Weighted tardiness on identical machines. A job is a length, a weight and a due date."""

    jobs: list[list[int]]
    count: int

    @classmethod
    def read(cls, path: Path) -> Machines:
        return cls(machine_scheduling.read(path), int(re.search(r"(\d+)m", path.name)[1]))

    def problem(self) -> bp.Problem[Any]:
        return machine_scheduling.machine_scheduling(self.jobs, self.count)


class Budget:
    """Generalized assignment in which a task may stay undone, and all agents share a budget."""

    def __init__(self, path: Path) -> None:
        self.gap = built_in("gap", path)
        self.penalties = 2 * self.gap.costs.max(axis=0)
        self.uses = np.random.default_rng(0).integers(1, 11, self.gap.costs.shape)
        self.most = int(4.5 * len(self.penalties))  # The mean use is 5.5, so this binds.

    def problem(self) -> bp.Problem[Any]:
        gap = self.gap
        return bp.Problem(
            [bp.Row.equal(1) for _ in self.penalties],
            bp.KnapsackPricer(gap.weights, gap.capacities, costs=gap.costs),
            [bp.Block(0, 1) for _ in gap.capacities],
            variables=[
                bp.Variable(penalty, {task: 1}, upper=1, integer=True)
                for task, penalty in enumerate(self.penalties)
            ],
            constraints=[bp.AssignmentSum(self.uses, upper=self.most)],
            cost_step=1,
        )


class Bins:
    """A bin packing file: a count, the capacity and a weight for each item."""

    def __init__(self, path: Path) -> None:
        self.weights, self.capacity = bin_packing.read(path)

    def problem(self) -> bp.Problem[Any]:
        """As cutting stock, on the compiled pricer."""
        widths, demands = zip(*Counter(self.weights).items(), strict=True)
        pricer = bp.KnapsackPricer(widths, self.capacity, setup_costs=1, copies=demands)
        return bp.Problem([bp.Row.at_least(demand) for demand in demands], pricer, cost_step=1)

    def on_python_pricer(self) -> bp.Problem[Any]:
        return bin_packing.bin_packing(self.weights, self.capacity)


class Vectors:
    """Bins with several capacities: their number, each of them, a count, and sizes and demands."""

    def __init__(self, path: Path) -> None:
        numbers = np.array(path.read_text().split(), int)
        self.capacities, _, items = np.split(numbers[1:], [numbers[0], numbers[0] + 1])
        *self.sizes, self.demands = items.reshape(-1, numbers[0] + 1).T

    def problem(self) -> bp.Problem[Any]:
        first, *others = zip(self.sizes, self.capacities, strict=True)
        pricer = bp.KnapsackPricer(*first, setup_costs=1, copies=self.demands, resources=others)
        return bp.Problem([bp.Row.equal(each) for each in self.demands], pricer, cost_step=1)


class UnrelatedMachines:
    """The least weighted sum of completion times, where each machine has its own job lengths."""

    #: No machine works past this time.
    HORIZON = 300

    def __init__(self, seed: int, machines: int = 8, jobs: int = 100) -> None:
        random = np.random.default_rng(seed)
        self.lengths = random.integers(1, 21, (machines, jobs)).tolist()
        self.weights = random.integers(1, 21, jobs).tolist()

    def problem(self) -> bp.Problem[Any]:
        pricer = bp.PathPricer([self._schedules(lengths) for lengths in self.lengths])
        rows = [bp.Row.equal(1) for _ in self.weights]
        return bp.Problem(rows, pricer, [bp.Block(0, 1) for _ in self.lengths], cost_step=1)

    def _schedules(self, lengths: list[int]) -> bp.PathGraph:
        """Smith's rule orders a machine's jobs, so a state is the number passed and the time."""
        jobs = sorted(range(len(lengths)), key=lambda job: lengths[job] / self.weights[job])

        def steps(state: tuple[int, int]) -> Any:
            passed, now = state
            if passed == len(jobs):
                yield bp.Step(None)
                return
            yield bp.Step((passed + 1, now))
            job = jobs[passed]
            if (end := now + lengths[job]) <= self.HORIZON:
                yield bp.Step((passed + 1, end), cost=self.weights[job] * end, rows=job)

        return bp.PathGraph.from_states((0, 0), steps)


def classes(path: Path) -> Any:
    """The call that builds the example's model from a file, as with the next two."""
    return partial(bins_with_classes.bins_with_classes, *bins_with_classes.read(path))


def prizes(path: Path) -> Any:
    return partial(orienteering.orienteering, *orienteering.read(path))


def duties(path: Path, crews: int) -> Any:
    return partial(crew_scheduling.crew_scheduling, *crew_scheduling.read(path), crews)


@dataclass(frozen=True)
class Script:
    """Code that builds and solves its own model, and is timed as a whole."""

    code: str

    @classmethod
    def read(cls, path: Path) -> Script:
        """A Python file, or the first block of Python in a page."""
        text = path.read_text(encoding="utf-8")
        return cls(
            re.search(r"```python\n(.*?)```", text, re.S)[1] if path.suffix == ".md" else text
        )

    def run(self) -> dict[str, Any]:
        """Its variables, after a run without arguments."""
        variables = {"__name__": "__main__"}
        with redirect_stdout(io.StringIO()), patch("sys.argv", ["script"]):
            exec(self.code, variables)
        return variables
