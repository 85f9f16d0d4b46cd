"""The numbers of a column, in the unit of their measure."""

from __future__ import annotations

import contextlib
import math
import re
from fractions import Fraction
from typing import Protocol

import numpy as np

from bpframe.io import amounts, headings
from bpframe.io.doubts import choose, doubt
from bpframe.io.matching import Matching
from bpframe.io.measures import Measures
from bpframe.io.spelling import readings, split_unit
from bpframe.io.text import FileError
from bpframe.io.times import MINUTES_A_DAY, has_two_parts, parse_duration
from bpframe.io.units import DAYS, MINUTES, NO_UNIT, Unit, as_time, parse_per, parse_unit
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError

#: A usual stop or drive of this many minutes suggests that 10:00 is no ten hours.
LONG_DURATION = 240
#: Moments beyond this count the seconds since 1970.
LEAST_EPOCH = 1e9
_INCH, _FOOT = Fraction("25.4"), Fraction("304.8")


class _Cells(Protocol):
    """What is needed of a `Table`."""

    matching: Matching
    shared_unit: Unit

    def cells(self, field: str) -> list[str]: ...
    def heading(self, field: str) -> str: ...
    def place(self, row: int | None = None, field: str | None = None) -> str: ...
    def refuse(self, field: str, wrong: list[bool], cause: str) -> None: ...


