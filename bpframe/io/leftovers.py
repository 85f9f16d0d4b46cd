"""The columns that no field has taken, and which of them may not be left out unasked."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Iterable

from bpframe.io import headings
from bpframe.io.contents import SWITCHES, Content
from bpframe.io.doubts import choose, doubt, flag
from bpframe.io.field import Field
from bpframe.io.matching import Matching
from bpframe.io.spelling import heading_key, name_key

_LIST_MARKS = re.compile(r"\s*[,;|]\s*")
_NO_RULE = "but this problem has no such rule"


def refuse_dropped(table: Matching, read_elsewhere: Collection[int], strict: bool) -> None:
    """Stop at an unread column that could be a missing field, or that could state a rule.

    In a `strict` table any column of numbers could, unless it is known to be harmless.
    """
    _note_rivals(table)
    doubts = [
        (column, fields, rule)
        for column in table.free()
        if column not in read_elsewhere and table.sample(column)
        for fields, rule in [(_could_be(table, column), _rule(table, column, strict))]
        if fields or rule
    ]
    for column, fields, _ in doubts:
        if len(likely := [each for each in fields if table.is_likely(each, column)]) == 1:
            label = table.sheet.labels[column]
            doubt(
                f"{table.sheet.name}: the column {label!r} would be left out, but seems to be the "
                f"{likely[0].name} column. If so",
                *table.flags(likely[0], column),
                otherwise=f"; if it is not needed, {shlex.join(flag('--ignore', label))}",
            )
    for column, fields, rule in doubts:
        label, others = table.sheet.labels[column], [table.sheet.labels[c] for c, *_ in doubts[1:]]
        cause = f"{table.sheet.name}: the column {label!r} would be left out"
        cause += f". It {rule}" if rule else ", but could mean something"
        cause += ". Say what it is, or that it is not needed" if fields else ". To go without it"
        choose(
            cause,
            *(table.flags(field, column) for field in fields),
            flag("--ignore", label),
            otherwise=f"; also in doubt: {', '.join(map(repr, others[:12]))}" if others else "",
        )


def _note_rivals(table: Matching) -> None:
    labels = table.sheet.labels
    for name, column in table.columns.items():
        field = table.fields[name]
        if not field.text and field.keys[0] not in heading_key(labels[column]):
            for rival in (c for c in table.free() if field.keys[0] in headings.words(labels[c])):
                table.choices.note(
                    f"{table.sheet.name}: the {name} is read from {labels[column]!r}; "
                    f"for {labels[rival]!r}, give {shlex.join(table.flags(field, rival))}"
                )


def _could_be(table: Matching, column: int) -> list[Field]:
    """The missing fields that a column could be."""
    heading, found = table.sheet.header[column], []
    if _is_idle(table, column):
        return []
    for field in table.fields.values():
        if field.name in table.columns or field.is_label or not table.fits(field, column):
            continue
        named = headings.named_columns(field, table.sheet.header, table.free())
        if field.dimension == "switch":
            is_suspect = table.content(column) is Content.SWITCHES or column in named
        elif field.on_request:
            is_suspect = column in named and not field.text
        else:
            # A rule about rates or limits is none of the fields that headings did not find.
            is_open = field.optional and not any(table.is_certain(field, each) for each in named)
            is_suspect = (
                is_open and not table.is_harmless(column) and not headings.is_limit(heading)
            )
        found += [field] * is_suspect
    return found


def _is_idle(table: Matching, column: int) -> bool:
    """Whether a column only says of every row that it is in use."""
    cells = {row[column].casefold() for row in table.sheet.rows}
    switch = table.fields.get("enabled")
    is_named = switch is not None and headings.means(table.sheet.header[column], switch)
    return is_named and all(map(SWITCHES.get, cells))


def _rule(table: Matching, column: int, strict: bool) -> str | None:
    """Why a column could state a rule, whatever fields are missing."""
    heading, content = table.sheet.header[column], table.content(column)
    has_times = any(field.dimension == "moment" for field in table.fields.values())
    if _is_idle(table, column):
        return None
    if content is Content.NUMBERS:
        if headings.is_limit(heading):
            return f"seems to state a limit, {_NO_RULE}"
        if strict and (not table.is_harmless(column) or _is_second_limit(table, column)):
            return "holds numbers that nothing reads"
        return None
    if content is Content.SWITCHES:
        return f"holds {content}, which could state a rule"
    if content is Content.TEXT or table.is_harmless(column):
        return None
    if content in (Content.DATES, Content.REMARKS, Content.FAILED):
        is_telling = has_times and (
            content is not Content.DATES or len({*table.sample(column)}) > 1
        )
        return f"holds {content}, which could state a rule" if is_telling else None
    return f"holds {content}, which could state a rule"


def _is_second_limit(table: Matching, column: int) -> bool:
    """Whether a heading names a limit that another column gives, as a second capacity does."""
    heading = table.sheet.header[column]
    return any(
        not (field := table.fields[name]).additive
        and field.measure != "position"
        and (field.measure or field.dimension)
        and headings.means(heading, field)
        and name not in table.chosen
        and table.sample(taken) != table.sample(column)
        for name, taken in table.columns.items()
    )


def refuse_links(table: Matching, other: Matching) -> None:
    """Stop at an unread column that ties the rows of a table to those of another, or of itself.

    Its cells name such rows, or it shares its heading and some values with a column there.
    """
    named = [c for name, c in other.columns.items() if other.fields[name].is_name]
    names = {name_key(row[c]): n for c in named for n, row in enumerate(other.sheet.rows)}
    twins = {key: c for c in other.free() for key in headings.spellings(other.sheet.header[c])}
    for column in table.free():
        heading = table.sheet.header[column]
        if table.content(column) is Content.SWITCHES or headings.is_remark(heading):
            continue
        cells = [(n, row[column]) for n, row in enumerate(table.sheet.rows) if row[column]]
        # Numbers name a row by chance too often, unless the heading says that they do.
        is_pointing = table.numbers(column) is None or any(
            headings.mentions(heading, other.fields[name])
            for name in other.columns
            if other.fields[name].is_name and other is not table
        )
        pointers = [
            n
            for n, cell in (cells if is_pointing else ())
            if {names.get(each) for each in _values([cell])}.isdisjoint(
                {None, n if other is table else None}
            )
        ]
        cause = f"names rows of {other.sheet.name}" * (2 * len(pointers) > len(cells))
        for twin in (twins[key] for key in headings.spellings(heading) & twins.keys() if key):
            is_shared = not _values(table.sample(column)).isdisjoint(_values(other.sample(twin)))
            are_amounts = table.numbers(column) is not None and other.numbers(twin) is not None
            is_own = headings.is_identifier(heading) or table.counts_rows(column)
            if other is not table and (is_shared or are_amounts) and not is_own:
                cause = f"stands in {other.sheet.name} as well"
        if cause:
            label = table.sheet.labels[column]
            choose(
                f"{table.sheet.name}: the column {label!r} would be left out. It {cause}, and so "
                f"could say what goes with what, {_NO_RULE}. To go without it",
                flag("--ignore", label),
            )


def _values(cells: Iterable[str]) -> set[str]:
    cells = list(cells)
    parts = (part.strip("[]'\" ") for cell in cells for part in _LIST_MARKS.split(cell))
    return set(map(name_key, parts)) - {""}
