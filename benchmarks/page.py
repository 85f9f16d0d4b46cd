"""Writes the figures into the README and the benchmark page."""

from __future__ import annotations

import re
from pathlib import Path

from benchmarks import report
from benchmarks.pictures import draw_profile
from benchmarks.records import Records

#: Each function fills the section that is marked with its name.
SECTIONS = {
    "README.md": [report.headline],
    "docs/benchmarks.md": [
        report.results,
        report.setting,
        report.samples,
        report.methods,
        report.literature,
        report.unsolved,
    ],
}


def render(records: Records, root: Path) -> None:
    """Replace what stands between the markers `<!-- name -->` and `<!-- end -->`."""
    for file, sections in SECTIONS.items():
        text = (root / file).read_text(encoding="utf-8")
        for section in sections:
            pattern = rf"(.*<!-- {section.__name__} -->\n).*?(<!-- end -->.*)"
            if (match := re.fullmatch(pattern, text, re.DOTALL)) is None:
                raise SystemExit(f"{file} has no section marked {section.__name__}")
            text = f"{match[1]}\n{section(records)}\n\n{match[2]}"
        (root / file).write_text(text, encoding="utf-8")
    draw_profile(records, root / "docs" / "images" / "profile.png")
