"""Turns old columns into columns of the new problem. Each must come from its pricer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.masters.pricing import GENEROUS, Pricing
from bpframe.model.arrays import Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Forbid
from bpframe.model.domain import Domain
from bpframe.model.memory import Memory
from bpframe.model.pricer import unenforced
from bpframe.model.run import Run

#: A test may fail in these ways on a payload that was made for another problem.
REFUSALS = ValueError, LookupError, AttributeError, TypeError
#: A wanted row earns this many times the size of its column's cost.
REWARD = 4.0


def moved(
    run: Run, memory: Memory, columns: Sequence[Column], rows: Indices, blocks: Indices
) -> list[Column | None]:
    """Old columns in the new numbers, untested, and less the rows that are gone.

    None stands for one whose block is gone.
    """
    stay = [each for each in columns if blocks[each.block] >= 0 and not each.ray]
    homes = [int(blocks[each.block]) for each in stay]
    try:
        payloads = run.pricers[-1].source._moved_payloads(stay, homes, rows, memory.marks)
    except REFUSALS:
        payloads = [None] * len(stay)
    found = {}
    for column, block, payload in zip(stay, homes, payloads, strict=True):
        places = rows[column.rows]
        order = places.argsort()[np.count_nonzero(places < 0) :]
        entries = places[order], column.coefficients[order]
        found[id(column)] = twin = Column._trusted(column.cost, *entries, block, payload)
        # A pricer that holds its costs as arrays has no variables, or works them out again.
        twin.variables = {} if run.pricers[-1].known.costs else column.variables
    return [found.get(id(each)) for each in columns]


def confirmed(run: Run, domain: Domain, column: Column | None) -> Column | None:
    """The column at today's cost, if the pricer vouches for it."""
    if column is None or not domain.block_upper[column.block] or run.deadline.expired:
        return None
    try:
        found = run.pricers[-1].confirm(column)
        if not isinstance(found, Column):
            return None
        run.problem.check_column(found)
    except REFUSALS:
        return None
    return found if domain.allows(found) else None


def returned_again(run: Run, wanted: Sequence[Column]) -> tuple[list[Column | None], list[Column]]:
    """Ask the pricer at duals that reward just the rows of each column.

    Returns its column for each that has the same entries, or None, and all that it has returned.
    """
    pricing, met = Pricing(run), dict[object, Column]()
    waiting, everything = list(wanted), list[Column]()
    # One call serves a column of each block, if the pricer can keep each to its own rows.
    is_apart = not any(unenforced([Forbid], each) for each in run.pricers)
    while waiting and not run.deadline.expired:
        batch = {each.block: each for each in (waiting[::-1] if is_apart else waiting[:1])}
        for column in _ask_for(run, pricing, list(batch.values()), is_apart):
            everything.append(column)
            known = met.setdefault(_entries(column), column)
            if run.sign * column.cost < run.sign * known.cost:
                met[_entries(column)] = column
        waiting = [e for e in waiting if batch.get(e.block) is not e and _entries(e) not in met]
    return [met.get(_entries(each)) for each in wanted], everything


def _ask_for(run: Run, pricing: Pricing, batch: list[Column], is_apart: bool) -> list[Column]:
    problem, table = run.problem, ColumnTable.of(batch)
    # A column from a file comes without its cost.
    costs = [table.costs] if table.costs.any() else run.pricers[-1].known.costs
    size = max((float(np.abs(each).max(initial=0)) for each in costs), default=0.0)
    reward = REWARD * (size + problem.scale)
    duals = np.full(len(problem.rows), -reward)
    duals[table.rows] = reward * np.sign(table.coefficients)
    domain = Domain(problem)
    if is_apart:
        is_own = np.zeros_like(domain.allowed)
        is_own[table.blocks[table.owners], table.rows] = True
        domain.allowed &= is_own
    is_closed = ~np.isin(np.arange(len(problem.blocks)), table.blocks)
    domain.block_lower[is_closed] = domain.block_upper[is_closed] = 0
    request = pricing.request(domain, duals, np.full(len(problem.blocks), GENEROUS * reward))
    request.quick = True
    return [each for each in pricing.columns(pricing.chain[-1], request) if not each.ray]


def _entries(column: Column) -> object:
    return column.block, column.rows.tobytes(), column.coefficients.tobytes()
