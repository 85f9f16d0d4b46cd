"""A binary program that stands for an instance."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bpframe.compact.builder import add_scip_rows
from bpframe.compact.rows import Rows
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.scip import quiet_model

SolutionT = TypeVar("SolutionT")
FILE_SUFFIXES = (".lp", ".mps")


class Hint(NamedTuple):
    """What a heuristic starts from. Costs are to be minimised: negated if the model maximises.

    Attributes
    ----------
    values, duals
        An LP solution, and its duals for the model's first family of rows. Before the first LP,
        zeros and None.
    target
        No solution costs less, so the search may stop there.
    effort
        How much to search, in rough nanoseconds.
    """

    values: Floats
    duals: Floats | None
    target: float
    effort: float
    seed: int
    deadline: Deadline


class CompactModel(ABC, Generic[SolutionT]):
    """A MIP in binary variables, kept as arrays. `scip` is the same as a PySCIPOpt model.

    A subclass adds its variables and rows, and translates solutions.

    Attributes
    ----------
    costs
        The objective coefficient of each variable.
    choices
        A label for each variable, of which at most one variable is 1; or -1.
    sites
        The variables that open sites, which cut-and-solve needs; or None.
    """

    def __init__(self, name: str, *, maximize: bool = False) -> None:
        self.name, self.maximize = name, maximize
        self.costs: Floats = np.zeros(0)
        self.choices: Integers = np.zeros(0, dtype=np.int64)
        self.rows: list[Rows] = []
        self.sites: Integers | None = None
        self._families: list[tuple[str, Flags]] = []

    def add_variables(
        self, name: str, costs: ArrayLike, present: Flags, choices: ArrayLike = -1
    ) -> Integers:
        """Add a variable wherever `present` holds, and return their numbers, -1 elsewhere."""
        numbers = np.full(present.shape, -1)
        numbers[present] = len(self.costs) + np.arange(np.count_nonzero(present))
        self.costs = np.append(self.costs, np.broadcast_to(costs, present.shape)[present])
        self.choices = np.append(self.choices, np.broadcast_to(choices, present.shape)[present])
        self._families.append((name, present))
        return numbers

    @abstractmethod
    def decode(self, values: Floats) -> SolutionT:
        """The solution that whole values of the variables stand for."""

    @abstractmethod
    def encode(self, solution: SolutionT) -> Floats:
        """The value of each variable in a feasible solution."""

    def search_near(self, hint: Hint) -> SolutionT | None:
        """A solution found from a fractional point, or None. An infeasible one is ignored."""
        return None

    def indicator(self, numbers: Integers) -> Floats:
        """Values that are 1 for the variables of these numbers and 0 for the others."""
        if (numbers < 0).any():
            raise InvalidSolutionError("the solution makes an assignment that is not possible")
        values = np.zeros(len(self.costs))
        values[numbers] = 1.0
        return values

    @staticmethod
    def arranged(values: Floats, numbers: Integers) -> Floats:
        """The values of a table of variables, 0 where it has none."""
        return np.append(values, 0.0)[numbers]

    def variable_names(self) -> Iterator[str]:
        """Names such as `x_2_17`, in the order of the variables."""
        for name, present in self._families:
            for index in np.argwhere(present).tolist():
                yield "_".join([name, *map(str, index)])

    @cached_property
    def _built(self) -> tuple[Any, list[Any]]:
        scip = quiet_model(self.name)
        scip.resetParam("misc/catchctrlc")  # The caller solves it, without our handler.
        if self.maximize:
            scip.setMaximize()
        variables = [
            scip.addVar(name, "B", obj=cost)
            for name, cost in zip(self.variable_names(), self.costs.tolist(), strict=True)
        ]
        for rows in self.rows:
            add_scip_rows(scip, variables, rows, Deadline())
        return scip, variables

    @property
    def scip(self) -> Any:
        """The `pyscipopt.Model`, built at first use. It is the caller's to change and solve."""
        return self._built[0]

    @property
    def variables(self) -> list[Any]:
        """The variables of `scip`, in the order of `costs`."""
        return self._built[1]

    def best_solution(self) -> SolutionT | None:
        """The best solution that `scip` has found."""
        if not self.scip.getNSols():
            return None
        best = self.scip.getBestSol()
        return self.decode(np.array([best[variable] for variable in self.variables]))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as an `.lp` or `.mps` file."""
        if Path(path).suffix not in FILE_SUFFIXES:
            raise InputError(f"{path}: a model file must end in {' or '.join(FILE_SUFFIXES)}")
        try:
            Path(path).write_bytes(b"")  # SCIP's own error would not name the cause.
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        self.scip.writeProblem(os.fspath(path), verbose=False)
