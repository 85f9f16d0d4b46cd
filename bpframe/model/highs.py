"""Runs HiGHS without getting in the way of a user who runs it too."""

from __future__ import annotations

import highspy


def run_highs(highs: highspy.Highs) -> None:
    """Run on one thread, and leave the scheduler that all of HiGHS shares as it was.

    A run fails if the scheduler stands at another number of threads than it asks for.
    """
    highs.setOptionValue("threads", 1)
    is_refused = highs.run() == highspy.HighsStatus.kError
    if is_refused and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        highs.setOptionValue("threads", 0)
        highs.run()
    else:
        highspy.Highs.resetGlobalScheduler(True)
