"""GCG's .dec files, which list constraints and variables, and its .blk files of variables."""

from __future__ import annotations

import logging
import re
from collections import Counter
from dataclasses import dataclass, field

from bpframe.decomposition.layout import MASTER, Layout
from bpframe.model.errors import InputError

#: Keywords that one number follows.
SETTINGS = ("PRESOLVED", "NBLOCKS", "INCOMPLETE", "CONSDEFAULTMASTER")
#: Keywords, less a last S, that a block's number and a list follow; and those of a list alone.
NUMBERED = {"BLOCK": "constraints", "BLOCKCON": "constraints", "BLOCKVAR": "variables"}
LISTS = {
    "MASTERCON": "master",
    "MASTERVAR": "master_variables",
    "STATICVAR": "master_variables",
    "LINKINGVAR": "linking_variables",
}
#: GCG's reader ends a name at these signs, and after digits that begin it.
SPLIT_BY_GCG = re.compile(r"[-+:<>=]|^[\d.]+[^\d]")


@dataclass
class Listing:
    """The names in a file."""

    constraints: dict[int, list[str]] = field(default_factory=dict)
    variables: dict[int, list[str]] = field(default_factory=dict)
    master: list[str] = field(default_factory=list)
    master_variables: list[str] = field(default_factory=list)
    linking_variables: list[str] = field(default_factory=list)
    settings: dict[str, int] = field(default_factory=dict)

    @property
    def is_incomplete(self) -> bool:
        """Whether the constraints that are not listed are left to detection."""
        return self.settings.get("INCOMPLETE") == 1 or self.settings.get("CONSDEFAULTMASTER") == 0


def parse_listing(text: str, is_blk: bool) -> Listing:
    """In a .blk file, `BLOCK` lists variables. Words before the first keyword are a comment."""
    words = iter(
        (number, word)
        for number, line in enumerate(text.splitlines(), 1)
        for word in line.partition("\\")[0].split()
    )
    listing, stray = Listing(), None
    section: list[str] | None = None
    for line, word in words:
        keyword, stem = word.upper(), _stem(word)
        if keyword in SETTINGS or stem in NUMBERED:
            value = next(words, (line, ""))[1]
            if not value.isdecimal() or len(value) > 9:
                raise InputError(f"line {line}: {word} needs a whole number, not {value!r}")
            if keyword in SETTINGS:
                if keyword != "NBLOCKS" and int(value) > 1:
                    raise InputError(f"line {line}: {word} needs 0 or 1, not {value}")
                listing.settings[keyword], section = int(value), None
            else:
                kind = "variables" if is_blk else NUMBERED[stem]
                section = getattr(listing, kind).setdefault(int(value), [])
        elif stem in LISTS:
            section = getattr(listing, LISTS[stem])
        elif is_blk and keyword == "END":
            break
        elif section is not None:
            section.append(word)
        else:
            stray = stray or f"line {line}: expected a keyword such as BLOCK, not {word!r}"
            if listing.settings:
                raise InputError(f"line {line}: expected a keyword such as BLOCK, not {word!r}")
    _check_count(listing, stray)
    return listing


def _stem(word: str) -> str:
    keyword = word.upper()
    return keyword if keyword == "BLOCKS" else re.sub("(?<=CON)SS?$|(?<=VAR)S$", "", keyword)


def _check_count(listing: Listing, stray: str | None) -> None:
    count, stated = len(listing.constraints | listing.variables), listing.settings.get("NBLOCKS")
    if stated is None and not listing.is_incomplete:
        raise InputError(stray if stray and not count else "NBLOCKS is missing")
    if stated is not None and (count > stated or (count < stated and not listing.is_incomplete)):
        raise InputError(f"NBLOCKS is {stated}, but {count} blocks are listed")


def format_dec(layout: Layout) -> str:
    """The text of a .dec file."""
    names = [row.name for row in layout.model.rows]
    for name, count in Counter(names).items():
        is_keyword = name.upper() in SETTINGS or _stem(name) in NUMBERED | LISTS
        if count > 1 or is_keyword or not re.fullmatch(r"[^\s\\]+", name):
            raise InputError(
                "a .dec file needs a distinct name for each constraint, which is no keyword and "
                f"has no space or backslash, but {count} are named {name!r}"
            )
    for name in list(filter(SPLIT_BY_GCG.search, names))[:1]:
        logging.getLogger("bpframe").warning("GCG splits names such as %s; bpframe does not", name)
    lines = ["PRESOLVED", "0", "NBLOCKS", str(layout.count)]
    for number, group in enumerate(layout.groups, 1):
        lines += [f"BLOCK {number}", *(names[at] for at in group)]
    master = (name for name, block in zip(names, layout.rows, strict=True) if block == MASTER)
    return "\n".join([*lines, "MASTERCONSS", *master, ""])
