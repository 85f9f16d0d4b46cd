"""Which heading means which field."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from bpframe.io.field import Field
from bpframe.io.spelling import BRACKETS, heading_key
from bpframe.io.units import NO_UNIT, PERIODS, Unit, as_time, parse_per, parse_unit

_WORD = re.compile(r"[^\W_]+|[$\xa3\xa5\u20a0-\u20bf]")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_PHYSICAL = ("mass", "length", "volume", "time")
_EVERY = {"daily": "day", "weekly": "week", "monthly": "month", "annual": "year", "yearly": "year"}
_QUALIFIERS = {"per", "rate", "min", "minimum", "used", "spare", "variable", "share", "extra"}
_LIMITS = {"max", "maximum", "maximal", "minimum", "limit", "least", "most"}
_MONEY = {"cost", "price", "rate", "charge", "fee", "value"}
_PER = re.compile(r"(?:\bper |/ ?)([^\W_][\w. ]*)")
_WHEN = "time window tw date at hour of is visit delivery arrival arrive deliver customer stop"
#: By dimension, the words that a heading may have beside a field's own, and still mean that.
_FILLERS = {
    "moment": {*_WHEN.split(), "service", "node", "allowed", "available", "timestamp"},
    "window": {*_WHEN.split(), "service", "preferred"},
    "duration": {*_WHEN.split(), "duration", "per", "est", "estimated", "avg", "average"},
    "count": {"vehicle", "truck", "van", "fleet", "of", "max", "total", "num", "no", "n"},
    "category": {"name", "type", "code", "id", "no", "nr", "number", "nominal", "stock", "bar"}
    | {"piece", "part", "steel", "node", "location"},
    "switch": {"is"},
}
#: Times under these words say what has happened, and not what is to.
_RECORDS = {"created", "updated", "modified", "edited", "exported", "ordered", "since", "founded"}
#: Numbers under these words are labels, or facts of another kind than any field's.
_OTHER_FACTS = re.compile(
    r".*\b(id|code|zip|zipcode|postcode|plz|fips|sku|ean|phone|tel|telephone|fax|date)"
    r"|.+ (no|nr|number|ref|area|cent(re|er))"
    r"|(unnamed|index|pos|seq|row|line|year|zone|region|district|class|category"
    r"|group|type|population|pop|elevation|altitude|z|inhabitants|households|employees"
    r"|angle|depth|batch|route|priority|rotat(e|able|ion)"
    r"|(order|entry|export|record) (time|timestamp)|house number|street|address|coordinates?"
    r"|area|weight|mass|thickness|rating|version)( \d+)?"
)


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """The words of a heading outside any brackets, in lower case."""
    return tuple(_WORD.findall(_HUMP.sub(" ", BRACKETS.sub(" ", heading[:200])).casefold()))


def heading_unit(heading: str) -> Unit:
    """The unit in a heading's brackets or last words."""
    named = [each[1:-1] for each in BRACKETS.findall(heading[:200])]
    parts = words(heading.replace("/", " per "))
    named += re.findall(r"(?i)\b(?:hh?:mm|mm:ss)\b", heading[:200])
    # A lone letter, such as the h of a height, is the heading itself.
    named += [" ".join(parts[start:]) for start in range(len(heading) < 2, len(parts))]
    # So is a shift, unless it stands in brackets.
    named = [each for each in named if each != "shift" or "shift" not in parts]
    # A remark may hold it, as in `(decimal hours)` or `(minutes after 8)`.
    remarks = (word for each in BRACKETS.findall(heading[:200]) for word in words(each[1:-1]))
    named += [w for w in remarks if len(w) > 3 and "time" in (parse_unit(w) or NO_UNIT).kinds]
    unit = next(filter(None, map(parse_unit, named)), NO_UNIT)
    for word in () if unit.period else (each for each in parts if each in _EVERY):
        amount = unit.text if unit.kinds else "amounts"
        return unit._replace(text=f"{amount} per {_EVERY[word]}", period=_EVERY[word])
    return unit


def heading_per(heading: str) -> str:
    """What a rate is for, such as the `km` of `cost_per_km` or of `cost (EUR/km)`."""
    match = _PER.search(_HUMP.sub(" ", heading[:200]).casefold().replace("_", " "))
    parts = match[1].split() if match else []
    # A currency may follow, as in `cost_per_km_eur`.
    starts = (" ".join(parts[:end]) for end in range(len(parts), 0, -1))
    return next(filter(parse_per, starts), " ".join(parts))


