"""How clock times, time stamps, durations and ranges are spelt."""

from __future__ import annotations

import datetime
import math
import re
from typing import NamedTuple

from bpframe.io.spelling import readings
from bpframe.model.errors import InputError

MINUTES_A_DAY = 1440
_STAMP = re.compile(
    r"(?:(?P<date>\d{4}(?P<iso>[-/.])\d\d?(?P=iso)\d\d?"
    r"|\d\d?(?P<local>[-/.])\d\d?(?P=local)(?:\d{4}|\d\d)"
    r"|(?P<worded>\d\d?[ -][a-z]{3,9}[ -]\d{4}|[a-z]{3,9} \d\d?,? \d{4}))(?P<gap>T|,? |$))?"
    r"(?:(?P<hour>\d{1,3})(?:(?P<mark>[:.h])(?P<minute>[0-5]\d))?"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?(?P<word> ?(?:[ap]\.?m\.?|uhr|h|hrs))?"
    r"(?P<zone> ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?))?)?",
    re.IGNORECASE | re.ASCII,
)
_DURATION = re.compile(
    r"(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h(?:rs?)?)?",
    re.ASCII,
)
_ISO_DURATION = re.compile(
    r"P(?:(\d+)D)?T(?=\d)(?:(\d+(?:\.\d+)?)H)?(?:(\d+(?:\.\d+)?)M)?(?:(\d+(?:\.\d+)?)S)?", re.ASCII
)
_BETWEEN = re.compile(r"[-\u2010-\u2015~/]|\.\.+|\b(?:to|until|bis)\b|(?<=[\d.]),? (?=\d)|[,;]")
#: A cell is no time or range beyond this length.
_LONGEST = 100


class Moment(NamedTuple):
    """A time of day, perhaps on a day. `format` spells it, with `{}` for its date.

    Attributes
    ----------
    minutes
        Since midnight. None for a date alone.
    days
        By the format that reads it, each day that the date could be.
    offset
        The minutes by which its time zone is ahead of UTC.
    """

    minutes: float | None
    days: dict[str, datetime.date]
    offset: int | None
    format: str


def parse_moment(cell: str) -> Moment | None:
    """`8:45`, `8.45 pm`, `8h45`, `2025-03-03T08:45:00Z` or `3/3/25 8:45`; None for a number."""
    if len(cell) > _LONGEST or not (match := _STAMP.fullmatch(" ".join(cell.split()))):
        return None
    days = _days(match) if match["date"] else {}
    if match["date"] and not days:
        return None
    if match["hour"] is None:
        return Moment(None, days, None, "{} %H:%M") if days else None
    hour, word = int(match["hour"]), (match["word"] or "").strip().lower()
    is_half_day = word[:1] in ("a", "p")
    is_clock = is_half_day or word == "uhr" or match["mark"] in (":", "h", "H")
    if not is_clock or (is_half_day and hour > 12) or (match["zone"] and not days):
        return None
    if "-" in (match["zone"] or "") and match["gap"] != "T" and not match["second"]:
        return None  # `2025-03-03 08:00-12:00` is a window
    hour = hour % 12 + 12 * (word[0] == "p") if is_half_day else hour
    minutes = 60 * hour + int(match["minute"] or 0) + _number(match["second"]) / 60
    format = "%I:%M" if is_half_day else "%H:%M"
    format += ":%S" * bool(match["second"]) + " %p" * is_half_day + (match["zone"] or "")
    format = f"{{}}{match['gap']}{format}" if days else format
    return Moment(minutes, days, _offset(match["zone"]), format)


def _days(match: re.Match[str]) -> dict[str, datetime.date]:
    if date := match["worded"]:
        month = "%b" if re.search(r"(?i)\b[a-z]{3}\b", date) else "%B"
        formats = [re.sub(r"(?i)[a-z]+|\d+", lambda m: _directive(m[0], month), date)]
    else:
        mark = match["iso"] or match["local"]
        year = "Y" if len(match["date"].rpartition(mark)[2]) == 4 else "y"
        orders = ["Ymd"] if match["iso"] else [f"dm{year}", *[f"md{year}"] * (mark != ".")]
        formats = [mark.join(f"%{letter}" for letter in order) for order in orders]
    days = {}
    for format in formats:
        try:
            days[format] = datetime.datetime.strptime(match["date"], format).date()
        except ValueError:
            continue
    return days


