"""A cutting plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, cast

from bpframe import InvalidSolutionError


@dataclass(frozen=True, order=True, init=False)
class Pattern:
    """`count` bars of one `stock`, each cut into `pieces`: pairs of a piece and its copies."""

    stock: int
    count: int
    pieces: tuple[tuple[int, int], ...]

    def __init__(
        self, stock: int, count: int, pieces: Mapping[int, int] | Iterable[tuple[int, int]]
    ) -> None:
        copies = defaultdict[int, int](int)
        try:
            for piece, number in pieces.items() if isinstance(pieces, Mapping) else pieces:
                copies[_whole(piece)] += _whole(number)
        except InvalidSolutionError:
            raise
        except (TypeError, ValueError):
            raise InvalidSolutionError("pieces must be pairs of a piece and its copies") from None
        cut = tuple(sorted(each for each in copies.items() if each[1]))
        vars(self).update(stock=_whole(stock), count=_whole(count), pieces=cut)


@dataclass(frozen=True, init=False)
class CuttingSolution:
    """The patterns in use, each once: by stock, and the most used first."""

    patterns: tuple[Pattern, ...]

    def __init__(self, patterns: Iterable[Pattern]) -> None:
        merged: dict[tuple[int, tuple[tuple[int, int], ...]], Pattern] = {}
        for each in patterns:
            if (same := merged.get(key := (each.stock, each.pieces))) is not None:
                merged[key] = Pattern(each.stock, same.count + each.count, each.pieces)
            elif each.count:
                merged[key] = each
        in_order = sorted(merged.values(), key=lambda each: (each.stock, -each.count, each.pieces))
        vars(self)["patterns"] = tuple(in_order)

    def __repr__(self) -> str:
        bars = sum(each.count for each in self.patterns)
        return f"<{type(self).__name__}: {bars:,} bar(s) in {len(self.patterns):,} pattern(s)>"


def _whole(value: Any) -> int:
    if type(value) is int and 0 <= value < 2**63:  # The test below is slow for a long plan.
        return value
    if isinstance(value, Real) and not value < 0 and value < 2**63 and not value % 1:
        return int(cast(int, value))
    raise InvalidSolutionError(f"a pattern holds whole numbers from 0 up, not {value!r:.40}")
