"""How spreadsheets spell numbers, names and headings."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher
from functools import cache

from bpframe.io.units import Unit, as_time, parse_unit

DASHES = ("-", "\u2013", "\u2014", "\u2212", "--")
_DECORATION = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u2019": "'"})
_DECORATION |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}  # full-width digits
_DECORATION |= {ord(mark): '"' for mark in "\u201c\u201d"}
_DECORATION |= {  # fractions in one character
    ord(each): " " + unicodedata.normalize("NFKC", each).replace("\u2044", "/")
    for each in "\xbc\xbd\xbe\u215b\u215c\u215d\u215e"
}
#: Stands in a cell whose formula has no saved value.
UNCALCULATED = "=(never calculated)"
FAILED = re.compile(rf"{re.escape(UNCALCULATED)}|#(N/A|ERROR|[A-Z/0]+[!?])")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_AFFIXES = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<before>[^-+(\d.,]*(?:(?<=[^\W\d]{2})\. )?)(?P<inner>[-+(]?) ?"
    r"(?P<number>[.,]?\d(?:[\d.,' /]*\d)?(?:\.(?!-))?(?:[eE][-+]?\d+)?|-)(?:[.,]--?)?(?P<close>\)?)"
    r"(?P<after>[^()]*)(?P<end>\)?)"
)
_FRACTION = re.compile(r"(-?)(?:(\d{1,9}) )?(\d\d?)/(2|4|8|16|32|64)")
_HYPHEN_IN_FRACTION = re.compile(r"(?<=\d)-(?=\d\d?/\d)")
#: One term of `3' 6 1/2"` or `1 h 30 min`: its whole part, its fraction and its unit.
_TERM = re.compile(
    r"(?:(\d{1,9}(?:\.\d{1,9})?)(?![\d/.]) ?)?(?:(\d\d?)/(2|4|8|16|32|64))? ?"
    r"([^\W\d]{1,12}\.?|['\"\u2032\u2033]|$)[- ]{0,3}"
)
_DEGREES = re.compile(r"(-?\d[\d.,]*) ?\xb0 ?([NESW]?)")
_TIMES = re.compile(r"(\d+) ?[x\xd7]")
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}((?P=gap)\d{{3}})*)"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}


def _plain(cell: str) -> str:
    text = " ".join(cell[:100].translate(_DECORATION).split()).replace("''", '"')
    return _HYPHEN_IN_FRACTION.sub(" ", text.removeprefix("'"))


def _compound(text: str) -> tuple[float, Unit] | None:
    """An amount in falling units, such as `3' 6"` or `1h 30m`, in the last of them."""
    terms: list[tuple[float, Unit]] = []
    start = 0
    while start < len(text):
        if not (match := _TERM.match(text, start)) or not (match[1] or match[2]):
            return None
        value = float(match[1] or 0) + int(match[2] or 0) / int(match[3] or 1)
        unit, before = parse_unit(match[4]), terms[-1][1] if terms else None
        if before and not match[4] and "." not in (match[1] or ""):  # as in 3'6 and 1h30
            name, limit = {304.8: ("in", 12), 3600: ("min", 60)}.get(float(before.size), ("", 0))
            unit = parse_unit(name) if value < limit and len(match[1] or "") < 3 else None
        if before and unit and "time" in before.kinds:
            unit = as_time(unit)
        if not unit or (before and (unit.kinds != before.kinds or unit.size >= before.size)):
            return None
        terms.append((value, unit))
        start = match.end()
    if len(terms) < 2:
        return None
    last = terms[-1][1]
    return sum(value * float(unit.size / last.size) for value, unit in terms), last


def split_unit(cell: str) -> tuple[str, Unit | None]:
    """A cell without its currency or unit, and that. `(5)` is -5, and a dash is 0."""
    text = _plain(cell)
    if compound := _compound(text):
        return cell_text(compound[0]), compound[1]
    if match := _DEGREES.fullmatch(text):
        return "-" * (match[2] in ("S", "W")) + match[1], None
    if match := _TIMES.fullmatch(text):
        return match[1], None
    if text == "--" or not (match := _AFFIXES.fullmatch(text)):
        return "0" if text == "--" else text, None
    names = [name for name in (match["before"].strip(), match["after"].strip()) if name]
    unit = parse_unit(names[0]) if len(names) == 1 else None
    sign, closing = match["sign"] + match["inner"], match["close"] + match["end"]
    is_known = unit is not None and bool(unit.kinds) and (unit.is_money or not match["before"])
    if (names and not is_known) or len(sign) > 1 or closing != ")" * (sign == "("):
        return text, None
    return "0" if match["number"] == "-" else sign.replace("(", "-") + match["number"], unit


def readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that can read it: `1,234` has two."""
    if cell.isascii() and cell.isdigit():
        return dict.fromkeys(".,", float(cell))
    if len(cell) > 100:
        return {}
    if compound := _compound(_plain(cell)):
        return dict.fromkeys(".,", compound[0])
    text, unit = split_unit(cell)
    # Inches come in halves and eighths. A lone 3/4 could be a date.
    if (match := _FRACTION.fullmatch(text)) and (match[2] or unit):
        value = int(match[2] or 0) + int(match[3]) / int(match[4])
        return dict.fromkeys(".,", -value if match[1] else value)
    if text.lower() in ("unlimited", "no limit", "infinite", "\u221e"):
        return dict.fromkeys(".,", math.inf)
    if text.lower().removeprefix("-") in ("inf", "infinity"):
        return dict.fromkeys(".,", float(text))
    values = {}
    for mark, pattern in _NUMBER.items():
        if match := pattern.fullmatch(text):
            digits = text.replace(match["gap"], "") if match["gap"] else text
            values[mark] = float(digits.replace(",", "."))
    return values


