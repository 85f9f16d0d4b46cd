"""Costs of pairs, from a list of them or from a matrix."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.io.field import Field
from bpframe.io.limits import check_size
from bpframe.io.sheet import Source, load_sheet
from bpframe.io.spelling import heading_key, name_finder
from bpframe.io.table import Table, count_known
from bpframe.io.tables import Tables
from bpframe.model.arrays import Floats

_COST = Field("cost costs distance profit", signed=True, infinite=True)


class Side:
    """One side of the pairs: the column that holds them, and their names."""

    def __init__(self, column: Field, names: Sequence[str]) -> None:
        self.column, self.field, self.names = column, column.name, names
        self.find = name_finder(names)

    def absent_from(self, header: Sequence[str]) -> list[str]:
        """The names that head no column."""
        found = set(map(self.find, header))
        return [name for index, name in enumerate(self.names) if index not in found]


def read_costs(tables: Tables, source: Source, servers: Side, clients: Side) -> Floats:
    """`[server, client]`, infinite for a pair that is absent or whose cell is empty."""
    check_size(len(servers.names) * len(clients.names), "pairs")
    sides = servers, clients
    headings = [servers.column, clients.column, _COST]

    def score(cells: list[str]) -> int:
        if count_known(cells, headings) == len(headings):
            return 2
        # No finer score: where names are numbers, a row of costs could outdo the header.
        return any(len(set(map(side.find, cells)) - {None}) == len(side.names) for side in sides)

    table = Table(load_sheet(source, tables.dialect, score), {}, [])
    if count_known(table.sheet.header, headings) < len(headings):
        return _from_matrix(table, servers, clients)
    table = Table.matched(table.sheet, headings)
    rows, columns = (table.indices(side.field, side.names, 0) for side in sides)
    table.refuse_repeats(zip(rows, columns, strict=True), servers.field, clients.field)
    costs = np.full((len(servers.names), len(clients.names)), np.inf)
    costs[rows, columns] = table.numbers("cost", empty=np.inf)
    return costs


def _from_matrix(table: Table, servers: Side, clients: Side) -> Floats:
    header, sides = table.sheet.header, (servers, clients)
    fitting = [side for side in sides if not side.absent_from(header)]
    if not fitting:
        nearest = min(sides, key=lambda side: len(side.absent_from(header)) / len(side.names))
        table.fail(
            f"expected the columns {servers.field}, {clients.field} and cost, or a matrix, "
            f"but no column is headed by {nearest.field} {nearest.absent_from(header)[0]!r}"
        )
    # With sites at some of the customers, a header of all customers holds all sites as well.
    fitting = [
        side for side in fitting if len(side.names) == max(len(each.names) for each in fitting)
    ]
    keys = list(map(heading_key, header))
    fitting = [side for side in fitting if {*side.column.keys}.isdisjoint(keys)] or fitting
    across = fitting[0]
    down = clients if across is servers else servers
    fields = [f"[{index}]" for index in range(len(across.names))]
    columns: dict[str, int] = {}
    for column, index in enumerate(map(across.find, header)):
        if index is not None and columns.setdefault(fields[index], column) != column:
            table.fail(f"two columns are headed by {across.field} {across.names[index]!r}")
    others = sorted(set(range(len(header))) - set(columns.values()))
    if not others:
        table.fail(f"the matrix needs a column that names the {down.field} of each row")
    columns[down.field] = min(others, key=lambda column: keys[column] not in down.column.keys)
    cells = (Field(field, signed=True, infinite=True) for field in fields)
    table = Table(table.sheet, columns, [down.column, *cells])
    rows = table.rows_of(down.field, down.names, len(down.names))
    costs = np.empty((len(across.names), len(down.names)))
    for line, field in zip(costs, fields, strict=True):
        line[:] = table.numbers(field, empty=np.inf)[rows]
    if len(fitting) > 1 and not _is_symmetric(costs, across, down):
        table.fail(
            "the matrix is not symmetric, and its rows could be either side: "
            f"write {servers.field} or {clients.field} in its top left cell"
        )
    return costs if across is servers else costs.T


def _is_symmetric(costs: Floats, across: Side, down: Side) -> bool:
    square = costs[:, [down.find(name) or 0 for name in across.names]]
    return bool((square == square.T).all())
