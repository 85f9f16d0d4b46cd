"""Whether a solution of the master lies inside a domain."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bpframe.masters.listed.pairs import ListedPair
from bpframe.model.column import Column
from bpframe.model.domain import Domain
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.relaxation import Relaxation
from bpframe.model.selection import Selection


def holds_selection(domain: Domain, selection: Selection) -> bool:
    """Whether an integer solution respects a domain."""
    # Only a list enforces these, so `Domain.allows` does not know them.
    for pair in (each for each in domain.decisions if isinstance(each, ListedPair)):
        if any(pair.first in each and pair.second in each for each in selection) != pair.together:
            return False
    return _holds(domain, selection.counts, selection.variables)


def holds_relaxation(domain: Domain, relaxation: Relaxation) -> bool:
    """Whether a fractional solution respects a domain."""
    weights = dict(zip(relaxation.columns, relaxation.weights.tolist(), strict=True))
    return _holds(domain, weights, relaxation.variables.tolist())


def _holds(domain: Domain, weights: Mapping[Column, float], values: Sequence[float]) -> bool:
    uses = np.zeros(len(domain.block_upper))
    for column, weight in weights.items():
        uses[column.block] += weight
    fixed: Counter[Column] = Counter()
    for use in domain.fixed:
        fixed[use.column] += use.times
    return (
        all(map(domain.allows, weights))
        and _within(domain.block_lower, uses, domain.block_upper)
        and _within(domain.variable_lower, np.array(values), domain.variable_upper)
        and all(_within(times, weights.get(column, 0), np.inf) for column, times in fixed.items())
        and all(
            _within(row.lower, sum(row.coefficient(c) * w for c, w in weights.items()), row.upper)
            for row in domain.constraints
        )
    )


def _within(lower: Any, value: Any, upper: Any) -> bool:
    margin = INTEGRALITY_TOLERANCE / 2
    return bool(np.all((lower - margin <= value) & (value <= upper + margin)))
