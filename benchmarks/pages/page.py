"""Writes the figures into the README and the manual."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path

from benchmarks.families import FAMILIES
from benchmarks.measuring.records import Records
from benchmarks.pages import tables

PAGES = "README.md", "docs/benchmarks.md", "docs/gallery.md"
#: A name, perhaps an argument, and what was written there before.
MARKED = re.compile(r"(<!-- (?!end)(\w+) ?([\w-]*) -->).*?(?=<!-- end -->)", re.DOTALL)


def render(records: Records, root: Path) -> None:
    """Replace what stands between each marker and the next `<!-- end -->`."""
    for path in filter(Path.exists, map(root.joinpath, PAGES)):
        text = MARKED.sub(partial(_filled, records), path.read_text(encoding="utf-8"))
        path.write_text(text, encoding="utf-8")


def _filled(records: Records, match: re.Match[str]) -> str:
    """`time EXAMPLE` stands within a line. `instances FAMILY` and the others are paragraphs."""
    marker, name, argument = match.groups()
    if name == "time":
        return marker + tables.example_time(records, argument)
    if name == "instances":
        text = tables.each_instance(records, FAMILIES[argument])
    elif name == "unsolved":
        text = tables.unsolved(records, re.findall(r"<!-- instances (\S+)", match.string))
    else:
        text = getattr(tables, name)(records)
    return f"{marker}\n\n{text}\n\n"
