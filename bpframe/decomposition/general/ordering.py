"""Master rows that only put identical blocks into an order.

Suppose that without some rows the blocks of a family are interchangeable, and that each of those
rows says `f(a) >= f(b)` for two of its members and one linear function f. If the pairs form no
cycle, then sorting the members of any solution by f keeps them all. So they can be dropped.
"""

from __future__ import annotations

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from bpframe.decomposition.general.structure import Structure
from bpframe.decomposition.layout import MASTER, Layout, Measure, Ordering
from bpframe.pricers.mip.linear_model import LinearRow


def without_ordering(layout: Layout) -> tuple[Layout, list[Ordering]]:
    """The layout of the model without such rows, and how to make its solutions keep them."""
    model, data = layout.model, layout.model.arrays
    is_one_sided = np.isinf(data.row_lower) != np.isinf(data.row_upper)
    is_suspect = (layout.rows == MASTER) & is_one_sided & (data.one_sided()[1] == 0)
    suspects = [at for at in np.flatnonzero(is_suspect).tolist() if _compares(layout, at)]
    if not suspects:
        return layout, []
    kept = np.setdiff1d(np.arange(len(model.rows)), suspects)
    relaxed = Layout(replace(model, rows=[model.rows[at] for at in kept]), layout.rows[kept])
    orderings = _orderings(Structure(relaxed), [model.rows[at] for at in suspects])
    return (relaxed, orderings) if orderings else (layout, [])


def _compares(layout: Layout, row: int) -> bool:
    terms = layout.model.rows[row].terms
    blocks = set(layout.variables[list(terms)].tolist())
    is_balanced = sorted(terms.values()) == sorted(-entry for entry in terms.values())
    return len(blocks) == 2 and min(blocks) >= 0 and is_balanced


def _orderings(structure: Structure, rows: list[LinearRow]) -> list[Ordering]:
    """An ordering for each family that the rows touch, or none unless they all are such rows."""
    homes = {
        variable: (family, member, place)
        for family, each in enumerate(structure.families)
        for member, variables in enumerate(each.members)
        for place, variable in enumerate(variables)
    }
    measures: dict[int, Measure] = {}
    sorters: dict[int, TopologicalSorter[int]] = {}
    for row in rows:
        sign, sides = 1.0 if row.lower == 0 else -1.0, dict[tuple[int, int], dict[int, float]]()
        if not row.terms.keys() <= homes.keys():
            return []
        for variable, entry in row.terms.items():
            sides.setdefault(homes[variable][:2], {})[homes[variable][2]] = sign * entry
        (first, larger), (second, smaller) = sorted(
            sides.items(), key=lambda side: -min(side[1].items())[1]
        )
        family, measure = first[0], tuple(sorted(larger.items()))
        if second[0] != family or smaller != {place: -entry for place, entry in measure}:
            return []
        if measures.setdefault(family, measure) != measure:
            return []
        sorters.setdefault(family, TopologicalSorter()).add(second[1], first[1])
    try:
        return [
            Ordering(np.array(structure.families[at].members)[[*each.static_order()]], measures[at])
            for at, each in sorters.items()
        ]
    except CycleError:
        return []
