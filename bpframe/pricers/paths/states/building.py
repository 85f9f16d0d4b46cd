"""Makes a graph of an unfolded rule. Rules that differ only in costs and labels share the rest."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Iterable
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.pricers.paths.arguments import checked_ending, real_numbers
from bpframe.pricers.paths.resources import FreeCycleError
from bpframe.pricers.paths.states.unfolding import SINK, SOURCE, Unfolded

GraphT = TypeVar("GraphT")

#: The graphs that are still in use, by their class and a digest of all that is fixed in them.
_built: WeakValueDictionary[tuple[type, bytes], Any] = WeakValueDictionary()


def limits_on_totals(least: ArrayLike | None, most: ArrayLike | None) -> tuple[Floats, Floats]:
    """Both in one shape: a number for each resource, or one for all."""
    floors = real_numbers("least", -np.inf if least is None else least)
    ceilings = real_numbers("most", np.inf if most is None else most)
    shapes = {floors.shape, ceilings.shape} - {()}
    if len(shapes) > 1 or max(floors.ndim, ceilings.ndim) > 1:
        raise InputError(f"least and most need a number for each resource: {least!r}, {most!r}")
    floors, ceilings = np.broadcast_arrays(floors, ceilings)
    if (wrong := ~((floors <= ceilings) & (floors < np.inf) & (ceilings > -np.inf))).any():
        raise InputError(
            f"no total of resource {wrong.argmax()} is at least {floors[wrong][0]:g} and at most "
            f"{ceilings[wrong][0]:g}; where there is no limit, give -math.inf or math.inf"
        )
    return floors, ceilings


def build_graph(
    kind: type[GraphT],
    rule: Unfolded,
    least: Floats,
    most: Floats,
    excess_costs: Iterable[tuple[int, float, float]],
    elementary: bool,
) -> GraphT:
    """A `PathGraph`, or whichever subclass `kind` is."""
    shape = len(rule.states), rule.uses.shape[1]
    if not shape[1] and np.isfinite([least, most]).any():
        raise InputError("least and most limit the totals of uses, but no step has any")
    # Only totals are limited, so a level that may fall is not held up on the way.
    lower = np.where((rule.uses < 0).any(axis=0) | (most < 0), -np.inf, np.zeros(shape))
    upper = np.full(shape, np.inf)
    lower[SOURCE], upper[SINK] = 0, most
    least = np.broadcast_to(least, shape[1])
    ending = checked_ending(least, excess_costs, shape[1])
    charges = [] if ending is None else [ending.charged, ending.thresholds, ending.rates]
    cover = rule.cover.starts, rule.cover.rows, rule.cover.values
    fixed = rule.tails, rule.heads, rule.uses, *cover, least, most, *charges, bool(elementary)
    key = kind, _digest(fixed)
    if (graph := _built.get(key)) is not None:
        graph = copy.copy(graph)
        graph.costs, graph.labels, graph.names = rule.costs, rule.labels, rule.states
        return cast(GraphT, graph)
    try:
        _built[key] = graph = cast(Any, kind)(
            rule.tails,
            rule.heads,
            rule.costs,
            uses=rule.uses,
            arc_rows=rule.cover,
            elementary=elementary,
            names=rule.states,
            excess_costs=zip(*charges, strict=True),
            labels=rule.labels,
            source=SOURCE,
            sink=SINK,
            lower=lower,
            upper=upper,
            least=least,
        )
    except FreeCycleError as error:
        raise InputError(
            f"{error}. Make whatever ends the rule, such as time or the number of steps, a "
            f"resource with uses= and most=, or put it into the state"
        ) from None
    return cast(GraphT, graph)


def _digest(arrays: Iterable[Any]) -> bytes:
    digest = hashlib.sha256()
    for array in map(np.ascontiguousarray, arrays):
        digest.update(repr(array.shape).encode())
        digest.update(array.tobytes())
    return digest.digest()
