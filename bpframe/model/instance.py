"""The data of a ready-made problem, apart from any way of solving it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from bpframe.model.errors import InputError
from bpframe.model.problem import Problem
from bpframe.model.result import Result

SolutionT = TypeVar("SolutionT")


class Instance(ABC, Generic[SolutionT]):
    """Validated data that can judge a solution and build its own decomposition."""

    maximize: bool = False

    @abstractmethod
    def evaluate(self, solution: SolutionT) -> float:
        """The objective of a solution, or an `InvalidSolutionError` that says what it breaks."""

    @abstractmethod
    def problem(self) -> Problem[SolutionT]:
        """A new branch-and-price model with its default parts, which the caller may swap."""

    def compact_model(self) -> Any:
        """A new `bpframe.compact.CompactModel` of this instance."""
        raise InputError(f"{type(self).__name__} has no compact model")

    def quick_solution(self) -> SolutionT | None:
        """A solution found at once, for a solve that is stopped before `problem` has returned."""
        return None

    def infeasibility_reason(self) -> str | None:
        """Why no solution exists, where a glance at the data shows it."""
        return None

    def infeasibility_cause(self, solve: Callable[[Instance[Any]], Result[Any]]) -> str | None:
        """Why no solution exists, once that is proven. `solve` searches a variant briefly."""
        return None

    def parts(self) -> Mapping[str, Instance[Any]]:
        """By name, instances whose objectives sum to this one's, to be solved one at a time."""
        return {}

    def split(self, solution: SolutionT) -> Mapping[str, Any]:
        """A feasible solution as one for each of `parts`."""
        raise NotImplementedError

    def joined(self, solutions: Mapping[str, Any]) -> SolutionT:
        """The inverse of `split`."""
        raise NotImplementedError
