"""What the instances of both packing problems share."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from bpframe.io.field import Field
from bpframe.io.sheet import Source
from bpframe.io.spelling import name_key
from bpframe.io.table import Table
from bpframe.io.tables import Tables
from bpframe.model.errors import InputError
from bpframe.model.problem import Problem
from bpframe.plugins.instance import DataInstance
from bpframe.plugins.solution import ArraySolution
from bpframe.problems.packing.formats import copy_indices
from bpframe.problems.packing.items import Items
from bpframe.problems.packing.problem import PackingProblem

if TYPE_CHECKING:
    from bpframe.compact.model import CompactModel

SolutionT = TypeVar("SolutionT", bound=ArraySolution)
#: Either model has an entry for each pair of items.
MOST_ITEMS = 10_000
ITEM_HEADINGS = "name item label part id"
ITEM = Field("item name id", text=True)
_COPIES = Field(
    "copies quantity qty count | pcs pieces piece units demand anzahl menge",
    whole=True,
    optional=True,
)
_MATERIAL = Field("material", text=True, dimension="category")


class PackingInstance(DataInstance[SolutionT]):
    """Items that go into bins. `solution_fields` are `ITEM` and the field of its bin."""

    @abstractmethod
    def items(self) -> Items:
        """The items in the order in which they may lead a bin."""

    def problem(self) -> Problem[SolutionT]:
        return PackingProblem(self, self._items_to_solve())

    def compact_model(self) -> CompactModel[SolutionT]:
        from bpframe.problems.packing.compact import PackingCompactModel

        return PackingCompactModel(self.kind, self._items_to_solve())

    def _items_to_solve(self) -> Items:
        items = self.items()
        if len(items) > MOST_ITEMS:
            raise InputError(
                f"{len(items):,} items are more than the limit of {MOST_ITEMS:,}, since the model "
                "holds every pair of items: split them into batches"
            )
        return items

    @classmethod
    def from_tables(cls, tables: Tables, source: Source, given: dict[str, Any]) -> Self:
        """An instance from one row for each kind of item. Copies are named as `door #2`."""
        table = tables.load(source, [_COPIES, *cls.fields("items"), _MATERIAL], "items")
        if "material" in table and len({*map(name_key, table.cells("material"))}) > 1:
            heading = table.heading("material")
            if not table.choices.as_written:
                table.fail(
                    f"materials would be mixed: split the list, or give --ignore {heading!r}"
                )
        copies = table.numbers("copies") if "copies" in table else np.ones(len(table))
        rows, arguments = copy_indices(copies), dict[str, Any]()
        for name, data in cls.declared.items():
            if (field := data.field) is None or field.text:
                continue
            if data.flag:
                value = given.get(data.flag.keyword)
                arguments[name] = table.constant(field.name, value, data.flag.names[0])
            elif field.name in table or not field.optional:
                arguments[name] = table.numbers(field.name)[rows]
        if names := table.names():
            arguments["item_names"] = [
                name if count == 1 else f"{name} #{copy + 1}"
                for name, count in zip(names, map(int, copies), strict=True)
                for copy in range(count)
            ]
        return cls(**arguments)

    def solution_from_table(self, table: Table) -> SolutionT:
        """Only the bins are read. Gaps in their numbering are closed."""
        rows = table.rows_of("item", vars(self)["item_names"], len(self.items()))
        bins = table.numbers(self.solution_fields[1].name)[rows]
        return self.solution_type(np.unique(bins, return_inverse=True)[1])