def price_per(heading: str) -> str:
    """The same for a price that is known to be a rate, and so may do without `per`: `LF cost`."""
    parts = words(re.sub(r"[][()]", " ", heading))
    lengths = [w for w in parts if w != "in" and "length" in (parse_unit(w) or NO_UNIT).kinds]
    return heading_per(heading) or "".join(lengths[:1] if "fixed" not in parts else [])


def has_unknown_unit(heading: str) -> bool:
    """Whether a heading that names no known unit has a lone word in brackets."""
    found = (each[1:-1].rstrip(".").casefold() for each in BRACKETS.findall(heading[:200]))
    return any(each.isalpha() and each not in ("from", "to", "optional") for each in found)


def is_price_by_length(heading: str, cell: Unit | None = None) -> bool:
    """Whether a heading, or the unit in one of its cells, says money for each metre or the like."""
    per = parse_per(price_per(heading) or (cell.period if cell else ""))
    parts = {*map(_singular, words(heading))}
    is_money = bool(parts & _MONEY) or (cell or heading_unit(heading)).is_money
    return per is not None and "length" in per.kinds and is_money


@lru_cache(maxsize=4096)
def spellings(heading: str, is_text: bool = True) -> frozenset[str]:
    """The keys that a heading stands for: in the singular too, and for numbers without a unit."""
    parts, keys = words(heading), {heading_key(heading)}
    for end in range(1, 0 if is_text else min(len(parts), 8)):
        # A cost per year is a cost, but one per kilometre is a rate.
        if (unit := parse_unit(" ".join(parts[end:]))) and unit.period in ("", *PERIODS):
            keys.add(heading_key("".join(parts[:end])))
    return frozenset(keys | {_singular(key) for key in keys})


def _singular(key: str) -> str:
    return key[:-3] + "y" if key.endswith("ies") else key[:-1] if key[3:].endswith("s") else key


@lru_cache(maxsize=4096)
def _cores(heading: str, field: Field) -> frozenset[str]:
    """The keys of a heading less its unit and the fillers around them: `TW end (min)` is `end`."""
    parts, fillers = words(heading), _FILLERS.get(field.dimension, set())
    if field.dimension == "category":  # as in `wood species`
        fillers = fillers | {*field.keys}
    ends = [end for end in range(1, min(len(parts), 8)) if parse_unit(" ".join(parts[end:]))]
    parts = parts[: min(ends, default=8)]
    is_filler = [word in fillers or _singular(word) in fillers for word in parts]
    keys = {
        "".join(parts[start:end])
        for end in range(len(parts) + 1)
        for start in range(end)
        if all(is_filler[:start] + is_filler[end:])
    }
    return frozenset(keys | {*map(_singular, keys)} if fillers else ())


def means(heading: str, field: Field, *, surely: bool = False) -> bool:
    """Whether a whole heading means a field; `surely`, by one of its most telling words."""
    keys = spellings(heading, field.is_label) | _cores(heading, field)
    return not keys.isdisjoint(field.tiers[0] if surely else field.keys)


def named_columns(field: Field, header: Sequence[str], free: Iterable[int]) -> list[int]:
    """The free columns whose whole heading means a field. Several are rivals."""
    free = list(free)
    for keys in (
        {column: frozenset({heading_key(header[column])}) for column in free},
        {column: spellings(header[column], field.is_label) for column in free},
        {column: _cores(header[column], field) for column in free},
    ):
        for tier in field.tiers:
            present = [word for word in tier if any(word in each for each in keys.values())]
            if not present:
                continue
            # Of `name` and `id` either will do, but of `load` and `quantity` only one is meant.
            meant = present[:1] if field.text or present[0] == field.keys[0] else present
            return [column for column in free if not keys[column].isdisjoint(meant)]
    return []


def is_qualified(heading: str) -> bool:
    """Whether a heading is about a rate or a part of what it names, as `cost per km` is."""
    parts = words(heading)
    return bool(_QUALIFIERS & {*parts}) or parts[:1] == ("unit",) or "%" in heading


def is_limit(heading: str) -> bool:
    """Whether a heading bounds something, as `max_stops` does. A last `min` is minutes."""
    parts = words(heading)
    return bool(_LIMITS & {*parts}) or "min" in parts[:-1]


