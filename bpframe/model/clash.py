"""Why a problem is infeasible, as data and in words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

#: A message names so many culprits and counts the rest, to stay readable.
MOST_NAMED = 8


class Limit(NamedTuple):
    """The range of a problem's `row`, `block`, `block sum`, `constraint` or `variable`."""

    kind: str
    position: int
    name: str | None
    lower: float
    upper: float

    @classmethod
    def of(cls, kind: str, position: int, part: Any) -> Limit:
        """That of a part of a problem."""
        name = name if isinstance(name := getattr(part, "name", None), str) else None
        return cls(kind, position, name, float(part.lower), float(part.upper))


@dataclass(frozen=True, repr=False)
class Clash:
    """Limits that no solution meets, even if all others are dropped. `str` gives a sentence.

    Attributes
    ----------
    limits
        Empty if only whole numbers clash, since fractions of columns meet all limits.
    is_minimal
        Whether fractions of columns meet the rest once any one of them is dropped.
    """

    limits: tuple[Limit, ...]
    is_minimal: bool = False

    @property
    def cause(self) -> str:
        """`no column`, `uncovered row`, `limits` or `whole numbers`."""
        if not self.limits:
            return "whole numbers"
        if len(self.limits) == 1 and (only := self.limits[0]).lower > 0:
            return {"block": "no column", "row": "uncovered row"}.get(only.kind, "limits")
        return "limits"

    def records(self) -> list[dict[str, Any]]:
        """One for each limit. `DataFrame` takes them."""
        return [each._asdict() for each in self.limits]

    def __str__(self) -> str:
        if not self.limits:
            return "only whole numbers clash: fractions of columns and variables meet all limits"
        first = _subject(self.limits[:1])
        if self.cause == "no column":
            return f"{first} must be used, but has no column: nothing meets all its own rules"
        if self.cause == "uncovered row":
            return f"{first} must be {_range(self.limits[0])}, but nothing covers it"
        groups: dict[object, list[Limit]] = {}
        for each in self.limits:
            groups.setdefault((each.kind, each.lower, each.upper), []).append(each)
        shown = [*groups.values()][:MOST_NAMED]
        demands = list(map(_demand, shown))
        if rest := len(self.limits) - sum(map(len, shown)):
            demands.append(f"{rest} more")
        if len(self.limits) == 1:
            return f"{demands[0]}, which no choice of columns achieves"
        return f"these limits clash: {'; '.join(demands)}"

    def __repr__(self) -> str:
        count = f", {len(self.limits)} of them" if self.cause == "limits" else ""
        return f"<Clash: {self.cause}{count}>"


def listing(noun: str, labels: Sequence[object]) -> str:
    """As in `the sites 'A', 'B'`."""
    shown = ", ".join(map(repr, labels[:MOST_NAMED]))
    rest = f" and {len(labels) - MOST_NAMED} more" if len(labels) > MOST_NAMED else ""
    return f"the {noun}{'s' * (len(labels) != 1)} {shown}{rest}"


def _subject(alike: Sequence[Limit]) -> str:
    return listing(alike[0].kind, [each.name or each.position for each in alike])


def _demand(alike: Sequence[Limit]) -> str:
    must, amount = "must each be" if len(alike) > 1 else "must be", _range(alike[0])
    if alike[0].kind == "block":
        amount = f"used {amount} time{'' if amount.endswith(' 1') else 's'}"
    return f"{_subject(alike)} {must} {amount}"


def _range(limit: Limit) -> str:
    lower, upper = limit.lower + 0.0, limit.upper + 0.0
    if lower == upper:
        return f"exactly {lower:.12g}"
    if upper == math.inf:
        return f"at least {lower:.12g}"
    if lower == -math.inf or (limit.kind == "block" and not lower):
        return f"at most {upper:.12g}"
    return f"between {lower:.12g} and {upper:.12g}"
