"""Matches the variables of blocks that may be the same, where their own numbers cannot."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from bpframe.pricers.mip.linear_model import LinearRow

#: The most entries that are visited before the ties that are left go by position.
MOST_VISITS = 300_000


def canonical_order(rows: Sequence[LinearRow], traits: Sequence[Hashable]) -> list[int]:
    """An order of the variables that twins nearly always share, by colour refinement.

    A variable's colour is refined by the colours of its rows, and theirs by those of their
    variables. Where that leaves a tie, one variable is singled out. The caller checks the match.
    """
    colours = _ranks(traits)
    for _ in range(1 + MOST_VISITS // sum(len(row.terms) for row in rows)):
        shapes = _ranks(
            [
                (row.lower, row.upper, *sorted((colours[at], v) for at, v in row.terms.items()))
                for row in rows
            ]
        )
        roles: list[list[tuple[int, float]]] = [[] for _ in colours]
        for row, shape in zip(rows, shapes, strict=True):
            for at, entry in row.terms.items():
                roles[at].append((shape, entry))
        finer = _ranks(
            [(colour, *sorted(role)) for colour, role in zip(colours, roles, strict=True)]
        )
        if max(finer) == len(finer) - 1:
            colours = finer
            break
        if max(finer) == max(colours):
            chosen = finer.index(min(each for each, count in Counter(finer).items() if count > 1))
            finer = _ranks([(colour, at != chosen) for at, colour in enumerate(finer)])
        colours = finer
    return sorted(range(len(colours)), key=colours.__getitem__)


def _ranks(keys: Sequence[Any]) -> list[int]:
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return [ranks[key] for key in keys]
