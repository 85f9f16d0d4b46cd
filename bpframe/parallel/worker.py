"""The worker's side: searches the subtrees of one task after another."""

from __future__ import annotations

import math
import threading
import traceback
from dataclasses import replace
from typing import Any

from bpframe.assembly import assemble
from bpframe.engine.search import Search
from bpframe.model._deadline import Deadline
from bpframe.model.instance import Instance
from bpframe.model.options import Options
from bpframe.model.problem import Problem
from bpframe.model.run import Run
from bpframe.model.workspace import Workspace
from bpframe.parallel.messages import Failure, Outcome, Task
from bpframe.parallel.shipping import Shipper, unpack_setup

#: A cluster's worker outlives a coordinator that is killed, so it forgets all but so many.
REMEMBERED_SEARCHES = 8


class SubtreeSearch(Search):
    """A search whose master, pools and heuristics last, while its nodes come and go."""

    def __init__(self, given: Problem[Any] | Instance[Any], options: Options, task: Task) -> None:
        problem = given.problem() if isinstance(given, Instance) else given
        options = replace(
            options, seed=options.seed + task.nodes_before + threading.get_native_id()
        )
        run = Run(problem, options, Deadline(task.seconds_left))
        super().__init__(run, assemble(run))
        self.passes = None
        self.frontier.drain()
        # Join the heuristics' schedules where they are, instead of repeating their eager start.
        self.processor._bounded = task.nodes_before
        for heuristic in self.parts.heuristics:
            heuristic._share_with(task.worker_count)

    def explore(self, task: Task) -> Outcome:
        """Search for one slice, and give back what is still open."""
        run, statistics = self.run, self.run.statistics
        start, work = run.deadline.elapsed, run.work
        self._take(task)
        known_merit = run.incumbent.merit
        while self.frontier and not run.deadline.expired:
            self.advance()
            solved = statistics.nodes - task.nodes_before
            is_late = run.deadline.elapsed - start >= task.slice_seconds
            # Others should hear of a better solution at once.
            if solved >= task.node_budget or is_late or run.incumbent.merit < known_merit:
                break
        has_news = run.incumbent.is_news(run.incumbent.merit, task.solution_merit)
        return Outcome(
            self.frontier.drain(),
            run.incumbent.portable() if has_news else None,
            self.processor.unsettled_merit,
            self.processor.unsettled_reason,
            statistics,
            run.work - work,
            run.deadline.elapsed - start,
        )

    def _take(self, task: Task) -> None:
        run, statistics = self.run, self.run.statistics
        statistics.nodes = task.nodes_before
        statistics.columns = statistics.cuts = statistics.iterations = 0
        statistics.seconds_by_part, statistics.tree = {}, []
        # A MIP solver may have caught a Ctrl-C, but whether to stop is up to the coordinator.
        run.deadline.interrupted = False
        self.floor = run.floor = task.floor
        run.ceiling = task.ceiling
        self.processor.unsettled_merit = math.inf
        self.frontier.order = task.order
        self.frontier.push(task.nodes)
        if run.incumbent.is_news(task.solution_merit, run.incumbent.merit):
            run.incumbent.offer(task.solution)
        if task.is_memory_tight:
            self.memory.trim()

    def _report(self) -> None:
        """Only the coordinator knows the bound of the whole tree."""


class _Seat:
    """One copy of a problem and its search, used by one thread at a time."""

    def __init__(self) -> None:
        self.is_taken = True
        self.shipper, self.workspace = Shipper(), Workspace()
        self.search: SubtreeSearch | None = None

    def answer(self, setup: bytes | None, message: bytes) -> bytes:
        if self.search is None:
            assert setup is not None
            (given, options), self.shipper = unpack_setup(setup)
            self.search = SubtreeSearch(given, options, self.shipper.unpack(message))
        return self.shipper.pack(self.search.explore(self.shipper.unpack(message)))

    def confess(self, error: BaseException) -> bytes:
        text = "".join(traceback.format_exception(error))
        try:
            packed = self.shipper.pack(Failure(error, text))
            self.shipper.unpack(packed)
        except Exception:
            packed = self.shipper.pack(Failure(None, text))
        return packed


_SEATS: dict[str, list[_Seat]] = {}
_LOCK = threading.Lock()


def perform(token: str, setup: bytes | None, message: bytes) -> bytes:
    """Answer a packed `Task` of the search `token` with a packed `Outcome` or `Failure`.

    `setup` is only read where this process has no idle copy of the problem yet.
    """
    with _LOCK:
        seats = _SEATS[token] = _SEATS.pop(token, [])
        if len(_SEATS) > REMEMBERED_SEARCHES:
            del _SEATS[next(iter(_SEATS))]
        seat = next((each for each in seats if not each.is_taken), None)
        if seat is None:
            seats.append(seat := _Seat())
        seat.is_taken = True
    try:
        with seat.workspace.entered():
            answer = seat.answer(setup, message)
    except BaseException as error:
        # The seat stays taken, since its search is in no state to go on.
        return seat.confess(error)
    seat.is_taken = False
    return answer


def dismiss(token: str) -> None:
    """Stop whatever this process is doing for a search, and forget it."""
    with _LOCK:
        for seat in _SEATS.pop(token, []):
            if seat.search is not None:
                seat.search.run.deadline.interrupted = True