def _directive(part: str, month: str) -> str:
    return month if part.isalpha() else "%Y" if len(part) == 4 else "%d"


def _offset(zone: str | None) -> int | None:
    if zone is None:
        return None
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (60 * int(digits[:2]) + int(digits[2:])) * (-1 if "-" in zone else 1)


def _number(text: str | None) -> float:
    return float((text or "0").replace(",", "."))


def parse_duration(cell: str, *, in_seconds: bool = False) -> float | None:
    """The minutes of `1:30`, `0:10:30` or `PT1H30M`. With `in_seconds`, `1:30` is 90 seconds."""
    if len(cell) > _LONGEST:
        return None
    if not (match := _DURATION.fullmatch(cell) or _ISO_DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = map(_number, match.groups())
    if in_seconds and has_two_parts(cell):
        hours, minutes, seconds = 0, hours, minutes
    return days * MINUTES_A_DAY + hours * 60 + minutes + seconds / 60


def has_two_parts(cell: str) -> bool:
    """Whether a duration could be hours and minutes, or minutes and seconds."""
    return cell.count(":") == 1 and cell.replace(":", "").isdigit()


def split_range(cell: str) -> tuple[str, str] | None:
    """The ends of `0-45`, `[0, 45]` or `8:00 to 12:00`, if the cell parts in just one way."""
    if len(cell) > _LONGEST or readings(cell) or parse_moment(cell):
        return None
    text = cell.lstrip("[(").rstrip("])") if cell[:1] in "[(" else cell
    ends = (
        (text[: mark.start()].strip(" '\""), text[mark.end() :].strip(" '\""))
        for mark in _BETWEEN.finditer(text)
    )
    found = {pair for pair in ends if all(map(_is_end, pair))}
    return found.pop() if len(found) == 1 else None


def _is_end(text: str) -> bool:
    if moment := parse_moment(text):
        return moment.minutes is not None
    return text[-1:].isalnum() and text[0].isalnum() and bool(readings(text))


class ClockText(str):
    """A time as text, with the `value` and the `number_format` of its cell in a workbook."""

    value: datetime.datetime | datetime.timedelta
    number_format: str


class Clock(NamedTuple):
    """How minutes since a midnight are shown: a format of `strftime`, and any ISO date of that."""

    format: str = "%H:%M"
    day: str | None = None

    @classmethod
    def checked(cls, name: str, value: object, shape: object = ()) -> Clock | None:
        """A clock from its two values, as JSON holds them, or None."""
        if value is None:
            return None
        try:
            clock = cls(*([value] if isinstance(value, str) else value))  # type: ignore[misc]
            clock.show(0)
        except (TypeError, ValueError, AttributeError):
            raise InputError(
                f"{name} must be a format such as '%H:%M', and an ISO date or None, "
                f"not {value!r:.40}"
            ) from None
        return clock

    def show(self, minutes: float) -> str:
        """The time to the second. Without a date, the hours count on past midnight."""
        midnight = datetime.datetime.fromisoformat(self.day or "2000-01-01")
        if not math.isfinite(minutes) or minutes / MINUTES_A_DAY > 365 * (9998 - midnight.year):
            return f"{minutes:.15g}"
        span = datetime.timedelta(seconds=round(60 * minutes))
        format = self.format
        if span.seconds % 60 and "%S" not in format:
            format = format.replace("%M", "%M:%S")
        if self.day is None and span.days:
            hours = str(24 * span.days + span.seconds // 3600)
            format = re.sub("%[HI]", hours, format).replace(" %p", "")
        moment = midnight + span
        text = ClockText(moment.strftime(format.replace("%p", "AM" if moment.hour < 12 else "PM")))
        text.value = moment if self.day else span
        hour = "yyyy-mm-dd hh" if self.day else "[hh]" if span.days else "hh"
        text.number_format = f"{hour}:mm" + ":ss" * ("%S" in format) + " AM/PM" * ("%p" in format)
        return text
