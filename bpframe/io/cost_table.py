"""Costs of pairs, from a list of them or from a matrix."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from bpframe.io.contents import Content
from bpframe.io.doubts import choose, doubt, flag
from bpframe.io.field import Field
from bpframe.io.headings import count_known, heading_unit, is_about_time, means, spellings, words
from bpframe.io.limits import check_size
from bpframe.io.matching import Matching
from bpframe.io.sheet import Sheet, Source
from bpframe.io.spelling import name_finder, readings, split_unit
from bpframe.io.table import Table
from bpframe.io.tables import Tables, report
from bpframe.io.text import FileError
from bpframe.io.totals import TOTAL
from bpframe.io.units import NO_UNIT, Unit, as_time, parse_unit
from bpframe.model.arrays import Flags, Floats

_COST = Field("cost costs distance profit | price", signed=True, infinite=True, measure="cost")
_GAINS = {"profit", "revenue", "margin", "gain", "benefit", "income", "earning", "saving"}
_GAINS |= {"reward", "utility", "gewinn", "deckungsbeitrag", "score"}
_PER_UNIT = re.compile(r"(?i)\bunit (cost|price)|(per |/ ?)(unit|piece|pallet|kg|t|ton|tonne|lb)\b")
#: A transportation tableau has these beside its costs.
_MARGINS = {"demand", "supply", "capacity", "fixedcost"}
#: Stands for a lone dash until it is known whether its pair is one place.
_DASH = -math.inf


class Side:
    """One side of the pairs: its field, its names, and other lists of names that may stand in."""

    def __init__(
        self, column: Field, names: Sequence[str], aliases: Iterable[Sequence[str]] = ()
    ) -> None:
        self.column, self.field, self.names = column, column.name, names
        self._lists = [(each, name_finder(each)) for each in (names, *aliases)]
        self.find = self._lists[0][1]

    def count(self, cells: Iterable[str]) -> int:
        """How many of the names are among some cells."""
        return len({*map(self.naming(cells := list(cells))[1], cells)} - {None})

    def holds(self, cells: Iterable[str]) -> bool:
        """Whether all cells are names."""
        return None not in map(self.naming(cells := list(cells))[1], cells)

    def naming(self, cells: Iterable[str]) -> tuple[Sequence[str], Callable[[str], int | None]]:
        """The list of names that some cells go by, and the look-up in it."""
        cells = set(cells) if len(self._lists) > 1 else ()
        return max(self._lists, key=lambda each: len({*map(each[1], cells)} - {None}))


def refuse_gains(place: str, heading: str, maximize: bool | None) -> None:
    """Stop where a heading names a gain that would be minimised. None: nothing can maximise."""
    parts = {key for word in words(heading) for key in spellings(word)}
    # A `benefit cost` is a cost, but `cost savings` are none.
    is_cost = parts & {"lost", "loss"} or ("cost" in parts and "saving" not in parts)
    if maximize or not parts & _GAINS or is_cost:
        return
    cause = f"{place}: {heading!r} is a gain, but would be minimised"
    if maximize is None:
        doubt(f"{cause}. Write it as negative costs, or if it is a cost", "--as-written")
    doubt(cause, "--maximize", otherwise="; if it is a cost, --as-written")


def refuse_unread_costs(tables: Tables, servers: Sequence[str], clients: Sequence[str]) -> None:
    """Stop at a sheet that nothing has read, with all names and a number for most pairs."""
    for title, rows in () if tables.choices.as_written else tables.unread_sheets():
        cells = [cell for row in rows for cell in row if cell]
        names = {*servers, *clients}
        named = [cell for cell in cells if cell in names]
        is_named = {*named} == names and len(named) >= len(servers) + len(clients)
        if is_named and 2 * (len(cells) - len(named)) >= len(servers) * len(clients):
            cause = f"the sheet {title!r} would be left out, but could hold the costs. If so"
            doubt(cause, *flag("--costs", title), otherwise=f"; if not, --ignore {title!r}")


def read_costs(
    tables: Tables,
    source: Source,
    servers: Side,
    clients: Side,
    *,
    is_distance: bool = False,
    maximize: bool | None = None,
    per_unit: bool | None = None,
    field: Field | None = None,
) -> Floats:
    """`[server, client]`, infinite for a pair that is absent or whose cell is empty.

    With `is_distance`, a name on both sides is one place, and costs nothing to itself.
    `maximize` and `per_unit` are the flags of these names, or None for a problem without them.
    `field` is what the numbers are, if not costs.
    """
    check_size(len(servers.names) * len(clients.names), "pairs")
    sides, field = (servers, clients), field or _COST
    fields = [servers.column, clients.column, field]

    def share(cells: list[str]) -> float:
        return max(side.count(cells) / len(side.names) for side in sides)

    def score(cells: list[str]) -> int:
        known, named = count_known(cells, fields), share(cells)
        # No finer score: where names are numbers, a row of costs could outdo the header.
        is_words = not any(map(readings, cells))
        if known > 1 or named == 1:
            return 2 * known + 1 if known > 1 else 6 if is_words else 3
        return known + (is_words and named >= 0.5)

    sheet = tables.sheet(source, score, "costs" if field is _COST else f"{field.measure}s")
    known, named = count_known(sheet.header, fields), share(sheet.header)
    is_list = named < 1 and (known > 1 or (named < 0.5 and 2 < len(sheet.header) < 12))
    if known == len(fields) or is_list:
        table = tables.table(sheet, fields, "pairs")
        costs, heading = _from_list(table, servers, clients, field), table.heading(field.name)
    else:
        table, costs = _from_matrix(tables, sheet, servers, clients, field)
        heading = sheet.header[0] if share(sheet.header[:1]) == 0 else ""
    same = _same_places(servers, clients) if is_distance else np.zeros(costs.shape, bool)
    for server, client in np.argwhere((costs == _DASH) & ~same)[:1].tolist():
        table.fail(
            f"the dash for {servers.names[server]!r} and {clients.names[client]!r} could be zero "
            "or a ban: write 0, or leave the cell empty"
        )
    costs[costs == _DASH] = 0
    if not tables.choices.as_written:
        refuse_gains(table.place(), heading, maximize)
        if per_unit is False and _PER_UNIT.search(heading.replace("_", " ")):
            cause = (
                f"{table.place()}: {heading!r} is for one unit, but would count for a whole demand"
            )
            doubt(cause, "--per-unit", otherwise="; if that is meant, --as-written")
        each = parse_unit(heading_unit(heading).period)
        if per_unit and each and each.kinds & {"mass", "volume"}:
            place = f"{table.place()}: {heading!r}"
            costs /= float(tables.choices.measures.factor("load", each, place, is_column=False))
        if is_distance:
            _complete_distances(table, costs, same, servers, clients)
    for server in np.flatnonzero(np.isnan(costs).all(axis=1))[:3].tolist():
        table.choices.note(
            f"{table.place()}: {servers.field} {servers.names[server]!r} has no pair"
        )
    costs[np.isnan(costs)] = np.inf
    return costs


def has_times(table: Table, field: Field) -> bool:
    """Whether a list of pairs has an unread column of times, which could be this field."""
    matching = table.matching
    return any(
        _is_time(matching, column) or means(matching.sheet.header[column], field)
        for column in matching.free()
    )


def _is_time(matching: Matching, column: int) -> bool:
    units = (split_unit(cell)[1] or NO_UNIT for cell in matching.sample(column))
    return (
        is_about_time(matching.sheet.header[column])
        or matching.content(column) is Content.TIMES
        or any("time" in unit.kinds for unit in units)
    )


def _from_list(table: Table, servers: Side, clients: Side, field: Field) -> Floats:
    matching, columns = table.matching, table.matching.columns
    for side in servers, clients, servers:
        fitting = [c for c in matching.free() if (s := matching.sample(c)) and side.holds(s)]
        if side.field not in table and len(fitting) == 1:
            columns[side.field] = fitting[0]
    froms, tos = table.cells(servers.field), table.cells(clients.field)
    is_right = servers.holds({*froms}) and clients.holds({*tos})
    if not is_right and servers.holds({*tos}) and clients.holds({*froms}):
        columns[servers.field], columns[clients.field] = (
            columns[clients.field],
            columns[servers.field],
        )
    numeric = [each for each in matching.candidates(field) if not matching.is_harmless(each)]
    if field is not _COST:  # of `km` and `minutes`, the unit tells which is meant
        numeric = [each for each in numeric if _is_time(matching, each) == field.is_time] or numeric
    if field.name not in table and len(numeric) == 1:
        columns[field.name] = numeric[0]
    elif field.name not in table:
        chosen = table.choices.column(matching.role, _COST.name, matching.sheet.labels)
        columns |= {} if chosen is None else {field.name: chosen}
    _drop_other_places(matching, servers, clients)
    if table.choices.switched_off:
        _drop_other_places(matching, clients, servers)
    first, second = (
        table.indices(side.field, side.naming(table.cells(side.field))[0])
        for side in (servers, clients)
    )
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    table.refuse_repeats(pairs, servers.field, clients.field)
    costs = np.full((len(servers.names), len(clients.names)), np.nan)
    costs[first, second] = table.numbers(field.name, empty=math.nan, dash=_DASH)
    return costs


def _from_matrix(
    tables: Tables, sheet: Sheet, servers: Side, clients: Side, field: Field
) -> tuple[Table, Floats]:
    sides, header = (servers, clients), list(sheet.header)
    for side in sides if tables.choices.headings else ():
        for name in side.names:
            if (column := tables.choices.column("costs", name, sheet.labels)) is not None:
                header[column] = name
    fitting = [side for side in sides if side.count(header) == len(side.names)]
    if not fitting:
        _refuse_header(sheet, header, servers, clients)
    # With sites at some of the customers, a header of all customers holds all sites as well.
    fitting = [side for side in fitting if len(side.names) == max(len(s.names) for s in fitting)]
    chosen = {side: tables.choices.column("costs", side.field, sheet.labels) for side in sides}
    heads = [s for s in sides if chosen[s] is not None] or [
        side
        for side in sides
        if count_known([cell.split("\\")[0] for cell in header], [side.column])
    ]
    fitting = [side for side in fitting if side not in heads] or fitting
    across = fitting[0]
    down = clients if across is servers else servers
    fields = [replace(field, headings=f"#{index}") for index in range(len(across.names))]
    matching = Matching(sheet, [], tables.choices, "costs")
    matching.fields = {each.name: each for each in (down.column, *fields)}
    table, columns = Table(matching), matching.columns
    for column, index in enumerate(map(across.naming(header)[1], header)):
        if index is not None and columns.setdefault(fields[index].name, column) != column:
            table.fail(f"two columns are headed by {across.field} {across.names[index]!r}")
    if not (others := matching.free()):
        table.fail(f"the matrix needs a column that names the {down.field} of each row")
    columns[down.field] = max(
        others,
        key=lambda each: (
            each == chosen[down],
            count_known([header[each]], [down.column]),
            down.count(matching.sample(each)),
        ),
    )
    _drop_other_places(matching, down, across)
    if field is not _COST:
        table.shared_unit = _matrix_unit(sheet, header[columns[down.field]], field)
    rows = table.rows_of(down.field, down.naming(table.cells(down.field))[0], len(down.names))
    costs = np.array([table.numbers(f.name, empty=math.nan, dash=_DASH)[rows] for f in fields])
    if len(fitting) > 1 and not _is_symmetric(costs, across, down):
        cause = (
            f"{sheet.name}: the matrix is not symmetric, and its rows could be either side. Write "
            f"{servers.field} or {clients.field} in its top left cell, or say what they are"
        )
        flags = [flag("--column", f"{side.field}={table.heading(down.field)}") for side in sides]
        if servers.field == "from":  # as in every table of distances
            doubt(cause, *flags[0])
        choose(cause, *flags)
    left_out = [sheet.labels[column] for column in matching.free() if matching.sample(column)]
    report.info(
        "%s: a matrix with a row for each %s and a column for each %s%s",
        *(sheet.name, down.field, across.field),
        f"; left out: {', '.join(map(repr, left_out[:12]))}" if left_out else "",
    )
    return table, costs if across is servers else np.ascontiguousarray(costs.T)


def _matrix_unit(sheet: Sheet, corner: str, field: Field) -> Unit:
    """The unit in the top left cell, above the matrix, or in a name such as `times_s.csv`."""
    name = PurePath(sheet.name).stem if sheet.delimiter else sheet.name.rpartition(":")[2]
    for text in corner, sheet.title, name * (len(name) > 2):
        unit = as_time(heading_unit(text)) if field.is_time else heading_unit(text)
        if unit.kinds and unit.kinds <= {"length", "time"}:
            return unit
    return NO_UNIT


def _refuse_header(sheet: Sheet, header: list[str], servers: Side, clients: Side) -> None:
    side = max(servers, clients, key=lambda side: side.count(header) / len(side.names))
    names, find = side.naming(header)
    found = list(map(find, header))
    absent = names[min(set(range(len(names))).difference(found))]
    cause = (
        f"{sheet.name}: expected the columns {servers.field}, {clients.field} and cost, or a "
        f"matrix, but no column is headed by {side.field} {absent!r}"
    )
    spare = [label for label, index in zip(sheet.labels, found, strict=True) if index is None][1:]
    if len(near := difflib.get_close_matches(absent, spare, 2, 0.75)) == 1:
        doubt(f"{cause}. If it is {near[0]!r}", *flag("--column", f"{absent}={near[0]}"))
    if spare:
        labels = difflib.get_close_matches(absent, spare, 6, 0)
        flags = (flag("--column", f"{absent}={label}") for label in labels)
        choose(f"{cause}. If it stands under another heading", *flags)
    raise FileError(cause)


def _drop_other_places(matching: Matching, side: Side, other: Side) -> None:
    """Leave out rows of totals, and those of a table of all towns that are no sites."""
    cells = [row[matching.columns[side.field]] for row in matching.sheet.rows]
    is_subset = not any(map(readings, side.names[:50])) and other.holds(side.names)
    find = side.naming(cells)[1]
    unknown = (cell for cell in set(cells) if find(cell) is None)
    spare = {
        c
        for c in unknown
        if TOTAL.fullmatch(c)
        or c in matching.choices.switched_off
        or spellings(c) & _MARGINS
        or (is_subset and other.find(c) is not None)
    }
    if spare:
        report.info(
            "%s: rows left out: %s", matching.sheet.name, ", ".join(map(repr, sorted(spare)[:12]))
        )
        matching.sheet = matching.sheet.without(row for row, c in enumerate(cells) if c in spare)


def _is_symmetric(costs: Floats, across: Side, down: Side) -> bool:
    """Whether it makes no difference which side the rows are. One half may be empty."""
    square = costs[:, [down.find(name) or 0 for name in across.names]]
    apart = ~np.eye(len(square), dtype=bool)
    is_half = (np.isnan(square) != np.isnan(square.T))[apart].all()
    return bool(is_half and len(square) > 2) or np.array_equal(square, square.T, equal_nan=True)


def _same_places(servers: Side, clients: Side) -> Flags:
    same = np.zeros((len(servers.names), len(clients.names)), dtype=bool)
    for server, client in enumerate(map(clients.find, servers.names)):
        if client is not None:
            same[server, client] = True
    return same


def _complete_distances(
    table: Table, costs: Floats, same: Flags, servers: Side, clients: Side
) -> None:
    """Fill in what tables of distances leave unsaid: their diagonal, and their other half."""
    if same.any(axis=0).all() and same.any(axis=1).all() and len(same) > 2:
        order = same.argmax(axis=1)
        square = costs[:, order]
        is_absent, apart = np.isnan(square), ~np.eye(len(same), dtype=bool)
        if (is_absent != is_absent.T)[apart].all():
            costs[:, order] = np.where(is_absent, square.T, square)
            table.choices.note(f"{table.place()}: each pair is given one way, and read as both")
        elif (is_absent | is_absent.T)[apart].all():
            table.choices.note(f"{table.place()}: no pair is given both ways, so each is one-way")
    diagonal = costs[same]
    # Sites and customers that are both numbered from 1 need not be the same places.
    are_places = servers.names is clients.names or not any(map(readings, servers.names))
    if not are_places and (len(diagonal) < 2 or np.isnan(costs[~same]).any()):
        return
    if np.isnan(diagonal).any() and not np.nan_to_num(diagonal).any():
        costs[same] = 0
        table.choices.note(
            f"{table.place()}: no cost is given from a place to itself, so it is 0; inf forbids it"
        )
