"""The search that lends its nodes to workers."""

from __future__ import annotations

import itertools
import math
import queue
import time
from collections import Counter
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any

from bpframe.assembly import assemble
from bpframe.engine.node import Node
from bpframe.engine.reporter import LOGGER
from bpframe.engine.search import Search
from bpframe.model.errors import InputError, PluginError
from bpframe.model.instance import Instance
from bpframe.model.problem import Problem
from bpframe.model.run import Run
from bpframe.parallel.cluster import ClusterPool
from bpframe.parallel.messages import Failure, Outcome, Task
from bpframe.parallel.portions import Portions
from bpframe.parallel.processes import ProcessPool
from bpframe.parallel.shipping import Shipper, pack_setup
from bpframe.parallel.worker_pool import WorkerPool

#: How long the search runs alone before it starts workers.
SOLO_SECONDS = 0.5
#: The longest wait for an answer, so that limits are still noticed while all workers are busy.
POLL_SECONDS = 0.05
#: How long the tasks under way may take to come back once a limit is reached.
GRACE_SECONDS = 0.3
#: A node that is lost with its worker this often is taken to be the cause.
MOST_LOSSES = 5


@dataclass
class _Loan:
    member: Hashable
    task: Task


class ParallelSearch(Search):
    """Owns the frontier, the incumbent and the passes, and solves nodes only while no worker can.

    A lent node stays open, for the bound and for checkpoints, until its outcome has been taken in.
    """

    def __init__(self, given: Problem[Any] | Instance[Any], run: Run) -> None:
        client = run.options.client
        if client is not None and not hasattr(client, "get_executor"):
            raise InputError(f"client must be a dask.distributed.Client, not {client!r}")
        if client is not None and run.options.workers > 1:
            raise InputError("give either workers or a client, whose workers are all used")
        self._given = given
        # A user's parts are packed before they have run, while they hold no state of this search.
        self._packed = None if isinstance(given, Instance) else _pack(given, run)
        super().__init__(run, assemble(run))
        self._pool: WorkerPool | None = None
        self._shipper, self._portions = Shipper(), Portions()
        self._loans: dict[Future[bytes], _Loan] = {}
        self._answered: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
        self._reserved: dict[Hashable, list[Node]] = {}
        self._greeted: set[Hashable] = set()
        self._ready: set[Hashable] = set()
        self._losses: Counter[int | None] = Counter()

    def close(self) -> None:
        """Stop the workers."""
        if self._pool is not None:
            self._pool.close()

    def _nodes_in_hand(self) -> list[Node]:
        lent = [node for loan in self._loans.values() for node in loan.task.nodes]
        return [*self._active, *lent, *itertools.chain(*self._reserved.values())]

    def _step(self) -> None:
        if self._pool is None:
            if self.run.deadline.elapsed < SOLO_SECONDS or len(self.frontier) < 2:
                self.advance()
                return
            self._pool = self._start_pool()
        self._lend(self._pool)
        if self._nodes_in_hand():
            self._collect(POLL_SECONDS)
        elif self.frontier:
            self._advance_alone()
            self._collect(0)

    def _advance_alone(self) -> None:
        """Go on while workers start up, or wait in a cluster's queue."""
        self.advance()

    def _wind_up(self) -> None:
        end = time.monotonic() + GRACE_SECONDS
        while any(loan.task.nodes for loan in self._loans.values()):
            if (left := end - time.monotonic()) <= 0 or self.floor > self.run.incumbent.cutoff:
                break
            self._collect(left)
        self.frontier.push(self._nodes_in_hand())
        self._loans.clear()
        self._reserved.clear()

    def _start_pool(self) -> WorkerPool:
        options = self.run.options
        setup, self._shipper = self._packed or _pack(self._given, self.run)
        if options.client is not None:
            return ClusterPool(setup, options.client)
        return ProcessPool(setup, options.workers)

    def _lend(self, pool: WorkerPool) -> None:
        """Give each idle worker a task, and then a second one to go on with at once."""
        members = pool.members()
        self._ready.intersection_update(members)
        self._greeted.intersection_update(members)
        for member in members:
            if member not in self._greeted:
                self._greeted.add(member)
                self._send(pool, member, [], 0.0, 0)
        count = len(self._ready)
        for member in list(self._reserved):
            nodes, budget = self._reserved.pop(member), self._node_budget(max(1, count))
            if member in self._ready and budget:
                seconds = self._portions.seconds(len(self.frontier), 1, pool.slice_lengths)
                self._send(pool, member, nodes, seconds, budget)
            else:
                self.frontier.push(nodes)
        loads = Counter(loan.member for loan in self._loans.values())
        for load in 0, 1:
            waiting = [each for each in self._ready if loads[each] == load]
            for served, member in enumerate(waiting):
                if load and not self._portions.may_queue(len(self.frontier), count):
                    return
                budget = self._node_budget(count)
                sharers = count if load else len(waiting) - served
                size = self._portions.size(len(self.frontier), sharers)
                nodes = self._take(size) if budget else []
                if not nodes:
                    return
                seconds = self._portions.seconds(len(self.frontier), count, pool.slice_lengths)
                self._send(pool, member, nodes, seconds, budget)
                loads[member] += 1

    def _node_budget(self, worker_count: int) -> float:
        """A share of the nodes that the limit leaves and no task may use yet."""
        limit = self.run.options.node_limit
        if limit is None:
            return math.inf
        promised = sum(loan.task.node_budget for loan in self._loans.values())
        return math.ceil((limit - self.run.statistics.nodes - promised) / worker_count)

    def _take(self, count: int) -> list[Node]:
        nodes: list[Node] = []
        while self.frontier and len(nodes) < count:
            node = self.frontier.pop()
            if node.merit <= self.run.cutoff:
                nodes.append(node)
        return nodes

    def _send(
        self, pool: WorkerPool, member: Hashable, nodes: list[Node], seconds: float, budget: float
    ) -> None:
        run = self.run
        task = Task(
            nodes=nodes,
            order=self.frontier.order,
            floor=self.floor,
            ceiling=run.ceiling,
            solution=run.incumbent.portable(),
            solution_merit=run.incumbent.merit,
            slice_seconds=seconds,
            node_budget=budget,
            seconds_left=run.deadline.remaining,
            nodes_before=run.statistics.nodes,
            worker_count=max(1, len(self._greeted), run.options.workers),
            is_memory_tight=self.memory.is_tight,
        )
        future = pool.submit(member, self._shipper.pack(task))
        self._loans[future] = _Loan(member, task)
        future.add_done_callback(self._answered.put)

    def _collect(self, timeout: float) -> None:
        """Take in the answers that are there, waiting so long for the first."""
        for _ in range(len(self._loans)):
            try:
                future = self._answered.get(timeout=timeout)
            except queue.Empty:
                return
            timeout, loan = 0, self._loans[future]
            try:
                data = future.result()
            except BaseException as error:  # Dask's cancellations are no `Exception`.
                if isinstance(error, KeyboardInterrupt):
                    raise
                self._write_off(loan, error)
            else:
                self._settle(loan, self._shipper.unpack(data))
            del self._loans[future]

    def _settle(self, loan: _Loan, answer: Outcome | Failure) -> None:
        if isinstance(answer, Failure):
            error = answer.error or PluginError("a worker failed")
            error.add_note(f"In a worker:\n{answer.traceback}")
            raise error
        task, processor = loan.task, self.processor
        self._ready.add(loan.member)
        for key in _loss_keys(task):
            self._losses.pop(key, None)
        if answer.solution is not None:
            self.run.incumbent.offer(answer.solution)
        processor.unsettled_merit = min(processor.unsettled_merit, answer.unsettled_merit)
        processor.unsettled_reason = processor.unsettled_reason or answer.unsettled_reason
        self._count(task, answer)
        if task.nodes:
            self._portions.learn(task.slice_seconds, answer.seconds, finished=not answer.rest)
            self._portions.note_cuts(answer.statistics.cuts)
        self._reopen(loan.member, answer.rest)

    def _reopen(self, member: Hashable, rest: list[Node]) -> None:
        """Return nodes to the frontier or, where moving is costly, only the shallowest few."""
        if rest and self._portions.moving_is_costly and self.frontier.order == "depth-first":
            wanted = max(0, len(self._ready) - 1 - len(self.frontier))
            kept = max(1, len(rest) - wanted)
            self._reserved.setdefault(member, []).extend(rest[:kept])
            rest = rest[kept:]
        self.frontier.push(rest)

    def _count(self, task: Task, outcome: Outcome) -> None:
        """Add a worker's statistics, and number its nodes after those counted so far."""
        total, part = self.run.statistics, outcome.statistics
        shift = total.nodes - task.nodes_before

        def renumbered(number: int | None) -> int | None:
            return number if number is None or number <= task.nodes_before else number + shift

        for node in outcome.rest:
            node.parent = renumbered(node.parent)
        total.tree += [
            each._replace(number=each.number + shift, parent=renumbered(each.parent))
            for each in part.tree
        ]
        total.nodes = part.nodes + shift
        total.columns += part.columns
        total.cuts += part.cuts
        total.iterations += part.iterations
        for name, seconds in part.seconds_by_part.items():
            total.seconds_by_part[name] = total.seconds_by_part.get(name, 0.0) + seconds
        self.work_elsewhere += outcome.work

    def _write_off(self, loan: _Loan, error: BaseException) -> None:
        """Reopen the nodes of a task whose worker is gone."""
        self.frontier.push(loan.task.nodes)
        self._ready.discard(loan.member)
        self._greeted.discard(loan.member)
        if self.run.deadline.expired:
            return
        LOGGER.warning("a worker was lost (%s); its nodes are solved again", type(error).__name__)
        for key in _loss_keys(loan.task):
            self._losses[key] += 1
            if self._losses[key] >= MOST_LOSSES + (key is None) * len(self._greeted):
                where = "while starting" if key is None else "on the same nodes"
                raise PluginError(
                    f"workers died again and again {where}: they may be out of memory, unable to "
                    "import bpframe, or crashed by a part of the problem"
                ) from error


def _loss_keys(task: Task) -> list[int | None]:
    return [id(node) for node in task.nodes] or [None]


def _pack(given: Problem[Any] | Instance[Any], run: Run) -> tuple[bytes, Shipper]:
    options = replace(
        run.options,
        start=None,
        warm=None,
        callback=None,
        workers=1,
        client=None,
        checkpoint=None,
        resume=None,
    )
    try:
        return pack_setup((given, options))
    except Exception as error:
        raise InputError(
            f"the problem cannot be sent to workers: {error}. Create such objects on first use, "
            "and leave them out in __getstate__"
        ) from error