def is_about_time(heading: str) -> bool:
    """Whether a heading says by a word or a unit that it holds times."""
    has_word = not {"time", "duration", "window", "tw"}.isdisjoint(map(_singular, words(heading)))
    return has_word or "time" in heading_unit(heading).kinds


def hints_at(heading: str, field: Field) -> bool:
    """Whether some word of a heading is one of a field's, or its name in a related language."""
    plain = (
        re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", w)) for w in words(heading)
    )
    return any(
        {word, _singular(word)} & {*field.keys} or (word[5:] and word[:6] == field.keys[0][:6])
        for word in plain
    )


def is_remark(heading: str) -> bool:
    """Whether a heading announces free text, or a part of an address."""
    free = "note", "remark", "comment", "description", "address", "city", "town"
    return not spellings(heading).isdisjoint(free)


def is_identifier(heading: str) -> bool:
    """Whether a heading ends like that of a row's name or number."""
    return words(heading)[-1:] in [
        (w,) for w in ("id", "code", "no", "nr", "number", "ref", "name")
    ]


def mentions(heading: str, field: Field) -> bool:
    """Whether some words of a longer heading surely mean a field, as in `demand_units`."""
    parts = words(heading)
    # `Service level` is no service time, nor `axle count` a count of vehicles.
    if field.dimension in _FILLERS or (not field.text and is_qualified(heading)):
        return False
    if "_" in field.name and {*field.name.split("_")} <= {*map(_singular, parts)}:
        return True
    runs = [parts[start : start + size] for start in range(len(parts)) for size in (1, 2, 3)]
    # `Transport cost` need not be the fixed cost, where a table may do without that.
    is_wary = field.optional and not field.text
    return any(
        key in field.keys and (not is_wary or len(run) > 1 or key == field.keys[0])
        for run in runs
        for key in {"".join(run), _singular("".join(run))}
    )


def resemblance(heading: str, field: Field) -> float:
    """From 0 for a heading that is unlike all of a field's, to 1 for one that holds one."""
    key = heading_key(heading)[:50]
    if any(len(word) > 3 and word in key for word in field.keys):
        return 1.0
    best = max(difflib.SequenceMatcher(None, key, word).ratio() for word in field.keys)
    return best if best >= 0.7 else 0.0


def is_slip(heading: str, field: Field) -> bool:
    """Whether a heading is a field's name but for a slip. Short names are near other words."""
    key, name = heading_key(heading)[:50], field.keys[0]
    is_near = len(name) > 5 and abs(len(key) - len(name)) <= 1 and key[:1] == name[0]
    return is_near and difflib.SequenceMatcher(None, key, name).ratio() >= 0.8


def is_other_fact(heading: str) -> bool:
    """Whether a heading says that its numbers are something that no problem asks for."""
    parts = words(heading)
    return bool(_OTHER_FACTS.fullmatch(" ".join(parts)) or _RECORDS & {*parts})


def contradicts(unit: Unit, field: Field) -> bool:
    """Whether a unit is of another dimension than a field."""
    if field.is_time:
        return not as_time(unit).kinds <= {"time"}
    return field.dimension == "length" and not unit.kinds <= {"length", "piece"}


def rules_out(heading: str, field: Field) -> bool:
    """Whether a heading's unit cannot be a field's: no count is in kilograms, no cost in hours."""
    unit = heading_unit(heading)
    is_price = unit.is_money or not {"price", "cost", "value"}.isdisjoint(words(heading))
    if contradicts(unit, field) or (is_price and (field.is_time or field.dimension == "length")):
        return True
    if field.dimension == "money/length" and (per := parse_per(price_per(heading))):
        return "length" not in per.kinds
    per = parse_per(heading_per(heading)) if field.dimension == "money" else None
    if per and not per.kinds.isdisjoint(_PHYSICAL):
        return True
    if field.whole:
        return is_price or not unit.kinds.isdisjoint(_PHYSICAL)
    if field.optional and field.signed and not field.additive:  # a rank
        return is_price
    is_gain = heading_key(heading) in ("revenue", "sales", "profit")
    is_no_cost = is_gain or not unit.kinds.isdisjoint(_PHYSICAL)
    return field.optional and field.measure == "cost" and is_no_cost


def count_known(cells: Sequence[str], fields: Iterable[Field]) -> int:
    """How many fields a row names, if it is the header."""
    keys = [{key for cell in cells[:200] for key in spellings(cell, t)} for t in (False, True)]
    return sum(not keys[field.is_label].isdisjoint(field.keys) for field in fields)
