"""The decisions that a `PathPricer` enforces. They name arcs by their numbers in the pricer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bpframe.masters.enumeration.rank_one import RankOneCut
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import Constraint, Decision
from bpframe.model.errors import InputError, PluginError
from bpframe.model.side_rows import checked_limits, checked_weights
from bpframe.pricers.paths._entries import (
    AvoidanceTest,
    CycleTest,
    WindowTest,
    add_to_arcs,
    count_arcs,
    count_overflows,
)
from bpframe.pricers.paths._walks import flatten, totals
from bpframe.pricers.paths.incidence import Incidence


def packed(flags: Flags) -> bytes:
    """A bit for each flag."""
    return np.packbits(flags, bitorder="little").tobytes()


def unpacked(bits: bytes, count: int) -> Flags:
    """The flags again."""
    return np.unpackbits(np.frombuffer(bits, np.uint8), count=count, bitorder="little").view(bool)


def arcs_of(columns: Sequence[Column]) -> tuple[Indices, Indices]:
    """The starts and the arcs of the columns' paths."""
    try:
        return flatten(columns)
    except AttributeError:
        raise PluginError(
            "a PathPricer met a column that is no path; make yours with PathPricer.column"
        ) from None


class ArcSum(Constraint):
    """The weights of the arcs that a solution's paths take sum to between `lower` and `upper`.

    `arcs` has a weight for each arc of the pricer, or a flag, which then weighs 1.
    """

    #: None where every marked arc weighs 1.
    weights: Floats | None = None

    def __init__(self, arcs: ArrayLike, lower: float = -math.inf, upper: float = math.inf) -> None:
        name, flags = type(self).__name__, arcs
        if not isinstance(flags, np.ndarray) or flags.dtype != bool:
            weights = checked_weights(name, arcs)
            flags = weights != 0
            if (weights != flags).any():
                self.weights = weights
            lower, upper = checked_limits(name, lower, upper)
        if flags.ndim != 1:
            raise InputError(f"{name} needs a weight, or True or False, for each arc")
        self.arc_count = len(flags)
        self.members, self.lower, self.upper = packed(flags), float(lower), float(upper)

    def __repr__(self) -> str:
        arcs = np.flatnonzero(unpacked(self.members, 8 * len(self.members)))
        shown = np.array2string(arcs, threshold=8)
        return f"{type(self).__name__}({shown}, lower={self.lower:g}, upper={self.upper:g})"

    def coefficient(self, column: Column) -> float:
        return float(self.table([self], [column])[0, 0])

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        return arc_totals(constraints, *arcs_of(columns))

    def charge(self, costs: Floats, amount: float) -> None:
        """Add each arc's weight, times an amount, to its cost."""
        if self.weights is None:
            add_to_arcs(costs, self.members, amount)
        else:
            self.check_size(len(costs))
            costs += amount * self.weights

    def check_size(self, arc_count: int) -> None:
        """Refuse a pricer with another number of arcs."""
        if self.arc_count != arc_count:
            raise InputError(f"{self} has {self.arc_count} entries for {arc_count} arcs")


def arc_totals(sums: Sequence[ArcSum], starts: Indices, arcs: Indices) -> Floats:
    """The entry of each path in each sum."""
    table = count_arcs([each.members for each in sums], starts, arcs)
    for line, each in enumerate(sums):
        if each.weights is not None:
            if arcs.max(initial=-1) >= each.arc_count:
                raise InputError(f"{each} has no weight for arc {arcs.max()}")
            table[line] = totals(
                starts, arcs, np.arange(len(starts) - 1, dtype=np.int32), each.weights
            )
    return table


class ArcCut(ArcSum):
    """An `ArcSum` that every solution meets, so that it may be dropped once it is slack."""

    is_cut: ClassVar[bool] = True


@dataclass(frozen=True, eq=False)
class LimitedCut(RankOneCut):
    """A rank-1 cut whose counter is reset before each arc that is not in its `memory`."""

    memory: bytes = field(repr=False)
    cover: Incidence = field(repr=False)

    def coefficient(self, column: Column) -> float:
        return float(self.table([self], [column])[0, 0])

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        if not constraints:
            return np.zeros((0, len(columns)))
        return count_overflows(constraints, constraints[0].cover, *arcs_of(columns))


@dataclass(frozen=True)
class PathsWithPrefix(Constraint):
    """Limits how many paths begin with these arcs."""

    arcs: tuple[int, ...]
    lower: float = -math.inf
    upper: float = math.inf

    def coefficient(self, column: Column) -> float:
        return float(column.payload.arcs[: len(self.arcs)] == self.arcs)


class _Tested(Decision):
    """A filter with a compiled `_test`, which is built again in another process."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_test"}


@dataclass(frozen=True, eq=False)
class ClosedArcs(_Tested):
    """No path takes one of these arcs, which are in rising order."""

    arcs: Indices

    def allows(self, column: Column) -> bool:
        return self._test.passes(column.payload.arcs)

    @cached_property
    def _test(self) -> AvoidanceTest:
        return AvoidanceTest(self.arcs)


class _Superseding(_Tested):
    """A filter that implies every earlier one of its kind, and takes their place."""

    def apply(self, domain: Any) -> None:
        def without_earlier(decisions: tuple[Decision, ...]) -> tuple[Decision, ...]:
            return tuple(each for each in decisions if each is self or type(each) is not type(self))

        domain.decisions = without_earlier(domain.decisions)
        domain.filters = without_earlier(domain.filters)


@dataclass(frozen=True, eq=False)
class OpenArcs(_Superseding):
    """Paths take only these arcs, each with its use and window of the main resource."""

    arcs: Indices = field(repr=False)
    windows: Floats = field(repr=False)

    def allows(self, column: Column) -> bool:
        return self._test.passes(column.payload.arcs)

    @cached_property
    def _test(self) -> WindowTest:
        return WindowTest(self.arcs, self.windows)


@dataclass(frozen=True, eq=False)
class NoCycles(_Superseding):
    """No path returns to an item that all those in between have in their `memory`."""

    items: Indices = field(repr=False)
    memory: NDArray[np.uint64] = field(repr=False)

    def allows(self, column: Column) -> bool:
        return self._test.passes(column.payload.arcs)

    @cached_property
    def _test(self) -> CycleTest:
        return CycleTest(self.items, self.memory)
