"""Instances whose constructor, files and flags derive from the declaration of their data."""

from __future__ import annotations

import dataclasses
from inspect import Parameter, Signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from bpframe.io import documents
from bpframe.io.field import Field
from bpframe.io.overview import aligned
from bpframe.io.solutions import TABLE_SUFFIXES, is_json, parse_solution, write_table
from bpframe.io.table import Table
from bpframe.io.tables import Tables
from bpframe.io.text import FilePath, naming, read_text, write_text
from bpframe.model import indexes
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.instance import Instance
from bpframe.plots.canvas import canvas
from bpframe.plugins.arrangement import Roles
from bpframe.plugins.data import REQUIRED, Data
from bpframe.plugins.solution import are_equal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SolutionT = TypeVar("SolutionT")
Columns = dict[str, list[Any]]


class DataInstance(Instance[SolutionT]):
    """An immutable instance whose arguments are its class's `Data` attributes, in their order.

    A subclass adds `evaluate` and `problem`, and for files and pictures any of `plain_text`,
    `solution_columns`, `overview`, `solution_from_table` and `draw`.
    """

    #: The problem's name in stored files.
    kind: ClassVar[str]
    #: A dataclass.
    solution_type: type[SolutionT]
    #: The columns that `solution_from_table` reads.
    solution_fields: ClassVar[tuple[Field, ...]] = ()
    #: The suffix of the format of `solution_text`, if there is one.
    solution_suffix: ClassVar[str | None] = None
    #: Arguments that count only once they are given. Adding one leaves checkpoints valid.
    extras: ClassVar[tuple[str, ...]] = ()
    #: What the columns of a solution's table mean to `--warm`.
    table_roles: ClassVar[Roles | None] = None
    declared: ClassVar[dict[str, Data[Any]]] = {}
    __signature__: ClassVar[Signature]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members = (each for base in reversed(cls.__mro__) for each in vars(base).items())
        cls.declared = {name: each for name, each in members if isinstance(each, Data)}
        parameters = (
            Parameter(name, Parameter.POSITIONAL_OR_KEYWORD)
            if each.default is REQUIRED
            else Parameter(name, Parameter.KEYWORD_ONLY, default=each.default)
            for name, each in cls.declared.items()
        )
        cls.__signature__ = Signature(sorted(parameters, key=lambda each: each.kind))

    def __init__(self, *values: Any, **named: Any) -> None:
        given = self.aligned_arguments(self.__signature__.bind(*values, **named).arguments)
        sizes = dict[Any, int]()
        for name, data in self.declared.items():
            shape = tuple(sizes.get(axis, axis) for axis in data.axes)
            vars(self)[name] = value = data.check(name, given.get(name, data.default), shape)
            sizes |= zip(data.axes, getattr(value, "shape", ()), strict=False)
        self.complete()
        self.__setstate__(vars(self))

    @classmethod
    def aligned_arguments(
        cls, arguments: dict[str, Any], **axes: tuple[str | int, ...]
    ) -> dict[str, Any]:
        """With pandas objects in one order and their labels as names, on amended `axes`."""
        declared = {name: each.axes for name, each in cls.declared.items()}
        return indexes.aligned(arguments, declared | axes)[0]

    def complete(self) -> None:
        """Check the arguments against each other, and add the attributes that follow from them."""

    @classmethod
    def fields(cls, axis: str) -> list[Field]:
        """The declared columns of a table with a row for each of `axis`."""
        declared = (each for each in cls.declared.values() if each.axes in ((axis,), ()))
        return [each.field for each in declared if each.field]

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this instance again."""
        values = {name: getattr(self, name) for name in self.declared}
        return {name: v for name, v in values.items() if v is not None or name not in self.extras}

    def replace(self, **changes: Any) -> Self:
        """A new instance with some arguments changed."""
        return type(self)(**self.arguments() | changes)

    def to_json(self) -> dict[str, Any]:
        """The content of its JSON file: the arguments, less those that say nothing."""
        content = {name: value for name, value in self.arguments().items() if value is not None}
        if "allowed" in content and content["allowed"].all():
            del content["allowed"]
        return content

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        """The inverse of `to_json`."""
        required = [name for name, each in cls.declared.items() if each.default is REQUIRED]
        documents.check_keys("the instance", content, required, cls.declared)
        for name, values in content.items():
            field = cls.declared[name].field
            if (
                field and field.infinite and isinstance(values, list)
            ):  # JSON writes infinity as null
                content[name] = [np.inf if each is None else each for each in values]
        return cls(**content)

    def plain_text(self) -> str:
        """The instance in its layout of plain numbers."""
        raise InputError("no plain layout holds this variant: write a .json file")

    def write(self, path: FilePath) -> None:
        """Save the instance: as JSON if the name ends in `.json`, or else in its plain layout."""
        with naming(path):
            suffix, format = Path(path).suffix.lower(), documents.INSTANCE_FORMAT
            if suffix in (".csv", ".tsv", ".tab", ".xlsx", ".ods"):
                raise InputError("an instance is written as .json or plain numbers, not as a table")
            if suffix != ".json":
                return write_text(path, self.plain_text())
            write_text(path, documents.format_document(format, self.kind, self.to_json()))

    def solution_columns(self, solution: SolutionT) -> Columns:
        """What `table` returns."""
        raise InputError(f"{type(self).__name__} has no table of a solution")

    def overview(self, solution: SolutionT) -> Columns:
        """What `describe` shows."""
        return self.solution_columns(solution)

    def solution_from_table(self, table: Table) -> SolutionT:
        """The inverse of `table`."""
        raise InputError(f"{type(self).__name__} reads solutions from JSON only")

    def solution_text(self, solution: SolutionT) -> str:
        """A solution in the format of `solution_suffix`."""
        raise NotImplementedError

    def solution_from_text(self, text: str) -> SolutionT:
        """The inverse of `solution_text`."""
        raise NotImplementedError

    def objective_from_text(self, text: str) -> object:
        """The objective that such a text states, or None. A `Decimal` holds to its last digit."""
        return None

    def draw(self, solution: SolutionT, objective: float, axes: Axes) -> None:
        """What `plot` shows."""
        raise InputError(f"{type(self).__name__} has no picture")

    def table(self, solution: SolutionT) -> Columns:
        """A feasible solution as named columns, with a row for each item. DataFrame takes it."""
        self.evaluate(solution)
        return self.solution_columns(solution)

    def describe(self, solution: SolutionT) -> str:
        """A few lines for people, on the use of each agent, site, level or bin."""
        self.evaluate(solution)
        return aligned(self.overview(solution))

    def plot(
        self, solution: SolutionT, path: FilePath | None = None, *, axes: Axes | None = None
    ) -> Figure:
        """Draw a feasible solution, on `axes` or a new figure, and save it to `path` if given."""
        objective = self.evaluate(solution)
        with canvas(path, axes) as (figure, axes):
            self.draw(solution, objective, axes)
        return figure

    def solution_to_json(self, solution: SolutionT) -> dict[str, Any]:
        """The solution's fields, and where there are names its table as `rows`."""
        data: dict[str, Any] = documents.plain(solution)
        if any(value for name, value in self.arguments().items() if name.endswith("_names")):
            columns = self.table(solution)
            rows = zip(*columns.values(), strict=True)
            data["rows"] = documents.plain([dict(zip(columns, row, strict=True)) for row in rows])
        return data

    def solution_from_json(self, data: Any) -> SolutionT:
        """The inverse of `solution_to_json`."""
        names = [each.name for each in dataclasses.fields(self.solution_type)]  # type: ignore[arg-type]
        documents.check_keys("the solution", data, names, [*names, "positions", "rows"])
        return self.solution_type(**{name: data[name] for name in names})

    def write_solution(self, solution: SolutionT, path: FilePath) -> None:
        """Save a feasible solution as `.csv`, `.xlsx` or `.json`."""
        suffix = Path(path).suffix.lower()
        if suffix in TABLE_SUFFIXES:
            return write_table(path, self.table(solution))
        if suffix == self.solution_suffix:
            self.evaluate(solution)
            return write_text(path, self.solution_text(solution))
        if suffix != ".json":
            raise InputError(f"{path}: a solution file must end in .csv, .xlsx or .json")
        content = {
            "objective": self.evaluate(solution),
            "solution": self.solution_to_json(solution),
        }
        write_text(path, documents.format_document(documents.SOLUTION_FORMAT, self.kind, content))

    def read_solution(self, path: FilePath) -> SolutionT:
        """Load a solution from a table or JSON. `evaluate` tells whether it is feasible."""
        with naming(path):
            if Path(path).suffix.lower() == self.solution_suffix:
                return self.solution_from_text(read_text(path))
            tables = Tables(as_written=True)
            if isinstance(text := tables.open(path), str) and is_json(path, text):
                return self.solution_from_json(parse_solution(text, self.kind)[0])
            return self.solution_from_table(tables.load(path, self.solution_fields, "solution"))

    def check_type(self, solution: object) -> None:
        """Refuse what is not a `solution_type`."""
        if not isinstance(solution, self.solution_type):
            expected = self.solution_type.__name__
            raise InvalidSolutionError(f"expected a {expected}, not {type(solution).__name__}")

    def _row_aliases(self) -> dict[str, str]:
        """For each item of a solution's table whose row has another name, that name."""
        return {}

    def __repr__(self) -> str:
        name, first = next(iter(self.declared.items()))
        sizes = zip(np.shape(getattr(self, name)), first.axes, strict=True)
        return f"<{type(self).__name__}: {', '.join(f'{size} {axis}' for size, axis in sizes)}>"

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self) or name in self.declared:
            raise AttributeError(f"an instance is immutable: use replace({name}=...)")
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and are_equal(self.arguments(), other.arguments())

    def __hash__(self) -> int:
        return hash(repr(self))
