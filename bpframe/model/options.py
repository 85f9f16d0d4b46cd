"""The settings of one solve."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bpframe.model.errors import InputError
from bpframe.model.result import Progress, Result

ENGINE_METHODS = ("auto", "lp", "lagrangean")
COMPACT_METHODS = ("mip", "cut-and-branch", "branch-and-cut", "cut-and-solve")
METHODS = ENGINE_METHODS + COMPACT_METHODS
LP_SOLVERS = ("highs", "scip", "dense")
SEARCHES = ("auto", "best-bound", "depth-first", "mixed", "passes")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `bpframe.solve`, checked."""

    method: str = "auto"
    lp_solver: str = "highs"
    search: str = "auto"
    time_limit: float | None = None
    node_limit: int | None = None
    gap: float = 0.0
    seed: int = 0
    start: Any = None
    warm: Result[Any] | None = None
    solutions: int = 1
    callback: Callable[[Progress], object] | None = None
    progress: bool = False
    fixing: bool = True
    check: bool = False
    record_tree: bool = False
    workers: int = 1
    client: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_interval: float = 60.0
    resume: str | os.PathLike[str] | None = None
    memory_limit: float = 512.0
    #: The default parts that turned out not to fit, by name. The engine sets it.
    misfits: tuple[str, ...] = ()
    #: The solution that was given as `check`.
    known: Any = None

    def __post_init__(self) -> None:
        for name, choices in ("method", METHODS), ("lp_solver", LP_SOLVERS), ("search", SEARCHES):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        for name in "time_limit", "gap", "checkpoint_interval", "memory_limit":
            self._check_number(name, numbers.Real, 0)
        for name, least in ("node_limit", 0), ("seed", 0), ("workers", 1), ("solutions", 1):
            self._check_number(name, numbers.Integral, least)
        if self.warm is not None and not isinstance(self.warm, Result):
            raise InputError(
                f"warm must be the Result of an earlier solve, not a {type(self.warm).__name__}; "
                f"a solution of this very problem goes in `start`"
            )
        if self.solutions > 1 and self.method in COMPACT_METHODS:
            raise InputError(
                f"solutions needs branch and price, but the method {self.method} leaves the search "
                f"to SCIP, which keeps only one optimum"
            )
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be callable, not {self.callback!r}")

    def _check_number(self, name: str, kind: type, least: int) -> None:
        value: Any = getattr(self, name)
        if value is None and name in ("time_limit", "node_limit"):
            return
        if not isinstance(value, kind) or not getattr(self, name) >= least:
            noun = "a whole number" if kind is numbers.Integral else "a number"
            raise InputError(f"{name} must be {noun} of at least {least}, not {value!r}")
