"""Lets a solve give up a long set-up, in code that is handed no deadline."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from bpframe.model._deadline import Deadline

#: A set-up that takes less is always finished, so that even the least limit gives first solutions.
SHORT_SECONDS = 0.5

_deadlines: ContextVar[tuple[Deadline, ...]] = ContextVar("setup_deadlines", default=())


class SetupStopped(BaseException):
    """Time ran out during a set-up. Like Ctrl-C, it passes through a user's `except Exception`."""


@contextmanager
def setting_up(deadline: Deadline) -> Iterator[None]:
    """Let `check_setup` stop the work inside, all of which must be safe to throw away."""
    token = _deadlines.set((deadline, Deadline(SHORT_SECONDS)))
    try:
        yield
    finally:
        _deadlines.reset(token)


def check_setup() -> None:
    """Raise `SetupStopped` if a long set-up is overdue. Outside `setting_up` it does nothing."""
    deadlines = _deadlines.get()
    if deadlines and all(each.expired for each in deadlines):
        raise SetupStopped
