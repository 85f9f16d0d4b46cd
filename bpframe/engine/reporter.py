"""Tells the history, the log and the callback how a search is going."""

from __future__ import annotations

import logging

from bpframe.model.result import Progress
from bpframe.model.run import Run

LOGGER = logging.getLogger("bpframe")
LOGGER.addHandler(logging.NullHandler())
#: Seconds between reports that bring no new solution, for the callback and for the log.
CALLBACK_INTERVAL, LOG_INTERVAL = 0.1, 5.0


class Reporter:
    """Passes on every new solution at once, and other progress at intervals."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._called = self._logged = 0.0

    @property
    def is_due(self) -> bool:
        """Whether it is time for a report without news."""
        return self._run.deadline.elapsed >= self._called + CALLBACK_INTERVAL

    def report(self, progress: Progress) -> None:
        """Record and announce. A callback that returns True interrupts the search."""
        run, history = self._run, self._run.statistics.history
        last = history[-1] if history else Progress(0.0, 0, 0, None, None)
        if (progress.objective, progress.bound) != (last.objective, last.bound):
            history.append(
                Progress(
                    progress.seconds,
                    progress.nodes,
                    progress.open_nodes,
                    progress.objective,
                    progress.bound,
                )
            )
        self._called = progress.seconds
        if progress.objective != last.objective or progress.seconds >= self._logged + LOG_INTERVAL:
            self._logged = progress.seconds
            LOGGER.info(
                "%.2f s, %d nodes (%d open), objective %s, bound %s",
                progress.seconds,
                progress.nodes,
                progress.open_nodes,
                progress.objective,
                progress.bound,
            )
        if run.options.callback is not None and run.options.callback(progress) is True:
            run.deadline.interrupted = True
