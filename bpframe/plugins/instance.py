"""What the instances and solutions of the built-in problems have in common."""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, cast

import numpy as np

from bpframe.io import fields
from bpframe.io.overview import aligned
from bpframe.io.text import FilePath, naming, write_text
from bpframe.model.arrays import Integers
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True, eq=False)
class ArraySolution:
    """A solution whose fields are read-only copies of lists of whole numbers."""

    assignment: Integers

    def __post_init__(self) -> None:
        for name, values in list(vars(self).items()):
            try:
                array = fields.integers(name, values)
            except InputError as error:
                raise InvalidSolutionError(str(error)) from None
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _same(vars(self), vars(other))

    def __hash__(self) -> int:
        return hash(self.assignment.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(vars(self).values())


SolutionT = TypeVar("SolutionT", bound=ArraySolution)


class ArrayInstance(Instance[SolutionT]):
    """An immutable instance that keeps each argument of its constructor under the same name."""

    #: The problem's name in stored files.
    kind: ClassVar[str]
    solution_type: type[SolutionT]
    _argument_names: ClassVar[tuple[str, ...]]

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this instance again."""
        return {name: getattr(self, name) for name in self._argument_names}

    def replace(self, **changes: Any) -> Self:
        """A new instance with some arguments changed."""
        return type(self)(**self.arguments() | changes)

    def write(self, path: FilePath) -> None:
        """Save the instance: as JSON if the name ends in `.json`, or else in its plain layout."""
        with naming(path):
            suffix = Path(path).suffix.lower()
            if suffix in (".csv", ".tsv", ".tab", ".xlsx"):
                raise InputError("an instance is written as .json or plain numbers, not as a table")
            write_text(path, self._module("plugins.files").to_text(self, as_json=suffix == ".json"))

    def table(self, solution: SolutionT) -> dict[str, list[Any]]:
        """A feasible solution as named columns, with a row for each item. DataFrame takes it."""
        self.evaluate(solution)
        columns: dict[str, list[Any]] = self._module(f"problems.{self.kind}.tables").to_table(
            self, solution
        )
        return columns

    def describe(self, solution: SolutionT) -> str:
        """A few lines for people, on the use of each agent, site, level or bin."""
        self.evaluate(solution)
        return aligned(self._module(f"problems.{self.kind}.tables").overview(self, solution))

    def write_solution(self, solution: SolutionT, path: FilePath) -> None:
        """Save a feasible solution as `.csv` or `.json`."""
        self._module("plugins.files").write_solution(self, solution, path)

    def read_solution(self, path: FilePath) -> SolutionT:
        """Load a solution from CSV or JSON. `evaluate` tells whether it is feasible."""
        return cast(SolutionT, self._module("plugins.files").read_solution(self, path))

    def plot(
        self, solution: SolutionT, path: FilePath | None = None, *, axes: Axes | None = None
    ) -> Figure:
        """Draw a feasible solution, on `axes` or a new figure, and save it to `path` if given."""
        from bpframe.plots.canvas import canvas

        objective = self.evaluate(solution)
        with canvas(path, axes) as (figure, axes):
            self._module(f"problems.{self.kind}.plot").draw(self, solution, objective, axes)
        return figure

    @staticmethod
    def _module(name: str) -> Any:
        """Files and pictures depend on instances, so they are imported on first use."""
        return importlib.import_module(f"bpframe.{name}")

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self):
            raise AttributeError(f"an instance is immutable: use replace({name}=...)")
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return _same(self.arguments(), other.arguments())

    def __hash__(self) -> int:
        return hash(getattr(self, self._argument_names[0]).shape)

    def _check_type(self, solution: object) -> None:
        if not isinstance(solution, self.solution_type):
            expected = self.solution_type.__name__
            raise InvalidSolutionError(f"expected a {expected}, not {type(solution).__name__}")


def _same(first: dict[str, Any], second: dict[str, Any]) -> bool:
    return all(
        np.array_equal(value, second[name])
        if isinstance(value, np.ndarray)
        else value == second[name]
        for name, value in first.items()
    )


def label(noun: str, names: Sequence[str] | None, index: int | np.integer[Any]) -> str:
    """How a message refers to an item: by name if it has one."""
    return f"{noun} {index}" if names is None else f"{noun} {names[int(index)]!r}"


def check_indices(name: str, values: Integers, length: int, limit: int) -> None:
    """Refuse a solution's list unless it holds `length` indices below `limit`."""
    if len(values) != length:
        raise InvalidSolutionError(f"{name} must have {length} entries, not {len(values)}")
    outside = np.flatnonzero((values < 0) | (values >= limit))
    if outside.size:
        index = outside[0]
        raise InvalidSolutionError(f"{name}[{index}] is {values[index]}, not in 0 to {limit - 1}")


def loads(assignment: Integers, weights: Any, count: int) -> Any:
    """The total weight in each of `count` groups, exact for whole numbers."""
    totals = np.zeros(count, dtype=weights.dtype)
    np.add.at(totals, assignment, weights)
    return totals


def named(names: Sequence[str] | None, indices: Integers) -> list[Any]:
    """The names of some items, or their indices where there are no names."""
    return [index if names is None else names[index] for index in indices.tolist()]
