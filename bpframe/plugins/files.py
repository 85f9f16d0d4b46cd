"""The files that the built-in problems write, and read back."""

from __future__ import annotations

import dataclasses
import inspect
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bpframe.io import documents, fields
from bpframe.io.sheet import Dialect
from bpframe.io.solutions import is_json, parse_solution, write_table
from bpframe.io.table import Headings, Table
from bpframe.io.text import FilePath, naming, read_text, write_text
from bpframe.model.arrays import Integers
from bpframe.model.errors import InputError
from bpframe.plugins.instance import ArrayInstance, label

InstanceT = TypeVar("InstanceT", bound=ArrayInstance[Any])


def to_text(instance: ArrayInstance[Any], *, as_json: bool) -> str:
    """An instance in JSON, less the arguments that say nothing, or in its plain layout."""
    if not as_json:
        return str(instance._module(f"problems.{instance.kind}.formats").to_plain(instance))
    content = {name: value for name, value in instance.arguments().items() if value is not None}
    if "allowed" in content and content["allowed"].all():
        del content["allowed"]
    if not content.get("concentrators"):
        content.pop("own_customer", None)
    return documents.format_document(documents.INSTANCE_FORMAT, instance.kind, content)


def stored_arguments(kind: type[InstanceT], document: dict[str, Any]) -> dict[str, Any]:
    """The constructor's arguments in a JSON instance."""
    content = documents.open_document(document, documents.INSTANCE_FORMAT, kind.kind)
    parameters = inspect.signature(kind).parameters
    required = [name for name, each in parameters.items() if each.default is each.empty]
    documents.check_keys("the instance", content, required, parameters)
    return content


def solution_to_json(instance: ArrayInstance[Any], solution: Any) -> dict[str, Any]:
    """The solution's lists, and beside them what a reader would otherwise have to work out."""
    data: dict[str, Any] = documents.plain(solution)
    if hasattr(instance, "positions"):
        data["positions"] = documents.plain(instance.positions(solution))
    if any(value for name, value in instance.arguments().items() if name.endswith("_names")):
        columns = instance.table(solution)
        rows = zip(*columns.values(), strict=True)
        data["rows"] = documents.plain([dict(zip(columns, row, strict=True)) for row in rows])
    return data


def solution_from_json(instance: ArrayInstance[Any], data: Any) -> Any:
    """The inverse of `solution_to_json`. A location solution may leave out `open`."""
    names = [field.name for field in dataclasses.fields(instance.solution_type)]
    required = [name for name in names if name != "open"]
    documents.check_keys("the solution", data, required, [*names, "positions", "rows"])
    if "open" in names and "open" not in data:
        used = fields.integers("assignment", data["assignment"])
        data = data | {"open": sorted(set(used.tolist()))}
    return instance.solution_type(**{name: data[name] for name in names})


def write_solution(instance: ArrayInstance[Any], solution: Any, path: FilePath) -> None:
    """Save a solution in the format of the path's suffix."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        return write_table(path, instance.table(solution))
    if suffix != ".json":
        raise InputError(f"{path}: a solution file must end in .csv or .json")
    objective = instance.evaluate(solution)
    content = {"objective": objective, "solution": solution_to_json(instance, solution)}
    write_text(path, documents.format_document(documents.SOLUTION_FORMAT, instance.kind, content))


def read_solution(instance: ArrayInstance[Any], path: FilePath) -> Any:
    """Load a solution of either format."""
    with naming(path):
        text = read_text(path)
        if is_json(path, text):
            return solution_from_json(instance, parse_solution(text, instance.kind)[0])
        tables = instance._module(f"problems.{instance.kind}.tables")
        headings: Headings = tables.SOLUTION_HEADINGS
        return tables.solution_from_table(instance, Table.load(path, Dialect(), headings, text))


def rows_of_items(
    table: Table, field: str, names: tuple[str, ...] | None, count: int, *, optional: bool = False
) -> Integers:
    """The row of each item in a solution's table, which must have exactly one for each."""
    items = table.indices(field, names, count, optional=optional)
    table.refuse_repeats([None if item < 0 else item for item in items.tolist()], field)
    rows = np.full(count, -1, dtype=np.int64)
    rows[items[items >= 0]] = np.flatnonzero(items >= 0)
    for item in np.flatnonzero(rows < 0):
        table.fail(f"there is no row for {label(field, names, item)}")
    return rows
