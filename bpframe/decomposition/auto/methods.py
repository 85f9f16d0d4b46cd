"""Runs each method on a decomposed model: the decomposition, SCIP, or a race of the two."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

from bpframe.decomposition.auto.race import Entrant, Race
from bpframe.engine.search import Search
from bpframe.model._deadline import Deadline
from bpframe.model.errors import InputError, UnboundedError
from bpframe.model.options import COMPACT_METHODS, Options
from bpframe.model.result import Result
from bpframe.pricers.mip.relaxation import LinearRelaxation
from bpframe.solving import branch_and_price

__all__ = ["Entrant", "solve_model"]

#: The efforts of the first three turns, in rough nanoseconds: SCIP's, the search's, and SCIP's.
COMPILED_TURNS, GIVEN_TURNS, DETECTED_TURNS = (0, 1.2e9, 6e8), (0, 5e8, 1e9), (6e8, 6e8, 6e8)
#: No first turn, and not the model's LP, takes more than this share of a time limit.
TIME_SHARE = 0.25
#: In a race, the LP of a larger model is left to SCIP, so that it is not solved twice.
MOST_NONZEROS = 30_000
#: The options that only the decomposition's tree has.
TREE_OPTIONS = "workers", "client", "checkpoint", "resume", "record_tree"


def solve_model(entrant: Entrant, options: Options, deadline: Deadline) -> Result[Any]:
    """Solve by `options.method`."""
    try:
        return _by_method(entrant, options, deadline)
    except UnboundedError:
        if entrant.is_changed:
            raise
    # An unbounded master leaves open whether any solution is whole.
    plain = Options(time_limit=options.time_limit, seed=options.seed, callback=options.callback)
    return _on_scip(entrant, plain, deadline, "the master's LP is unbounded")


def _by_method(entrant: Entrant, options: Options, deadline: Deadline) -> Result[Any]:
    method, given = options.method, _set_options(options, TREE_OPTIONS)
    if method in COMPACT_METHODS:
        if method == "cut-and-solve":
            raise InputError("the method cut-and-solve is for location problems only")
        if given:
            raise InputError(f"the method {method} does not support the option {given[0]}")
        return _on_scip(entrant, options, deadline, None)
    if method != "auto":
        return _alone(entrant, options, deadline)
    if given == ["workers"] and not (entrant.is_given or entrant.is_compiled or entrant.is_changed):
        # More workers would rarely make up for the loss of SCIP on blocks that nobody vouches for.
        result = _by_method(entrant, replace(options, workers=1), deadline)
        return replace(result, choice=f"{result.choice}; one process was used")
    if not (entrant.is_promising or entrant.is_changed or given):
        reason = "the blocks found promise little" if entrant.problem.blocks else "no blocks found"
        return _on_scip(entrant, options, deadline, reason)
    if given := given or _set_options(options, ("node_limit", "check")):
        reason = f"the option {given[0]} is for the decomposition's tree"
    elif entrant.is_changed:
        reason = "the problem has parts of the user's own"
    else:
        return _race(entrant, options, deadline, _first_turns(entrant, options))
    return replace(_alone(entrant, options, deadline), method="decomposition", choice=reason)


def _set_options(options: Options, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if getattr(options, name) != getattr(Options, name)]


def _first_turns(entrant: Entrant, options: Options) -> tuple[float, ...]:
    """The decomposition begins where it is likely to win, or to be the more exact."""
    turns: tuple[float, ...] = DETECTED_TURNS
    if entrant.is_compiled:
        turns = COMPILED_TURNS
    elif entrant.is_given or entrant.model.is_delicate:
        turns = GIVEN_TURNS
    most = math.inf if options.time_limit is None else 1e9 * TIME_SHARE * options.time_limit
    return tuple(min(turn, most) for turn in turns)


def _on_scip(
    entrant: Entrant, options: Options, deadline: Deadline, reason: str | None
) -> Result[Any]:
    result = _race(entrant, options, deadline, (math.inf, 0, 0))
    return replace(result, method="mip", choice=reason) if result.method == "mip" else result


def _race(
    entrant: Entrant, options: Options, deadline: Deadline, turns: tuple[float, ...]
) -> Result[Any]:
    races: list[Race] = []

    def prepare(search: Search) -> None:
        if races:  # The search starts again where a default part did not fit.
            races.pop().close()
        races.append(Race(entrant, search, *turns))
        races[0].begin()
        is_small = len(entrant.model.arrays.entries) <= MOST_NONZEROS
        if is_small and not deadline.expired and not entrant.is_compiled:
            _start_from_lp(entrant, search)

    try:
        result = branch_and_price(entrant.problem, options, deadline, prepare)
        return races[0].finish(result)
    finally:
        for race in races:
            race.close()


def _alone(entrant: Entrant, options: Options, deadline: Deadline) -> Result[Any]:
    # A compiled root soon passes the LP's bound, unless a time limit cuts it short.
    solves_lp = not entrant.is_compiled or options.time_limit is not None
    prepare = partial(_start_from_lp, entrant) if solves_lp else None
    return branch_and_price(entrant.problem, options, deadline, prepare)


def _start_from_lp(entrant: Entrant, search: Search) -> None:
    """Give a search the bound and the duals of the model's own LP."""
    run, model = search.run, entrant.model
    if not entrant.is_changed and model.variables and not run.deadline.expired:
        profits = -run.sign * model.arrays.costs
        with run.statistics.timing("lp"):
            optimum = LinearRelaxation(model).maximize(profits, run.deadline, TIME_SHARE)
        if optimum is not None:
            search.floor = max(search.floor, run.sign * model.constant - optimum.bound)
            entrant.start_from(-run.sign * optimum.duals)
