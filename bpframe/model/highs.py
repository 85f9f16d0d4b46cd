"""Runs HiGHS without getting in the way of a user who runs it too."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import highspy

from bpframe.model._deadline import Deadline


@contextmanager
def heeding_signals(highs: highspy.Highs, deadline: Deadline) -> Iterator[None]:
    """Stop a run once the deadline is interrupted. Entering Python lets signal handlers run."""

    def poll(event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(deadline.interrupted)

    callbacks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt
    for callback in callbacks:
        callback.subscribe(poll)
    try:
        yield
    finally:
        for callback in callbacks:
            callback.unsubscribe(poll)


def run_highs(highs: highspy.Highs) -> None:
    """Run on one thread, and leave the scheduler that all of HiGHS shares as it was.

    A run fails if the scheduler stands at another number of threads than it asks for.
    """
    highs.setOptionValue("threads", 1)
    if highs.run() == highspy.HighsStatus.kError:
        # A refused run keeps the status of the last one, so only a second try tells the cause.
        highs.setOptionValue("threads", 0)
        if highs.run() != highspy.HighsStatus.kError:
            return
    highspy.Highs.resetGlobalScheduler(True)
