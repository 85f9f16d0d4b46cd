"""What a command says on standard error while it works."""

from __future__ import annotations

import ctypes
import logging
import math
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING

from bpframe.io.overview import printable
from bpframe.io.progress_line import progress_text

if TYPE_CHECKING:
    from bpframe.model.result import Progress

_logger = logging.getLogger("bpframe.progress")
#: Seconds between updates: on a terminal, and in a log with and without news.
_LIVE_PERIOD, _NEWS_PERIOD, _IDLE_PERIOD = 0.1, 1.0, 10.0


def discard(descriptor: int) -> None:
    """Send what is written to a descriptor nowhere from now on."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)


def open_closed_streams() -> None:
    """A program may be started without standard output or error, and still has files to write."""
    for descriptor, name in (1, "stdout"), (2, "stderr"):
        if getattr(sys, name) is None:
            discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w", closefd=False))


def say(text: str) -> None:
    """Write to standard error. That nobody reads it any more must not end the work."""
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr.fileno())


class _Console(logging.Handler):
    """Writes lines. On a terminal, each line of progress overwrites the one before."""

    def __init__(self) -> None:
        super().__init__()
        self._live_width = 0
        self._warnings: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(record.getMessage())
        if record.levelno >= logging.WARNING:
            if text in self._warnings:
                return
            self._warnings.add(text)
            text = f"bpframe: warning: {text}"
        self.erase()
        if record.name == _logger.name and sys.stderr.isatty():
            # A line that wraps could not be overwritten.
            text = text[: shutil.get_terminal_size().columns - 1]
            self._live_width = len(text)
        say(text if self._live_width else f"{text}\n")

    def erase(self) -> None:
        """Take back the line of progress, if one is showing."""
        if self._live_width:
            say(f"\r{' ' * self._live_width}\r")
            self._live_width = 0


@contextmanager
def logging_to_stderr(*, quiet: bool, verbose: bool) -> Iterator[None]:
    """Show warnings and progress unless quiet. If verbose, the solver's log tells the progress."""
    root, console = logging.getLogger("bpframe"), _Console()
    tables = logging.getLogger("bpframe.tables")
    levels = root.level, _logger.level, tables.level
    tables.setLevel(logging.ERROR if quiet else logging.INFO)
    root.setLevel(logging.ERROR if quiet else logging.INFO if verbose else logging.WARNING)
    _logger.setLevel(logging.ERROR if quiet or verbose else logging.INFO)
    root.addHandler(console)
    try:
        yield
    finally:
        root.removeHandler(console)
        root.setLevel(levels[0])
        _logger.setLevel(levels[1])
        tables.setLevel(levels[2])


class ProgressLog:
    """A solve's callback, which logs its progress at a pace that people can follow."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._shown_at = -math.inf
        self._shown: tuple[float | None, float | None] = None, None

    def __call__(self, progress: Progress) -> None:
        values = progress.objective, progress.bound
        period = _NEWS_PERIOD if values != self._shown else _IDLE_PERIOD
        if progress.seconds - self._shown_at < (_LIVE_PERIOD if self._is_live else period):
            return
        self._shown_at, self._shown = progress.seconds, values
        _logger.info("%s", progress_text(progress))

    def close(self) -> None:
        """Clear the terminal's line for what follows."""
        for handler in logging.getLogger("bpframe").handlers:
            if isinstance(handler, _Console):
                handler.erase()


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what a plugin or a solver's C code prints out of the result."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)  # C has a buffer of its own
        os.dup2(saved, 1)
        os.close(saved)
