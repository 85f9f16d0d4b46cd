"""Which pieces may be cut from which bars: those alike in material and section."""

from __future__ import annotations

import re
from collections.abc import Sequence

from bpframe import InputError
from bpframe.plugins import Field, Table

_SUBSTANCES = (
    r"\b(oak|pine|spruce|fir|cedar|larch|ash|beech|birch|maple|walnut|cherry|poplar|spf|plywood|mdf"
    r"|steel|stainless|alu(mini?um)?|brass|copper|pvc|s\d{3}\w*)\b"
)
_SECTIONS = r"\d ?[x\xd7] ?\d|^(#|\xf8 ?|(ipe|he[abm]|up[ne]|[rsc]hs|dn) ?)\d+$"
_WORDS = [
    Field(headings, text=True, dimension="category", looks=looks)
    for headings, looks in (
        ("material species werkstoff | wood timber lumber alloy mat stock", _SUBSTANCES),
        ("section profile profil crosssection | size dimension shape", _SECTIONS),
        ("grade | quality", r"^(c\d\d|gl ?\d\d\w?)$"),
        ("finish | coating treatment", r"galvani[sz]ed|anodi[sz]ed|treated"),
        ("colour color", r"^ral ?\d{4}$"),
    )
]
_SIDES = [
    Field(each, optional=True, additive=False, measure="section", dimension="length")
    for each in (
        "width | w breadth",
        "height | h",
        "thickness | thick thk t",
        "depth | d",
        "diameter | dia od",
    )
]
MATERIAL_FIELDS = (*_SIDES, *_WORDS)
#: What each row says, by the name of the trait.
Traits = dict[str, list[str]]


def materials(
    pieces: Table | Sequence[str] | None, stock: Table | None
) -> tuple[list[str] | None, list[list[str]] | None]:
    """The material of each piece, and all that each bar may be of. None where nothing differs.

    A bar whose table is silent on a trait is to be had in whatever the pieces need.
    """
    sides = [_sides(each) if isinstance(each, Table) else [] for each in (pieces, stock)]
    # A bar may be turned, so two tables with as many sides need not call them alike.
    are_alike = not sides[1] or len(sides[0]) == len(sides[1])
    wanted = _traits(pieces, are_alike) if isinstance(pieces, Table) else {}
    offered = {} if stock is None else _traits(stock, are_alike)
    if pieces is not None and not isinstance(pieces, Table):
        wanted = {"material": list(pieces)}
        offered = {"material": _joined(offered)} if offered else {}
    _match_lone_traits(wanted, offered)
    if stock is not None and wanted and not offered and not stock.choices.as_written:
        offered = _traits_in_names(wanted, stock)
    for name in offered.keys() - wanted.keys():
        if stock is not None and len({*map(_key, offered.pop(name))}) > 1:
            heading = stock.heading(name if name in stock else sides[1][0])
            raise InputError(
                f"{stock.place()}: the bars differ in their {name}, and the pieces state none: "
                f"give them such a column, or if any bar will do, --ignore {heading!r}"
            )
    if not wanted:
        return None, None
    spelling: dict[str, str] = {}
    own = [spelling.setdefault(_key(each), each) for each in _joined(wanted)]
    shared = [name for name in wanted if name in offered]
    if not shared:
        kinds = list(spelling.values())
        return (own, [kinds] * (1 if stock is None else len(stock))) if kinds[1:] else (None, None)
    fitting: dict[str, dict[str, None]] = {}
    for kind, part in zip(own, _joined({name: wanted[name] for name in shared}), strict=True):
        fitting.setdefault(_key(part), {})[kind] = None
    parts = _joined({name: offered[name] for name in shared})
    bars = [list(fitting.get(_key(part), [part])) for part in parts]
    return (own, bars) if len({*own}.union(*bars)) > 1 else (None, None)


def _sides(table: Table) -> list[str]:
    return [each.name for each in _SIDES if each.name in table and any(table.cells(each.name))]


def _traits(table: Table, as_section: bool) -> Traits:
    traits: Traits = {}
    for name in (each.name for each in _WORDS if each.name in table):
        if any(table.cells(name)):
            # An empty cell could mean "as above", "any" or "plain".
            traits[name] = table.labels(name, optional=name not in ("material", "section"))
    sides = {name: table.numbers(name, empty=0, dash=0).tolist() for name in _sides(table)}
    if sides and as_section:
        rows = (sorted(filter(None, row)) for row in zip(*sides.values(), strict=True))
        return traits | {"sides": [" x ".join(f"{each:.9g}" for each in row) for row in rows]}
    return traits | {name: [f"{each:.9g}" for each in values] for name, values in sides.items()}


def _match_lone_traits(wanted: Traits, offered: Traits) -> None:
    """One table's `material` may be the other's `profile`, as their values show."""
    for name in sorted(offered.keys() - wanted.keys()):
        for other in sorted(wanted.keys() - offered.keys()):
            if name in offered and {*map(_key, offered[name])} & {*map(_key, wanted[other])}:
                offered[other] = offered.pop(name)


def _traits_in_names(wanted: Traits, stock: Table) -> Traits:
    """Bars may be named for their material. A name that only hints at one stops the reading."""
    names = stock.cells("name") if "name" in stock else []
    for trait, values in wanted.items():
        keys = {*map(_key, values)} - {""}
        if names and keys <= {*map(_key, names)}:
            return {trait: names}
    hints = f"{_SUBSTANCES}|{_SECTIONS}"
    keys = {_key(each) for name, values in wanted.items() for each in values if each[2:]}
    for row, name in enumerate(names):
        fitting = {key for key in keys if key in _key(name)}
        if fitting != keys and (fitting or re.search(hints, name[:200], re.IGNORECASE)):
            cause = "give the bars the columns of material and section that the pieces have"
            stock.fail(f"{name!r} seems to name a material: {cause}, or --as-written", row)
    stock.choices.note(f"{stock.place()}: the bars state no material, so are taken to be in any")
    return {}


def _joined(traits: Traits) -> list[str]:
    return [", ".join(filter(None, row)) or "plain" for row in zip(*traits.values(), strict=True)]


def _key(material: str) -> str:
    """Without case and gaps: `2 X 4` is `2x4`."""
    return re.sub(r"(?<=\d)[\xd7*](?=\d)", "x", "".join(material.casefold().split()))
