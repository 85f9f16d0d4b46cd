"""Turns a rule into the arrays of a graph, whose source is vertex 0 and whose sink is vertex 1."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.errors import InputError
from bpframe.model.setup_time import check_setup
from bpframe.pricers.paths.arguments import LARGEST_NUMBER, is_count
from bpframe.pricers.paths.incidence import Incidence
from bpframe.pricers.paths.states._exploring import Explorer, Step, leading_to

SOURCE, SINK = 0, 1
#: The default limit, which a rule without an end reaches within a few seconds.
STATE_LIMIT = 1_000_000
#: A graph has fewer than ten million vertices.
HIGHEST_STATE_LIMIT = 9_000_000
#: A graph with more arcs takes gigabytes to price.
STEP_LIMIT = 20_000_000
#: Steps between two looks at the clock, and seconds between two lines of the log.
STEPS_PER_LOOK, LOG_INTERVAL = 20_000, 2.0
#: So many states are enough to tell which of their parts varies most.
SAMPLE = 50_000


@dataclass(frozen=True)
class Start:
    """Names the source of a rule that may come back to its first state."""

    state: Hashable


@dataclass(frozen=True)
class Unfolded:
    """The states of a rule, and its steps as arcs between them."""

    states: list[Hashable]
    tails: Indices
    heads: Indices
    costs: Floats
    uses: Floats
    cover: Incidence
    labels: list[Any] | None

    def pick(self, arcs: Integers) -> Unfolded:
        """The same states, with only these arcs."""
        labels = self.labels and [self.labels[arc] for arc in arcs.tolist()]
        ends = self.tails[arcs], self.heads[arcs]
        return Unfolded(
            self.states, *ends, self.costs[arcs], self.uses[arcs], self.cover.pick(arcs), labels
        )

    def without_dead_ends(self) -> Unfolded:
        """Only the states from which a column can still be ended."""
        is_alive = leading_to(SINK, len(self.states), self.tails, self.heads)
        if not is_alive[SOURCE]:
            furthest = self.states[self.heads.max(initial=SOURCE)]
            raise InputError(
                f"no steps lead from {self.states[SOURCE]!r} to the end of a column: the furthest "
                f"state is {furthest!r}. Allow a step from there, or yield Step(None) wherever "
                f"a column may end"
            )
        if is_alive.all():
            return self
        kept = self.pick(np.flatnonzero(is_alive[self.heads]))
        numbers = np.cumsum(is_alive, dtype=np.int32) - 1
        states = list(compress(self.states, is_alive.tolist()))
        return replace(kept, states=states, tails=numbers[kept.tails], heads=numbers[kept.heads])

    def with_own_source(self) -> Unfolded:
        """No path passes through a source, so a start that steps return to needs two vertices."""
        if not (self.heads == SOURCE).any():
            return self
        count, start = len(self.tails), self.states[SOURCE]
        both = self.pick(np.append(np.arange(count), np.flatnonzero(self.tails == SOURCE)))
        both.tails[count:] = both.heads[both.heads == SOURCE] = len(self.states)
        return replace(both, states=[Start(start), *self.states[1:], start])


def unfold(
    start: Hashable, steps: Callable[[Any], Iterable[Step]], width: int, state_limit: int
) -> Unfolded:
    """All that `start` leads to. `width` is the number of resources, or -1 if steps must tell."""
    _check_rule(start, steps)
    if not is_count(state_limit) or state_limit > HIGHEST_STATE_LIMIT:
        raise InputError(f"state_limit must be from 1 to {HIGHEST_STATE_LIMIT:,}")
    found = Explorer(start, steps, width, LARGEST_NUMBER)
    logged = began = time.perf_counter()
    # The end of a column takes a place among the states.
    while not found.advance(len(found.heads) + STEPS_PER_LOOK, state_limit + 1, STEP_LIMIT):
        if len(found.states) > state_limit + 1:
            raise _too_large(f"{state_limit:,} states", found.states, ", or raise state_limit")
        if len(found.heads) > STEP_LIMIT:
            raise _too_large(f"{STEP_LIMIT:,} steps", found.states, "")
        check_setup()
        if (now := time.perf_counter()) >= logged + LOG_INTERVAL:
            logged = now
            logging.getLogger("bpframe").info(
                "%.2f s, %d states (%d open), %d steps",
                now - began,
                len(found.states) - 1,
                len(found.states) - found.done,
                len(found.heads),
            )
    return _as_arrays(found)


def _as_arrays(found: Explorer) -> Unfolded:
    count, width = len(found.heads), max(found.width, 0)
    uses = np.zeros((count, width))
    uses[np.asarray(found.users)] = np.reshape(found.amounts, (len(found.users), width))
    cover = Incidence.gather(count, *map(np.asarray, (found.lines, found.rows, found.values)))
    labels = found.labels + [None] * (count - len(found.labels)) if found.labels else None
    tails, heads, costs = map(np.asarray, (found.tails, found.heads, found.costs))
    return Unfolded(found.states, tails, heads, costs, uses, cover, labels)


def _check_rule(start: Hashable, steps: object) -> None:
    if not callable(steps):
        raise InputError(f"steps must be a function of a state, not {steps!r}")
    if start is None:
        raise InputError("start cannot be None, which is the state that ends a column")
    try:
        hash(start)
    except TypeError as error:
        raise InputError(
            f"the start {start!r} cannot be hashed ({error}); "
            f"use tuples for lists and frozensets for sets"
        ) from None


def _too_large(size: str, states: Sequence[Hashable], alternative: str) -> InputError:
    return InputError(
        f"the rule has more than {size}, the last of them at {states[-1]!r}{_culprit(states)}. "
        f"Take what only adds up, such as a load or a count, out of the state and make it a "
        f"resource with uses= and most=. Check also that the rule ends{alternative}"
    )


def _culprit(states: Sequence[Hashable]) -> str:
    """Words on the part of the states that takes the most values, if they are tuples."""
    last = states[-1]
    if not isinstance(last, tuple) or len(last) < 2:
        return ""
    sample = states[:: len(states) // SAMPLE + 1]
    alike = [each for each in sample if isinstance(each, tuple) and len(each) == len(last)]
    counts = [len({each[place] for each in [last, *alike]}) for place in range(len(last))]
    place = int(np.argmax(counts))
    name = f"state.{last._fields[place]}" if hasattr(last, "_fields") else f"state[{place}]"
    return f". {name} varies most, with at least {counts[place]:,} values"
