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
from bpframe.pricers.paths._entries import CycleTest, WindowTest, count_arcs, count_overflows
from bpframe.pricers.paths._walks import flatten
from bpframe.pricers.paths.cover import Cover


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
    """The paths of a solution take the marked arcs between `lower` and `upper` times in all.

    `arcs` has a flag for each arc of the pricer.
    """

    def __init__(self, arcs: ArrayLike, lower: float = -math.inf, upper: float = math.inf) -> None:
        flags = np.asarray(arcs)
        if flags.dtype != bool or flags.ndim != 1:
            raise InputError(f"{type(self).__name__} needs True or False for each arc")
        self.members, self.lower, self.upper = packed(flags), float(lower), float(upper)

    def __repr__(self) -> str:
        arcs = np.flatnonzero(unpacked(self.members, 8 * len(self.members)))
        shown = np.array2string(arcs, threshold=8)
        return f"{type(self).__name__}({shown}, lower={self.lower:g}, upper={self.upper:g})"

    def coefficient(self, column: Column) -> float:
        return float(self.table([self], [column])[0, 0])

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        return count_arcs([each.members for each in constraints], *arcs_of(columns))


class ArcCut(ArcSum):
    """An `ArcSum` that every solution meets, so that it may be dropped once it is slack."""

    is_cut: ClassVar[bool] = True


@dataclass(frozen=True, eq=False)
class LimitedCut(RankOneCut):
    """A rank-1 cut whose counter is reset before each arc that is not in its `memory`."""

    memory: bytes = field(repr=False)
    cover: Cover = field(repr=False)

    def coefficient(self, column: Column) -> float:
        return float(self.table([self], [column])[0, 0])

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        if not constraints:
            return np.zeros((0, len(columns)))
        return count_overflows(constraints, constraints[0].cover, *arcs_of(columns))


@dataclass(frozen=True)
class PrefixCount(Constraint):
    """Limits how many paths begin with these arcs."""

    arcs: tuple[int, ...]
    lower: float = -math.inf
    upper: float = math.inf

    def coefficient(self, column: Column) -> float:
        return float(column.payload.arcs[: len(self.arcs)] == self.arcs)


class _Superseding(Decision):
    """A filter that implies every earlier one of its kind, and takes their place."""

    def apply(self, domain: Any) -> None:
        def without_earlier(decisions: tuple[Decision, ...]) -> tuple[Decision, ...]:
            return tuple(each for each in decisions if each is self or type(each) is not type(self))

        domain.decisions = without_earlier(domain.decisions)
        domain.filters = without_earlier(domain.filters)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_test"}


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
