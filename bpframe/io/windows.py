"""Time windows in tables: numbers, clock times or time stamps, in two columns or in one."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bpframe.io.contents import BLANKS, are_military
from bpframe.io.field import Field
from bpframe.io.spelling import readings, split_unit
from bpframe.io.table import Table
from bpframe.io.times import (
    MINUTES_A_DAY,
    Clock,
    Moment,
    parse_duration,
    parse_moment,
    split_range,
)
from bpframe.io.units import MINUTES, as_time
from bpframe.model.arrays import Floats

_READY = Field(
    "ready earliest opens | early open opening start begin from after",
    optional=True,
    additive=False,
    measure="time",
    dimension="moment",
)
_DUE = replace(
    _READY,
    headings="due latest closes deadline | late close closing end to until by before",
    infinite=True,
)
_WINDOW = Field(
    "window tw slot timeslot openinghours | hours", text=True, optional=True, dimension="window"
)
WINDOW_FIELDS = (_WINDOW, _READY, _DUE)
#: A spreadsheet's time of 24:00 or more comes as a date just after its first day.
_FIRST_DAY, _MOST_DAYS = datetime.date(1899, 12, 31), 31
#: A spreadsheet's numbers for the years 2000 and 2100.
_SERIAL_DAYS = 36526, 73051


def read_windows(
    table: Table, fields: Sequence[Field] | None = None
) -> tuple[Floats, Floats, Clock | None]:
    """The ready and due times of a table with `WINDOW_FIELDS`, and any clock that shows them.

    Three `fields` like those may take their place, as for shifts.
    With a clock, times are minutes since the midnight before the earliest. Read the windows before
    any other time, so that those follow.
    """
    window, ready, due = (each.name for each in fields or WINDOW_FIELDS)
    if window in table:
        _split(table, window, (ready, due))
    moments = _moments(table, [end for end in (ready, due) if end in table])
    times = {end: np.full(len(table), _open(table, end)) for end in (ready, due)}
    clock = None
    if any(any(each) for each in moments.values()):
        clock, days = _calendar(table, moments)
        for end, each in moments.items():
            times[end] = _minutes(table, end, each, days)
    else:
        times |= {end: table.numbers(end, empty=_open(table, end)) for end in moments}
    if due in table:
        cause = f"is before the {ready.replace('_', ' ')} time"
        cause += "; past midnight, count the hours on or give dates" * bool(clock and not clock.day)
        table.refuse(due, times[ready] > times[due], cause)
    return times[ready], times[due], clock


def _open(table: Table, end: str) -> float:
    """What an empty cell means."""
    return math.inf if table.fields[end].infinite else 0.0


def _split(table: Table, window: str, names: tuple[str, str]) -> None:
    """Give the two ends of the windows a column each."""
    matching, cells = table.matching, table.cells(window)
    for end in (end for end in names if end in table):
        both = f"{table.heading(window)!r} and {table.heading(end)!r}"
        table.fail(f"both {both} give the {end} time: leave one out with --ignore")
    ends = [_ends(cell) if cell and cell.casefold() not in BLANKS else ("", "") for cell in cells]
    table.refuse(window, [each is None for each in ends], "is not one window, such as 8:00-12:00")
    sheet, heading = matching.sheet, table.heading(window)
    matching.columns |= {end: column for column, end in enumerate(names, len(sheet.header))}
    matching.sheet = replace(
        sheet,
        header=[*sheet.header, f"{heading} (from)", f"{heading} (to)"],
        rows=[[*row, *each] for row, each in zip(sheet.rows, filter(None, ends), strict=True)],
    )


def _ends(cell: str) -> tuple[str, str] | None:
    """What follows the second end holds for both, as in `8-12 h`, unless it is `pm`."""
    if (ends := split_range(cell)) is None:
        return None
    first, last = ends
    word = re.search(r"(?<=\d) ?[^\W\d]+$", last)
    if word and readings(first) and not split_unit(first)[1] and word[0].strip().lower() != "pm":
        first += word[0]
    if re.search(r"(?i)p\.?m\.?$", last) and not re.search(r"(?i)m\.?$", first):
        return None
    start, end = parse_moment(first), parse_moment(last)
    if start and start.days and end and not end.days:
        last = re.split(r"(?:T|,? )(?=\d\d?[:h])", first)[0] + f" {last}"
    return first, last


def _moments(table: Table, ends: list[str]) -> dict[str, list[Moment | None]]:
    filled = [cell for end in ends for cell in table.cells(end) if cell]
    is_padded = are_military(filled) and any(cell[0] == "0" for cell in filled)
    serials = {} if table.choices.as_written else _serial_stamps(filled)
    moments = {}
    for end in ends:
        cells, unit = table.cells(end), table.unit(end)
        if unit.is_clock or (is_padded and not unit.kinds):
            pattern = r"^(\d\d?)\.?([0-5]\d)$" if unit.text.isalpha() else r"^(\d\d?)\.([0-5]\d)$"
            pattern = r"^(\d\d)(\d\d)$" if is_padded else pattern
            cells = [re.sub(pattern, r"\1:\2", cell) for cell in cells]
        elif serials and not unit.kinds:
            table.choices.note(f"{table.place(field=end)} is read as a spreadsheet's serial days")
            cells = [serials.get(cell, cell) for cell in cells]
        known = {cell: _moment(cell, unit.text.lower() == "mm:ss") for cell in set(cells)}
        moments[end] = [known[cell] for cell in cells]
    return moments


def _serial_stamps(cells: list[str]) -> dict[str, str]:
    """The stamps that cells such as 45729.375 are, if they all lie within a month of our years."""
    days = {cell: min(readings(cell).values(), default=0) for cell in set(cells)}
    first, last = min(days.values(), default=0), max(days.values(), default=0)
    is_near = _SERIAL_DAYS[0] < first <= last < min(first + _MOST_DAYS, _SERIAL_DAYS[1])
    if not is_near or not any(each % 1 for each in days.values()):
        return {}
    zero = datetime.datetime(1899, 12, 30)
    return {c: str(zero + datetime.timedelta(seconds=round(86400 * n))) for c, n in days.items()}


def _moment(cell: str, in_seconds: bool) -> Moment | None:
    if (minutes := parse_duration(cell, in_seconds=in_seconds)) is not None:
        return Moment(minutes, {}, None, "%H:%M" + ":%S" * (cell.count(":") == 2))
    moment = parse_moment(cell)
    for day in moment.days.values() if moment else ():
        if moment and 0 <= (days := (day - _FIRST_DAY).days) <= _MOST_DAYS:
            return Moment(days * MINUTES_A_DAY + (moment.minutes or 0), {}, None, "%H:%M")
    return moment


def _calendar(
    table: Table, moments: dict[str, list[Moment | None]]
) -> tuple[Clock, dict[tuple[str, int], float]]:
    """The clock, and by end and row the minutes that a stamp's day and zone add to its time."""
    given = {(end, row): m for end, each in moments.items() for row, m in enumerate(each) if m}
    stamps = {cell: moment for cell, moment in given.items() if moment.days}
    if not stamps:
        return Clock(next(iter(given.values())).format), {}
    first = next((each for each in stamps.values() if each.minutes is not None), None)
    first = first or next(iter(stamps.values()))
    for (end, row), moment in given.items():
        if (moment.offset is None) != (first.offset is None):
            table.fail("some times name a time zone and others do not", row, end)
    # All dates have one order of day and month, which matters only if it changes their distances.
    orders = set.intersection(*({*map(_order, each.days)} for each in stamps.values()))
    calendars = []
    for order in sorted(orders):
        dates = {
            cell: next(day for format, day in each.days.items() if _order(format) == order)
            for cell, each in stamps.items()
        }
        start = min(dates.values())
        calendars.append((order, start, {cell: (day - start).days for cell, day in dates.items()}))
    if not calendars or calendars[0][2] != calendars[-1][2]:
        cause = "the dates could have the day or the month first: write them as 2025-03-31"
        table.fail(cause, field=next(iter(stamps))[0])
    order, start, days = calendars[0]
    for end, row in sorted(given.keys() - stamps.keys()) if any(days.values()) else ():
        table.fail("this time needs a date, since others are on several days", row, end)
    shifts = {
        cell: days[cell] * MINUTES_A_DAY + (first.offset or 0.0) - (moment.offset or 0)
        for cell, moment in stamps.items()
    }
    if min(shift + (stamps[cell].minutes or 0) for cell, shift in shifts.items()) < 0:
        shifts = {cell: shift + 2 * MINUTES_A_DAY for cell, shift in shifts.items()}
        start -= datetime.timedelta(days=2)  # time zones differ by up to 26 hours
    date = next(format for format in first.days if _order(format) == order)
    return Clock(first.format.format(date), start.isoformat()), shifts