class Merged(str):
    """The number of a merged cell, in its further places. It may be meant once, or for each."""


def cell_text(value: object) -> str:
    """A value from a workbook or from memory as text that `readings` reads in one way."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta():
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, datetime.time | datetime.datetime) and value == value:  # not NaT
        return str(value)
    text = repr(value) if type(value) is float else str(value).strip()
    if text[-2:] == ".0":
        return text[:-2]
    if text in ("None", "nan", "<NA>", "NaT"):
        return ""
    return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text


def heading_key(cell: str) -> str:
    """A heading without its case, spaces, punctuation and unit: `Fixed cost (EUR)` is fixedcost."""
    return "".join(filter(str.isalnum, BRACKETS.sub("", cell).casefold()))


def clean_name(cell: str) -> str:
    """A name without the differences that nobody can see."""
    if cell.isascii():
        return " ".join(cell.split())
    return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())


def name_key(name: str) -> str:
    """What is left of a name without the slips of typing it again."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(" .,;:")


def name_pattern(name: str) -> str:
    """What the names of a series share, such as `job 7` and `job 12`, or `Site A` and `Site B`."""
    return re.sub(r"\d+|\b\w\b", "#", name)


def slip_for(name: str, others: Iterable[str]) -> str | None:
    """A name that differs by one letter, unless that only makes it the next of a series."""
    for other in others:
        length = max(len(name), len(other))
        if 3 <= length <= min(len(name), len(other)) + 1 and length < 100:
            common = sum(
                each.size for each in SequenceMatcher(None, name, other).get_matching_blocks()
            )
            if common >= length - 1 and name_pattern(name) != name_pattern(other):
                return other
    return None


def _rough_key(name: str) -> str:
    """A `name_key` without accents, gaps between words, and the zeros before a number."""
    letters = unicodedata.normalize("NFKD", name_key(name))
    plain = re.sub(r"[\u0300-\u036f]", "", letters)
    plain = re.sub(r"(?<=[^\W\d])[ _.-]+|[ _.]+(?=[^\W\d])", "", plain)
    return re.sub(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0+$", "", plain)


def name_finder(names: Iterable[str]) -> Callable[[str], int | None]:
    """A look-up of a cell among names: exact, or else the only name that it is a slip for."""
    exact = {clean_name(name): index for index, name in enumerate(names)}

    @cache
    def by_key(key: Callable[[str], str]) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for name, index in exact.items():
            found[key(name)] = None if key(name) in found else index
        return found

    def find(cell: str) -> int | None:
        name = clean_name(from_text(cell))
        if (found := exact.get(name, exact.get(cell))) is not None:
            return found
        found = by_key(name_key).get(name_key(name))
        return by_key(_rough_key).get(_rough_key(name)) if found is None else found

    return find


def as_text(name: str) -> str:
    """A name that no spreadsheet takes for a formula."""
    return "'" + name if name.lstrip("' ").startswith(_FORMULA_STARTS) else name


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and as_text(cell) != cell else cell
