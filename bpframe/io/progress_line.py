"""The line that tells how a solve is going."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from bpframe.model.result import Progress, Result

SolutionT = TypeVar("SolutionT")

#: Seconds between updates, which a notebook has to send to the browser.
PERIOD = 0.25


def progress_text(progress: Progress | Result[Any]) -> str:
    """The time, the nodes, the incumbent, the bound and the gap."""
    values = progress.objective, progress.bound
    incumbent, bound = ("-" if value is None else f"{value:.9g}" for value in values)
    gap = "-" if progress.gap is None else f"{progress.gap:.3%}"
    return (
        f"{progress.seconds:6.1f} s  nodes {progress.nodes}  incumbent {incumbent}  "
        f"bound {bound}  gap {gap}"
    )


class ProgressLine:
    """A callback that rewrites one line of standard error, and then calls the user's own."""

    def __init__(self, callback: Callable[[Progress], object] | None) -> None:
        self._callback, self._shown_at, self._width = callback, -math.inf, 0

    def __call__(self, progress: Progress) -> object:
        if progress.seconds - self._shown_at >= PERIOD:
            self._shown_at = progress.seconds
            self._show(progress_text(progress))
        return self._callback and self._callback(progress)

    def ending(self, result: Result[SolutionT]) -> Result[SolutionT]:
        """Show how the solve ended, and pass its result on."""
        self._show(f"{progress_text(result)}  {result.status}")
        return result

    def _show(self, text: str) -> None:
        print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def close(self) -> None:
        """Leave the line as it stands."""
        if self._width:
            print(file=sys.stderr, flush=True)
