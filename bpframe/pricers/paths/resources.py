"""A graph's resources as windows on its arcs, and what they imply for labelling."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.errors import InputError
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.setup_time import check_setup
from bpframe.pricers.paths._walks import peel
from bpframe.pricers.paths._windows import arc_windows, rising_and_whole
from bpframe.pricers.paths.endings import Ending

#: The last axis of an array of windows.
USE, LOWER, UPPER = range(3)
#: A walk is long with more arcs than this, and than so many for each vertex.
LONG_WALK, LONG_WALK_PER_VERTEX = 1000, 20


class FreeCycleError(InputError):
    """Some cycle could be taken for ever."""


class Resources:
    """Checks the windows and the cycles of a graph, and picks the resource to sort labels by.

    Attributes
    ----------
    heads, sink, vertex_count
        As in the graph, but a sink that is also the source has become a vertex of its own.
    usable
        The arcs that some path might take.
    windows
        `windows[arc, resource]` is its use, and the window at its head. There is at least one
        resource, the main one comes first, and levels start at minus infinity.
    positions
        Where each resource, as the user numbers them, stands in `windows`.
    span
        The least and the greatest main level, or None if that does not rise within limits.
    order, on_cycle
        The vertices, in topological order as far as there is one, and those that may be on a cycle.
    needed
        So many of the first resources keep paths finite, and are never relaxed.
    ending
        The least final levels and the costs of final levels, or None if the graph has neither.
    """

    ending: Ending | None = None

    def __init__(
        self,
        tails: Indices,
        heads: Indices,
        ends: tuple[int, int],
        uses: Floats,
        lower: Floats,
        upper: Floats,
        names: Sequence[Hashable],
        elementary: bool,
        ending: Ending | None = None,
    ) -> None:
        (source, sink), count = ends, len(names)
        _check_windows(lower, upper, source, names)
        if not uses.shape[1]:
            uses, lower = np.zeros((len(tails), 1)), np.zeros((count, 1))
            upper = lower + np.inf
        self._tails, self.vertex_count = tails, count + (source == sink)
        self.sink = count if source == sink else sink
        self.heads: Indices = np.where(heads == sink, self.sink, heads).astype(np.int32)
        usable = (self.heads != source) & (tails != self.sink)
        if elementary:
            usable &= self.heads != tails
        is_rising, is_whole = rising_and_whole(uses, usable.view(np.uint8))
        is_whole &= (lower == np.rint(lower)).all(axis=0)
        upper = np.where(is_rising, np.minimum(upper, upper[sink]), upper)
        # A rising level lies between its start and the limit at hand, and any other in a window.
        sizes = np.where(is_rising, np.abs(lower[source]), np.abs([lower, upper]).max(axis=(0, 1)))
        upper = _padded(upper, is_whole, uses, sizes)
        check_setup()
        windows = arc_windows(tails, heads, source, uses, lower, upper, usable.view(np.uint8))
        check_setup()
        self.usable: Flags = usable
        self.order, self.on_cycle = self._sort(usable)
        check_setup()
        inner = usable & self.on_cycle[tails] & self.on_cycle[self.heads]
        is_limited = ((uses[inner] >= 0) & (upper[heads[inner]] < np.inf)).all(axis=0)
        if inner.any():
            self._refuse_cycles(inner & ~(uses[:, is_limited] > 0).any(axis=1), names)
        self.span: tuple[float, float] | None = None
        self.needed, main = uses.shape[1], 0
        candidates = is_rising & (lower[source] < upper[sink]) & (upper[sink] < np.inf)
        if inner.any() and candidates.any():
            main = min(
                np.flatnonzero(candidates).tolist(),
                key=lambda each: _looseness(windows[inner, each], lower[source, each]),
            )
            self.span = float(lower[source, main]), float(upper[sink, main])
            if not self._sort(inner & (uses[:, main] == 0))[1].any():
                self.needed = 1
        check_setup()
        others = [each for each in range(uses.shape[1]) if each != main]
        self.windows: Floats = windows.take([main, *others], axis=1) if main else windows
        self.positions: Indices = np.argsort([main, *others]).astype(np.int32)
        if ending is not None:
            order, least = np.array([main, *others]), _lowered(ending.least, is_whole, uses, sizes)
            charged = self.positions[ending.charged]
            self.ending = Ending(least[order], charged, ending.thresholds, ending.rates)

    def _checkpoint_attributes(self) -> dict[str, Any]:
        """Released checkpoints know no `positions`, and those change no search."""
        return {name: each for name, each in vars(self).items() if name != "positions"}

    def allows_long_walks(self) -> bool:
        """Whether some cycle uses so little of the `needed` resources that they hardly limit it."""
        if not self.on_cycle.any():
            return False
        inner = self.usable & self.on_cycle[self._tails] & self.on_cycle[self.heads]
        steps = max(LONG_WALK, LONG_WALK_PER_VERTEX * self.vertex_count)
        windows = self.windows[:, : self.needed]
        lowest = windows[..., LOWER].min(
            axis=0, where=np.isfinite(windows[..., LOWER]), initial=np.inf
        )
        is_slight = (steps * windows[..., USE] <= windows[..., UPPER] - lowest).all(axis=1)
        return bool(self._sort(inner & is_slight)[1].any())

    def _sort(self, arcs: Flags) -> tuple[Indices, Flags]:
        tails, heads, count = self._tails[arcs], self.heads[arcs], self.vertex_count
        first, rest = peel(count, tails, heads), np.ones(count, bool)
        rest[first] = False
        order = np.append(first, np.flatnonzero(rest)).astype(np.int32)
        if rest.any():
            rest[peel(count, heads, tails)] = False
        return order, rest

    def _refuse_cycles(self, arcs: Flags, names: Sequence[Hashable]) -> None:
        left = self._sort(arcs)[1]
        if not left.any():
            return
        arcs = arcs & left[self._tails] & left[self.heads]
        onward = dict(zip(self._tails[arcs].tolist(), self.heads[arcs].tolist(), strict=True))
        vertex, walk = int(left.argmax()), dict[int, int]()
        while vertex not in walk:
            walk[vertex], vertex = len(walk), onward[vertex]
        cycle = [repr(names[each]) for each in [*list(walk)[walk[vertex] :], vertex]]
        shown = cycle if len(cycle) <= 10 else [*cycle[:8], "...", cycle[-1]]
        raise FreeCycleError(
            f"the cycle {' -> '.join(shown)} uses no resource. Each cycle must use one that has "
            f"an upper limit and is never given back; a count of arcs will do"
        )


def _check_windows(lower: Floats, upper: Floats, source: int, names: Sequence[Hashable]) -> None:
    if (wrong := (lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        vertex, resource = np.argwhere(wrong)[0]
        raise InputError(
            f"vertex {names[vertex]!r} has an empty window for resource {resource}: "
            f"from {lower[vertex, resource]:g} to {upper[vertex, resource]:g}"
        )
    if not np.isfinite(lower[source]).all():
        raise InputError("resources start at the lower ends of the source's windows: give numbers")


def _padded(upper: Floats, is_whole: Flags, uses: Floats, sizes: Floats) -> Floats:
    """Upper ends that a sum of decimals, such as 0.1 + 0.2, cannot miss by rounding alone.

    Uses beyond the `sizes` of the levels only bar an arc or reset a resource, and add no error.
    """
    is_whole = is_whole & (upper == np.rint(upper)).all(axis=0)
    if is_whole.all():
        return upper
    typical = np.minimum(np.median(np.abs(uses), axis=0), sizes) if len(uses) else 0.0
    padding = CANCELLATION_TOLERANCE * np.maximum(np.abs(upper), typical)
    return np.asarray(upper + np.where(is_whole, 0.0, padding))


def _lowered(least: Floats, is_whole: Flags, uses: Floats, sizes: Floats) -> Floats:
    """Least levels that a sum of decimals cannot miss by rounding alone."""
    return np.asarray(-_padded(-least[None], is_whole, uses, sizes)[0])


def _looseness(windows: Floats, start: float) -> tuple[float, float]:
    """Less for a resource with narrow windows, and then for one that runs out sooner."""
    length = float(windows[:, UPPER].max() - start) or 1.0
    width = ((windows[:, UPPER] - np.maximum(windows[:, LOWER], start)) / length).mean()
    return round(float(width), 1), -float(windows[:, USE].mean()) / length
