"""Short tables for a terminal."""

from collections.abc import Mapping, Sequence

_MOST_ROWS = 20


def aligned(columns: Mapping[str, Sequence[object]]) -> str:
    """The first rows of some columns, with text to the left and numbers to the right."""
    texts = []
    for heading, values in columns.items():
        cells = [heading, *map(_cell, values[:_MOST_ROWS])]
        justify = str.ljust if any(isinstance(each, str) for each in values[:1]) else str.rjust
        width = max(map(len, cells))
        texts.append([justify(cell, width) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*texts, strict=True)]
    hidden = len(next(iter(columns.values()))) - _MOST_ROWS
    return "\n".join(lines + [f"... and {hidden} more"] * (hidden > 0))


def printable(text: str) -> str:
    """One line without control characters, which a name from a file could bring along."""
    return "".join(each if each.isprintable() else " " for each in text)


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.8g}" if isinstance(value, float) else printable(str(value))
