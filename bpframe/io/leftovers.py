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
from bpframe.io.unit_columns import UNIT_WORDS
from bpframe.io.units import parse_unit

_LIST_MARKS = re.compile(r"\s*[,;|]\s*")
_OF_UNITS = [(word,) for word in (*UNIT_WORDS, "currency")]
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
        likely = [each for each in fields if table.is_likely(each, column) and not each.is_label]
        if len(likely) == 1:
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
        if field.name in table.columns or not table.fits(field, column):
            continue
        named = headings.named_columns(field, table.sheet.header, table.free())
        if field.is_label:
            is_suspect = _could_group(table, column, field)
        elif field.dimension == "switch":
            is_suspect = _is_switch(table, column) or column in named
        elif field.on_request:
            is_suspect = column in named
        else:
            is_open = field.optional and not any(table.is_certain(field, each) for each in named)
            # A limit is none of the fields that headings did not find, unless it is one on time.
            is_limit = headings.is_limit(heading)
            is_limit &= not (field.dimension == "moment" and headings.is_about_time(heading))
            # A length that all rows share tells none of them apart.
            is_idle = field.dimension == "length" and len({*table.sample(column)}) == 1
            is_idle &= parse_unit(heading) is None  # as the inches beside feet
            is_suspect = is_open and not (table.is_harmless(column) or is_limit or is_idle)
        found += [field] * is_suspect
    return found


def _could_group(table: Matching, column: int, field: Field) -> bool:
    """Whether a column parts the rows as a field with `looks` would: by heading or by cells."""
    heading, cells = table.sheet.header[column], {*table.sample(column)}
    if not field.looks or len({name_key(row[column]) for row in table.sheet.rows}) < 2:
        return False
    is_alike = 2 * sum(bool(re.search(field.looks, cell[:200], re.I)) for cell in cells) > len(
        cells
    )
    if field.on_request:
        return is_alike and headings.means(heading, field)
    is_hinted = headings.hints_at(heading, field) and table.numbers(column) is None
    return (is_alike or is_hinted) and not headings.is_remark(heading)


def _is_switch(table: Matching, column: int) -> bool:
    is_binary = {*table.sample(column)} == {"0", "1"} and not table.is_harmless(column)
    return is_binary or table.content(column) is Content.SWITCHES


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
    if _is_switch(table, column):
        return f"holds {Content.SWITCHES}, which could state a rule"
    units = {parse_unit(cell) for cell in table.sample(column)}
    if headings.words(heading)[-1:] in _OF_UNITS and len(units - {None}) > 1:
        return "holds units that differ, and it is not clear what they are of"
    if content is Content.NUMBERS:
        if headings.is_limit(heading):
            return f"seems to state a limit, {_NO_RULE}"
        if strict and (not table.is_harmless(column) or _is_second_limit(table, column)):
            return "holds numbers that nothing reads"
        return None
    if table.is_harmless(column):
        return None
    if content is Content.TEXT:
        is_timed = has_times and headings.is_about_time(heading) and "zone" not in heading.lower()
        return "seems to be about times, and could state a rule" if is_timed else None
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
        is_alias = other is table and len({cell for _, cell in cells}) == len(table.sheet.rows)
        nouns = {key for field in other.fields.values() if field.text for key in field.keys}
        is_named = bool({*headings.words(heading)} & (nouns - {"id", "name", "type"}))
        is_pointing = table.numbers(column) is None or (is_named and not is_alias)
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
