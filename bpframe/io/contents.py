"""What a column holds, to judge by its cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from bpframe.io.spelling import DASHES, FAILED, readings
from bpframe.io.times import parse_duration, parse_moment, split_range
from bpframe.model.arrays import Floats

_YES = "true yes y t x on active enabled ja j wahr oui vrai si s\xed sim verdadero"
_YES += " \u2713 \u2714 \u0434\u0430 \u662f"
_NO = "false no n f off inactive disabled nein falsch non faux n\xe3o falso nee"
_NO += " \u2717 \u043d\u0435\u0442 \u5426"
SWITCHES = dict.fromkeys([*_YES.split(), "1"], True) | dict.fromkeys([*_NO.split(), "0"], False)
_WORD_AFTER = re.compile(r"(?<=\d) ?[^\W\d]{1,12}\.?$")
#: Cells that say that there is no value.
BLANKS = {*DASHES, "?", "n/a", "na", "none", "null", "any", "anytime", "any time", "all day"}
_HOLDS_TIME = re.compile(
    r"(?<![\d:])[0-2]?\d(:[0-5]\d(?!\d)| ?[ap]m\b)"  # a clock time among words
    r"|^([<>\u2264\u2265]=?|before|after|by|until) ?\d"  # a bound
    r"|^([ap]m|morning|noon|afternoon|evening|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)$",
    re.IGNORECASE,
)


class Content(StrEnum):
    """Its value is what a message calls it."""

    NUMBERS = "numbers"
    TIMES = "times"
    STAMPS = "time stamps"
    DATES = "dates"
    RANGES = "ranges"
    SWITCHES = "yes and no"
    FAILED = "formulas without a value"
    REMARKS = "remarks with times"
    TEXT = "text"


def content_of(cells: Sequence[str]) -> Content:
    """What at least half of some filled cells are. One that repeats counts once."""
    if not (cells := _telling(cells)):
        return Content.TEXT
    words = {cell.casefold() for cell in cells}
    # One short word alone, such as N or ON, may as well be a code.
    is_code = len(words) == 1 and words < {*"tfnj", "on", "si", "ja"}
    if words <= SWITCHES.keys() and not words <= {"0", "1"} and not is_code:
        return Content.SWITCHES
    if numbers_of(cells) is not None:
        return Content.NUMBERS
    counts = Counter(map(_cell_content, cells))
    if 2 * counts.pop(Content.TEXT, 0) > len(cells):
        return Content.TEXT
    return counts.most_common(1)[0][0]


def _telling(cells: Sequence[str]) -> list[str]:
    return [cell for cell in dict.fromkeys(cells) if cell.casefold() not in BLANKS]


def _cell_content(cell: str) -> Content:
    if FAILED.fullmatch(cell):
        return Content.FAILED
    if (moment := parse_moment(cell)) and moment.days:
        return Content.DATES if moment.minutes is None else Content.STAMPS
    if moment or parse_duration(cell) is not None:
        return Content.TIMES
    if (ends := split_range(cell)) and not _is_code(cell, *ends):
        return Content.RANGES
    return Content.REMARKS if _HOLDS_TIME.search(cell) else Content.TEXT


def _is_code(cell: str, first: str, last: str) -> bool:
    """Whether two numbers are no range, as those of `12-007`, `3/4` or a point are not."""
    if not (readings(first) and readings(last)):
        return False
    if len(first) == len(last) == 4 and (first + last).isdigit() and last <= "2400":
        return False
    is_padded = any(len(end) > 2 and end.isdigit() and end[0] == "0" for end in (first, last))
    is_point = "." in first and "." in last and "," in cell
    is_pair = is_point or ("/" in cell and bool(readings(f"{cell} in")))
    low, high = (max(readings(end).values()) for end in (first, last))
    return is_padded or is_pair or low > high


def numbers_of(cells: Sequence[str]) -> Floats | None:
    """The values of some cells, if most are numbers and none is a code such as 007."""
    if any(cell[0] == "0" and cell[1:].isdigit() for cell in cells) and not are_military(cells):
        return None
    # One word after every number is a unit, even if it is not known.
    words = {each[0].strip() if each else "" for each in map(_WORD_AFTER.search, cells)}
    if len(words) == 1 and not parse_moment(cells[0]):
        cells = [_WORD_AFTER.sub("", cell) for cell in cells]
    values = [max(each.values(), key=abs) for each in map(readings, cells) if each]
    others = [cell for cell in _telling(cells) if not readings(cell)]
    is_most = 2 * len(values) >= len(cells) or len({*values}) >= len(others)
    is_timed = any(_cell_content(cell) in (Content.TIMES, Content.RANGES) for cell in others)
    is_most &= not is_timed or len({*values}) > len(others)
    return np.clip(values, -1e100, 1e100) if values and is_most else None


def are_military(cells: Sequence[str]) -> bool:
    """Whether cells are round times of day without a colon, such as 0845 and 1700."""
    is_each = all(re.fullmatch(r"([01]\d|2[0-4])[0-5][05]", cell) for cell in cells)
    return is_each and any(cell >= "0100" for cell in cells)
