"""Dip's .block files, which name the constraints, or number them from 0 in the model's order."""

from __future__ import annotations

from collections.abc import Sequence

from bpframe.decomposition.files.names import Names
from bpframe.model.errors import InputError


def parse_groups(text: str, names: Sequence[str]) -> list[list[int]]:
    """The constraints of each block.

    One layout has a block and a row on each line. The other has a block, the number of its rows,
    and those rows. Where each line holds two numbers, it is the second only if a row would repeat.
    """
    lines = [line.split() for line in text.splitlines() if line.strip()]
    are_numbers = all(word.isdecimal() for line in lines for word in line)
    is_paired = all(len(line) == 2 and line[0].isdecimal() for line in lines)
    lists = _from_lists([word for line in lines for word in line])
    if is_paired and (lists is None or len({row for _, row in lines}) == len(lines)):
        lists = [(int(block[:19]), [row]) for block, row in lines]
    if lists is None:
        raise InputError(
            "expected a block and a row on each line, or a block, a count and its rows"
        )
    groups: dict[int, list[int]] = {}
    seen, named = set[int](), Names("constraint", names)
    for block, words in lists:
        rows = [int(word[:19]) for word in words] if are_numbers else named.take(words)
        for row in rows:
            if row >= len(names):
                raise InputError(
                    f"it names row {row}, but the model has rows 0 to {len(names) - 1}"
                )
            if row in seen:
                raise InputError(f"row {row} is listed twice")
            seen.add(row)
        groups.setdefault(block, []).extend(rows)
    return [groups[block] for block in sorted(groups)]


def _from_lists(words: list[str]) -> list[tuple[int, list[str]]] | None:
    lists, start = [], 0
    while start + 2 <= len(words) and (words[start] + words[start + 1]).isdecimal():
        end = start + 2 + int(words[start + 1][:19])
        lists.append((int(words[start][:19]), words[start + 2 : end]))
        start = end
    return lists if start == len(words) else None