class Quantities:
    """One column of numbers. `unit` is that of the cells that name none."""

    def __init__(self, table: _Cells, field: str) -> None:
        self._table, self._field, self._rules = table, field, table.matching.fields[field]
        self._choices, self._place = table.matching.choices, table.place(field=field)
        self._measure = self._rules.measure or f"{table.place()} {field}"
        # The columns of a matrix, whose fields are numbered, are headed by names.
        is_matrix = field.startswith("#")
        self._heading = "" if is_matrix else table.heading(field)
        self._place = table.place() if is_matrix else self._place
        is_pair = is_matrix or table.matching.role == "pairs"
        self._name = f"{self._measure}s" if is_pair else f"{table.matching.role}.{field}"
        stated = self._choices.measures.stated
        own, general = stated(self._name, field), stated(self._measure)
        named = [headings.heading_unit(self._heading), table.shared_unit]
        named += [parse_unit(self._heading) or NO_UNIT] * is_pair  # there even a lone m is a unit
        units = (self._meant(unit) for unit in (own, *named, general) if unit)
        self.unit = next((unit for unit in units if unit != NO_UNIT), NO_UNIT)

    def read(self) -> Floats:
        """The numbers, with NaN for an empty cell."""
        cells = self._table.cells(self._field)
        values = amounts.plain_numbers(cells)
        units: dict[str, Unit | None] = {}
        if values is None:
            values, units = self._spelt(cells)
        self._refuse_other_rate()
        named = [unit for unit in dict.fromkeys(units.values()) if unit]
        is_telling = np.isfinite(values) & (values != 0)
        is_plain = np.array([not units.get(each) for each in cells]) if named else np.True_
        unit = self.unit
        if not unit.kinds and len(named) == 1 and named[0] is not MINUTES:
            unit = named[0]
        elif named and not unit.kinds and not self._choices.as_written:
            cause = "names no unit, while the other cells leave it open"
            self._table.refuse(self._field, (is_plain & is_telling).tolist(), cause)
        if unit.is_clock:
            cause = f"is not spelt as {unit.text}"
            self._table.refuse(self._field, (is_plain & is_telling).tolist(), cause)
            unit = MINUTES
        if not unit.kinds and (is_plain & is_telling).any() and self._rules.measure:
            seems = _seeming_unit(values[is_telling]) if self._rules.dimension == "moment" else None
            if self._rules.is_time and headings.has_unknown_unit(self._heading):
                seems = NO_UNIT
            self._choices.measures.add_bare(self._measure, self._place, self._name, seems)
        if not named:
            return amounts.converted(values, self._factor(unit))
        for each in dict.fromkeys([unit, *named]):
            rows = np.array([(units.get(cell) or unit) == each for cell in cells])
            values[rows] = amounts.converted(values[rows], self._factor(each))
        return values

    @property
    def per(self) -> Unit | None:
        """What a rate is for."""
        return parse_per(self._per())

    def rate_factor(self, measure: str) -> Fraction:
        """What turns a rate into that for one unit of a measure."""
        per, base = self.per, self._choices.measures.unit(measure)
        if self._per() in ("", "distance", "length", "unit distance") or self._choices.as_written:
            return Fraction(1)
        if per is None or "length" not in per.kinds or not base.kinds <= per.kinds:
            cause = f"is per {self._per()}, but the {measure}s are in {base.text}"
            raise FileError(f"{self._place} {cause}")
        if not base.kinds:
            base = parse_per(per.text) or per
            self._choices.measures.factor(measure, base, self._place)
            self._choices.note(f"the {measure}s name no unit, and are taken to be in {base.text}")
        elif base.size != per.size:
            self._choices.note(f"{self._place} is converted to a rate per {base.text}")
        return base.size / per.size

    def _per(self) -> str:
        is_rate = self._rules.dimension == "money/length"
        if per := (headings.price_per if is_rate else headings.heading_per)(self._heading):
            return per
        sample = self._table.matching.sample(self._table.matching.columns[self._field])
        pers = {unit.period for cell in sample if (unit := split_unit(cell)[1])} or {
            self.unit.period
        }
        if len(pers) > 1 and is_rate:
            raise FileError(f"{self._place} has rates for different lengths: bring them to one")
        return max(pers)

    def _refuse_other_rate(self) -> None:
        if self._rules.dimension != "money" or self._choices.as_written:
            return
        per = self.per
        if per and not per.kinds.isdisjoint(("length", "mass", "volume", "time")):
            choose(
                f"{self._place} is a rate per {per.text}, but would be read as a whole "
                f"{self._field}. Write that, or to go without it",
                ("--ignore", self._heading),
            )

    def _meant(self, unit: Unit) -> Unit:
        if self._rules.dimension == "money/length" and "length" in unit.kinds:
            return NO_UNIT  # the km of `cost_km` is what the rate is for
        return as_time(unit) if self._rules.is_time else unit

    def _factor(self, unit: Unit) -> Fraction:
        if headings.contradicts(unit, self._rules) and not self._choices.as_written:
            kind = "time" if self._rules.is_time else self._rules.dimension
            raise FileError(f"{self._place} is in {unit.text}, which is no unit of {kind}")
        return self._choices.measures.factor(self._measure, unit, self._place)

    def _spelt(self, cells: list[str]) -> tuple[Floats, dict[str, Unit | None]]:
        """Numbers with any decimal mark, separators of thousands, currency or unit."""
        options = {cell: readings(cell) for cell in dict.fromkeys(cells) if cell}
        units = {cell: split_unit(cell)[1] for cell in options}
        units = {cell: unit and self._meant(unit) for cell, unit in units.items()}
        for cell, minutes in self._durations(
            [cell for cell in options if not options[cell]]
        ).items():
            options[cell], units[cell] = dict.fromkeys(".,", minutes), MINUTES
        if (
            self.unit.size == _INCH or self._rules.dimension == "length"
        ):  # here a lone 3/4 is no date
            options |= {cell: readings(f"{cell} in") for cell in options if not options[cell]}
        self._table.refuse(self._field, [options.get(c) == {} for c in cells], "is not a number")
        mark = self._decimal_mark(cells, options)
        values = np.array([options[cell][mark] if cell else math.nan for cell in cells])
        # Feet beside inches are one way of writing, in inches.
        inch = next((unit for unit in units.values() if unit and unit.size == _INCH), None)
        feet = {cell for cell, unit in units.items() if inch and unit and unit.size == _FOOT}
        if feet and not self._choices.as_written:
            rows = np.array([cell in feet for cell in cells])
            values[rows] = amounts.converted(values[rows], _FOOT / _INCH)
            units |= dict.fromkeys(feet, inch)
        return values, units

    def _durations(self, cells: list[str]) -> dict[str, float]:
        """The minutes of the cells that are spelt like 1:30."""
        in_seconds = self.unit.text.lower() == "mm:ss"
        found = {cell: parse_duration(cell, in_seconds=in_seconds) for cell in cells}
        minutes = {c: n for c, n in found.items() if n is not None and self._rules.takes_times}
        short = {cell: each for cell, each in minutes.items() if has_two_parts(cell) and each}
        if short and not self.unit.is_clock and not self._choices.as_written:
            is_fine = "time" in self.unit.kinds and self.unit.size <= MINUTES.size
            is_long = self._rules.is_time and np.median([*short.values()]) >= LONG_DURATION
            # A limit on a duration is rightly long.
            is_long &= self._rules.additive or self._rules.dimension != "duration"
            if is_fine or (is_long and not self.unit.kinds):
                choose(
                    f"{self._place}: {next(iter(short))!r} could be hours and minutes, or minutes "
                    "and seconds",
                    *(("--unit", f"{self._name}={form}") for form in ("h:mm", "mm:ss")),
                )
        return minutes

    def _decimal_mark(self, cells: list[str], options: dict[str, dict[str, float]]) -> str:
        matching, sheet = self._table.matching, self._table.matching.sheet

        def elsewhere() -> set[str]:
            columns = (c for name, c in matching.columns.items() if not matching.fields[name].text)
            return {*amounts.proven_marks(row[c] for c in columns for row in sheet.rows)}

        mark, is_sure = amounts.decimal_mark(cells, sheet, self.unit.is_money, elsewhere)
        for row, cell in enumerate(() if is_sure else cells):
            if len({*options.get(cell, {}).values()}) > 1:
                words = ("point", "comma") if mark == "." else ("comma", "point")
                first, second = (("--decimal", word) for word in words)
                cause = f"{self._table.place(row, self._field)}: {cell!r} could have decimals or "
                # Three decimals that all end in zero are hardly written as such.
                if all(
                    re.search(r"0\D*$", c) for c, n in options.items() if len({*n.values()}) > 1
                ):
                    cause += f"thousands. For {options[cell][mark]:.15g}"
                    doubt(cause, *first, otherwise=f"; or else {' '.join(second)}")
                choose(f"{cause}thousands. Say which is the decimal mark", first, second)
        is_other = [bool(cell) and mark not in options[cell] for cell in cells]
        cause = f"does not go with the decimal mark {mark!r} of the column"
        self._table.refuse(self._field, is_other, cause)
        return mark


