"""Projects the time on many workers by replaying the recorded node times of one."""

from __future__ import annotations

import heapq
import itertools
import time
from collections import defaultdict
from typing import Any

from bpframe.assembly import assemble
from bpframe.engine.search import Search
from bpframe.model._deadline import Deadline
from bpframe.model.options import Options
from bpframe.model.run import Run
from bpframe.parallel.cluster import ClusterCrew
from bpframe.parallel.coordinator import SOLO_SECONDS
from bpframe.parallel.portions import Portions

#: Assumed seconds: for a task's round trip, of the coordinator per task, and to ready a worker.
LATENCY, HANDLING, START_UP = 0.01, 0.002, 0.5


class TimedSearch(Search):
    """A search on one worker that records its tree, and the time of every node."""

    def __init__(self, instance: Any, **options: Any) -> None:
        settings = Options(record_tree=True, **options)
        deadline = Deadline(settings.time_limit)
        run = Run(instance.problem(), settings, deadline)
        super().__init__(run, assemble(run))
        self.seconds: dict[int, float] = {}

    def advance(self) -> None:
        statistics = self.run.statistics
        before, start = statistics.nodes, time.perf_counter()
        super().advance()
        if statistics.nodes > before:
            self.seconds[statistics.nodes] = time.perf_counter() - start


def projected_seconds(search: TimedSearch, total: float, workers: int) -> float:
    """The time for the same tree, with its passes one after the other, on so many workers."""
    children: dict[int | None, list[int]] = defaultdict(list)
    for node in search.run.statistics.tree:
        children[node.parent].append(node.number)
    clock = max(0.0, total - sum(search.seconds.values()))
    for root in children[None]:
        stack = [root]
        while stack and clock < SOLO_SECONDS + START_UP:
            clock += _solve_next(stack, children, search.seconds)
        clock += _replay(stack, children, search.seconds, workers)
    return clock


def _solve_next(stack: list[int], children: Any, seconds: dict[int, float]) -> float:
    number = stack.pop()
    stack += reversed(children[number])
    return seconds[number]


def _replay(frontier: list[int], children: Any, seconds: dict[int, float], workers: int) -> float:
    """Lend nodes in slices as the coordinator does, but without queueing a second task."""
    clock, portions, order = 0.0, Portions(), itertools.count()
    busy: list[tuple[float, int, list[int], float, float]] = []
    while frontier or busy:
        while frontier and len(busy) < workers:
            size = portions.size(len(frontier), workers - len(busy))
            frontier, own = frontier[:-size], frontier[-size:]
            length = portions.seconds(len(frontier), workers, ClusterCrew.slice_lengths)
            spent = 0.0
            while own and spent < length:
                spent += _solve_next(own, children, seconds)
            clock += HANDLING
            heapq.heappush(busy, (clock + LATENCY + spent, next(order), own, length, spent))
        end, _, rest, length, spent = heapq.heappop(busy)
        clock = max(clock, end)
        frontier += rest
        portions.learn(length, spent, finished=not rest)
    return clock
