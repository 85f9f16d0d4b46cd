"""Which problems on paths the local search takes."""

from __future__ import annotations

import numpy as np

from bpframe.model.run import Run
from bpframe.pricers.paths.network import Network

#: The search holds a few numbers for each pair of a block and a row, and for each required path.
MOST_PAIRS, MOST_REQUIRED_PATHS = 10**7, 10**4
#: Its first solution takes time for each pair of rows.
MOST_ROWS = 20_000


def obstacle(network: Network, run: Run) -> str | None:
    """Why the search does not apply, if it does not."""
    problem, cover = run.problem, network.cover
    if problem.variables and not run.form.is_partition:
        return f"{run.form.not_a_partition}; it covers each row once or pays a penalty"
    for index, row in enumerate(problem.rows):
        if not (0 < row.lower <= 1 <= row.upper or row.lower <= 0 < 1 <= row.upper < 2):
            return f"row {index} lies between {row.lower:g} and {row.upper:g}; it covers rows once"
    if any(block.mixable for block in problem.blocks):
        return "a block is mixable"
    if any(len(graph.pairs) or graph.duration is not None for graph in network.graphs):
        return "it knows neither pairs nor a limit on the duration"
    if not len(cover.rows):
        return "no arc covers a row"
    is_plain = (np.diff(cover.starts) == 1)[cover.lines] & (cover.values == 1)
    if not is_plain.all() and len(missed := np.setdiff1d(cover.rows, cover.rows[is_plain])):
        return f"no arc covers only row {missed[0]}, with the entry 1"
    if len(problem.rows) > MOST_ROWS:
        return f"there are more than {MOST_ROWS:,} rows"
    required = sum(block.lower for block in problem.blocks)
    if len(problem.blocks) * len(problem.rows) > MOST_PAIRS or required > MOST_REQUIRED_PATHS:
        return "there are too many blocks or required paths"
    return None