def _seeming_unit(moments: Floats) -> Unit | None:
    """The unit of times of day that would give these numbers, if there is a plain one."""
    latest = moments.max()
    if latest <= 24:
        return DAYS if latest <= 1 and (moments < 1).any() else parse_unit("h")
    if MINUTES_A_DAY < latest <= 2400 and np.isin(moments % 100, (0, 15, 30, 45, 59)).all():
        return parse_unit("hhmm")
    return parse_unit("s") if latest > LEAST_EPOCH else None


def flag_amount(measures: Measures, value: float | str, measure: str, flag: str) -> float:
    """See `Tables.amount`."""
    if not isinstance(value, str):
        return value
    with contextlib.suppress(ValueError):
        return float(value)
    unit = split_unit(value)[1]
    options = readings(value) or ({".": float(Fraction(value))} if _is_fraction(value) else {})
    if not options or (len({*options.values()}) > 1 and "," in value):
        raise InputError(f"{flag} must be a number, perhaps with a unit, not {value[:40]!r}")
    number = np.array([options.get(".", max(options.values()))])
    if unit is None:
        return float(number[0])
    if not measures.unit(measure).kinds:
        choose(
            f"{flag} is in {unit.text}, but the table names no unit. Put one in its heading, "
            "or say which it is",
            ("--unit", f"{measure}=UNIT"),
        )
    return float(
        amounts.converted(number, measures.factor(measure, unit, flag, is_column=False))[0]
    )


def _is_fraction(text: str) -> bool:
    return re.fullmatch(r"\d{1,9}/[1-9]\d{0,8}", text) is not None
