"""Runs a solve in a thread, so that the caller returns in time whatever the solvers do.

Neither SCIP nor HiGHS lets Python handle Ctrl-C inside a long LP, and loading or presolving a huge
model overshoots any limit. The calling thread therefore only waits and runs the user's callback.
"""

from __future__ import annotations

import atexit
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from bpframe.model._deadline import Deadline

#: A thread that waits for the other wakes this often, to see whether it should stop waiting.
POLL_SECONDS = 0.02
#: How long after the deadline the caller waits for an orderly stop.
GRACE_SECONDS = 0.25
#: And how long Python's exit waits for work that is still overdue.
EXIT_SECONDS = 2.0
THREAD_NAME = "bpframe-compact"


@atexit.register
def _wait_for_overdue_work() -> None:
    """HiGHS aborts the process if it comes back to a Python that is shutting down."""
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join(EXIT_SECONDS)


class Supervisor:
    """One piece of work under a deadline."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._requests: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._has_left = threading.Event()

    def in_caller(self, function: Callable[[Any], object]) -> Callable[[Any], object]:
        """A stand-in for the work to call, which runs `function` in the calling thread."""

        def call(argument: Any) -> object:
            if threading.current_thread() is caller:
                return function(argument)
            answer: queue.SimpleQueue[object] = queue.SimpleQueue()
            self._requests.put(lambda: answer.put(function(argument)))
            while not self._has_left.is_set():
                try:
                    return answer.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
            return None

        caller = threading.current_thread()
        return call

    def run(self, work: Callable[[], None]) -> None:
        """Wait for the work, or leave it to wind down alone once it is overdue."""
        outcome: Future[None] = Future()

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                outcome.set_exception(error)
            self._requests.put(None)

        threading.Thread(target=guarded, name=THREAD_NAME, daemon=True).start()
        try:
            self._serve()
        except BaseException:
            self._deadline.interrupted = True
            raise
        finally:
            self._has_left.set()
        if outcome.done():
            outcome.result()

    def _serve(self) -> None:
        grace: Deadline | None = None
        while grace is None or not grace.expired:
            if grace is None and self._deadline.expired:
                grace = Deadline(GRACE_SECONDS)
            try:
                request = self._requests.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if request is None:
                return
            request()