def _order(format: str) -> str:
    return format[:2].lower()


def _minutes(
    table: Table, end: str, moments: list[Moment | None], shifts: dict[tuple[str, int], float]
) -> Floats:
    times = np.full(len(table), empty := _open(table, end))
    for row, (cell, moment) in enumerate(zip(table.cells(end), moments, strict=True)):
        if moment and moment.minutes is None and empty == math.inf:
            table.fail(f"{cell!r} could mean the start or the end of the day: add a time", row, end)
        if moment:
            times[row] = (moment.minutes or 0) + shifts.get((end, row), 0)
        elif cell:
            values = {*readings(cell).values()}
            unit = as_time(split_unit(cell)[1] or table.unit(end))
            is_timed = "time" in unit.kinds and not unit.is_clock and not shifts
            if len(values) != 1 or not (values == {empty} or (is_timed and min(values) >= 0)):
                table.fail(f"{cell[:40]!r} is not a time like the others, such as 8:45", row, end)
            times[row] = values.pop() * float(unit.size / MINUTES.size)
    factor = table.choices.measures.factor("time", MINUTES, table.place(field=end))
    if factor != 1:
        earlier = table.choices.measures.unit("time").text
        table.fail(
            f"these are clock times, but earlier times are in {earlier}: write all alike", field=end
        )
    return times
