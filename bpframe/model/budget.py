"""Holds a heuristic to a share of a search's work, whatever the clock says."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from bpframe.model.run import Run

#: Each failure in a row multiplies the share by this, down to the least.
DECAY, LEAST = 0.7, 0.1


@dataclass
class _Account:
    spent: float = 0.0
    failures: int = 0
    #: The run's work when the present spending began.
    since: float | None = None


class Budget:
    """Allows `allowance` units of `Run.work`, plus `share` of what everything else has spent.

    Both shrink while the heuristic finds nothing better.
    """

    def __init__(self, share: float, allowance: float) -> None:
        self._share, self._allowance = share, allowance
        self._accounts: WeakKeyDictionary[Run, _Account] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[type[Budget], tuple[float, float]]:
        return Budget, (self._share, self._allowance)

    def has_room(self, run: Run) -> bool:
        """Whether more may be spent."""
        account = self._accounts.get(run, _Account())
        spent = account.spent + (0 if account.since is None else run.work - account.since)
        trust = max(DECAY**account.failures, LEAST)
        return spent <= trust * (self._allowance + self._share * (run.work - spent))

    @contextmanager
    def spending(self, run: Run) -> Iterator[None]:
        """Charge the work that is done inside."""
        account = self._accounts.setdefault(run, _Account())
        account.since, start, merit = run.work, run.work, run.incumbent.merit
        try:
            yield
        finally:
            account.since = None
            account.spent += run.work - start
            account.failures = 0 if run.incumbent.merit < merit else account.failures + 1
