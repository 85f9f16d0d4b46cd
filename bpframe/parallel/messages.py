"""What the coordinator and its workers tell each other."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bpframe.engine.node import Node
from bpframe.model.result import Statistics


@dataclass
class Task:
    """Subtrees to search for a slice of time. One without nodes only readies a worker.

    Attributes
    ----------
    solution
        The incumbent, as `Incumbent.offer` takes it, or None.
    slice_seconds, node_budget
        No further node is begun after so long, or after so many.
    seconds_left
        Until the time limit, which also cuts a node short.
    nodes_before
        How many nodes the whole search has solved; the worker numbers its own from there.
    worker_count
        How many workers share the search.
    """

    nodes: list[Node]
    order: str
    floor: float
    ceiling: float
    solution: Any
    solution_merit: float
    slice_seconds: float
    node_budget: float
    seconds_left: float
    nodes_before: int
    worker_count: int
    is_memory_tight: bool


@dataclass
class Outcome:
    """What became of a task.

    The open `rest` may have been tightened under `solution`, so neither is valid alone.
    """

    rest: list[Node]
    solution: Any
    unsettled_merit: float
    unsettled_reason: str | None
    statistics: Statistics
    work: float
    seconds: float


@dataclass
class Failure:
    """An exception in a worker; `error` is None if it cannot travel."""

    error: BaseException | None
    traceback: str
