"""Short forms for a prompt, and tables for a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

#: A `repr` spells its object out in at most so many characters, and otherwise describes it.
LONGEST_REPR = 200


def counted(count: int, noun: str) -> str:
    """As in `1 row` and `20,000 rows`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def described(owner: object, *facts: object) -> str:
    """As in `<Problem: 7 rows, 3 blocks>`. Empty facts are left out."""
    return f"<{type(owner).__name__}: {', '.join(str(each) for each in facts if each)}>"


def stated(name: str, value: float | None) -> str:
    """As in `bound 12.5`, or nothing for a value that does not exist."""
    return "" if value is None else f"{name} {value:.12g}"


def html_table(headings: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """A table in which every cell is text. The classes keep Jupyter from reading `$` as maths."""

    def line(tag: str, cells: Sequence[object]) -> str:
        inner = (f'<{tag} style="text-align: left">{escape(str(e))}</{tag}>' for e in cells)
        return f"<tr>{''.join(inner)}</tr>"

    body = line("th", headings) * bool(headings) + "".join(line("td", each) for each in lines)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'
