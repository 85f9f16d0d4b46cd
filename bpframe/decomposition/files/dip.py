"""Dip's .block files, which number the constraints from 0 in the model's order."""

from __future__ import annotations

from bpframe.model.errors import InputError


def parse_groups(text: str, row_count: int) -> list[list[int]]:
    """The constraints of each block.

    One layout has a block and a row on each line. The other has a block, the number of its rows,
    and those rows. Where each line holds two numbers, it is the second only if a row would repeat.
    """
    lines = [
        [int(word[:19]) for word in line.split()] for line in text.splitlines() if line.strip()
    ]
    is_paired = all(len(line) == 2 for line in lines)
    lists = _from_lists([number for line in lines for number in line])
    if is_paired and (lists is None or len({row for _, row in lines}) == len(lines)):
        lists = [(block, [row]) for block, row in lines]
    if lists is None:
        raise InputError(
            "expected a block and a row on each line, or a block, a count and its rows"
        )
    groups: dict[int, list[int]] = {}
    seen: set[int] = set()
    for block, rows in lists:
        for row in rows:
            if row >= row_count:
                raise InputError(f"it names row {row}, but the model has rows 0 to {row_count - 1}")
            if row in seen:
                raise InputError(f"row {row} is listed twice")
            seen.add(row)
        groups.setdefault(block, []).extend(rows)
    return [groups[block] for block in sorted(groups)]


def _from_lists(numbers: list[int]) -> list[tuple[int, list[int]]] | None:
    lists, start = [], 0
    while start + 2 <= len(numbers):
        end = start + 2 + numbers[start + 1]
        lists.append((numbers[start], numbers[start + 2 : end]))
        start = end
    return lists if start == len(numbers) else None
