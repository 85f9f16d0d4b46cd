"""Whether a solution of the master lies inside a domain."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bpframe.model.column import Column
from bpframe.model.decisions import entry_table
from bpframe.model.domain import Domain
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.relaxation import Relaxation
from bpframe.model.selection import Selection


def holds_selection(domain: Domain, selection: Selection) -> bool:
    """Whether an integer solution respects a domain."""
    is_kept = all(each.keeps(selection) for each in domain.decisions)
    covered = {row for column in selection.counts for row in column.rows.tolist()}
    is_kept = is_kept and covered.issuperset(domain.required.nonzero()[0].tolist())
    return is_kept and _holds(domain, selection.counts, selection.variables, selection.rays)


def holds_relaxation(domain: Domain, relaxation: Relaxation) -> bool:
    """Whether a fractional solution respects a domain."""
    weights = dict(zip(relaxation.columns, relaxation.weights.tolist(), strict=True))
    return _holds(domain, weights, relaxation.variables.tolist(), relaxation.rays)


def _holds(
    domain: Domain,
    weights: Mapping[Column, float],
    values: Sequence[float],
    rays: Sequence[tuple[Column, float]],
) -> bool:
    uses = np.zeros(len(domain.block_upper))
    for column, weight in weights.items():
        uses[column.block] += weight
    fixed: Counter[Column] = Counter()
    for use in domain.fixed:
        fixed[use.column] += use.times
    amounts = np.array([*weights.values(), *(amount for _, amount in rays)])
    totals = entry_table(domain.constraints, [*weights, *(ray for ray, _ in rays)]) @ amounts
    return (
        all(map(domain.allows, weights))
        and _within(domain.block_lower, uses, domain.block_upper)
        and _within(domain.variable_lower, np.array(values), domain.variable_upper)
        and all(_within(times, weights.get(column, 0), np.inf) for column, times in fixed.items())
        and all(
            _within(row.lower, total, row.upper)
            for row, total in zip(domain.constraints, totals, strict=True)
        )
    )


def _within(lower: Any, value: Any, upper: Any) -> bool:
    margin = INTEGRALITY_TOLERANCE / 2
    return bool(np.all((lower - margin <= value) & (value <= upper + margin)))
