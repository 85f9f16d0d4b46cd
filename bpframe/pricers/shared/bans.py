"""A quick way past a column that the hooks spoil: price again without one of its rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bpframe.model.column import Column
from bpframe.model.request import Priced, PricingRequest
from bpframe.pricers.shared.next_best import NextBest, reduced_costs

#: A built-in `price`, before the hooks.
OwnPrice = Callable[[PricingRequest], Priced]
#: So many rows of a column are tried. A rule of the user's tends to hinge on the same few.
MOST_BANS = 3
#: The share of a row's record that outlasts the next trial.
MEMORY = 0.9


def try_bans(searches: Sequence[NextBest], own: Sequence[Column], price: OwnPrice) -> float:
    """Show each search its block's best columns without a row of the best of `own`.

    Rows whose ban has helped go first. Returns the work.
    """
    if not searches:
        return 0.0
    request, judge, work = searches[0].request, searches[0].judge, 0.0
    best = {own[at].block: own[at] for at in np.argsort(-reduced_costs(own, request)).tolist()}
    suspects = {
        search: [row for row in best[search.block].rows.tolist() if request.domain.owner[row] < 0]
        for search in searches
        if search.block in best
    }
    for _ in range(MOST_BANS):
        bans = {
            search: max(rows, key=judge.cures.__getitem__)
            for search, rows in suspects.items()
            if rows and not search.is_done
        }
        if not bans or request.deadline.expired:
            break
        domain = request.domain.child()
        domain.block_upper[:] = 0
        for search, row in bans.items():
            suspects[search].remove(row)
            domain.allowed[search.block, row] = False
            domain.block_upper[search.block] = request.domain.block_upper[search.block]
        answer = price(replace(request, domain=domain, quick=True))
        work += 1e5 + answer.work
        for search, row in bans.items():
            found = [each for each in answer.columns if each.block == search.block]
            search.consider(found)
            if found:
                is_cured = not all(map(judge.charge, found))
                judge.cures[row] = MEMORY * judge.cures[row] + (1 if is_cured else -1)
    return work
