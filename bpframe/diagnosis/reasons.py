"""Gives an infeasible result its `reason` and its `clash`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from bpframe.diagnosis.limits import limits_of
from bpframe.diagnosis.phase_one import Trials
from bpframe.diagnosis.thinning import thinned
from bpframe.engine.interrupts import stopping_on_signals
from bpframe.engine.setup import problem_in_time
from bpframe.model._deadline import Deadline
from bpframe.model.clash import Clash
from bpframe.model.instance import Instance
from bpframe.model.options import Options
from bpframe.model.problem import Problem
from bpframe.model.result import Result, Status

#: The budget for finding a clash: work in rough nanoseconds, and rounds of pricing beyond the
#: solve's own. A user's pricer does not tell its work, so seconds beyond the solve's limit it too.
CLASH_WORK, CLASH_ROUNDS, CAUSE_SECONDS = 3e9, 2000, 5.0
#: Where there is a reason already, the clash only adds to it, and gets this share of the budget.
EXPLAINED_SHARE = 0.1
#: An instance's search of a variant of itself ends after so many nodes.
CAUSE_NODES = 200

Search = Callable[[Instance[Any], Options, Deadline], Result[Any]]


def with_reason(
    result: Result[Any], given: Problem[Any] | Instance[Any], limit: Deadline, search: Search
) -> Result[Any]:
    """The same result, explained if it is infeasible. An instance's own words come first."""
    if result.status is not Status.INFEASIBLE or limit.expired:
        return result
    deadline = Deadline(min(limit.remaining, CAUSE_SECONDS + limit.elapsed))
    is_plain = bool(result.reason)
    with stopping_on_signals(deadline):
        if isinstance(given, Instance) and not result.reason:
            result.reason = given.infeasibility_cause(partial(_solve_briefly, search, deadline))
        share = EXPLAINED_SHARE if is_plain else 1.0
        rounds = int(share * CLASH_ROUNDS) + result.statistics.iterations
        clash = _clash(given, deadline, share * CLASH_WORK, rounds)
    # A plain reason may lie in data that the master never sees, such as a variable's crossed ends.
    if clash is not None and (clash.limits or not is_plain):
        result.clash, result.reason = clash, result.reason or _words(clash, given)
    result.seconds += deadline.elapsed
    return result


def _clash(
    given: Problem[Any] | Instance[Any], deadline: Deadline, work: float, rounds: int
) -> Clash | None:
    try:
        if deadline.expired or (problem := problem_in_time(given, deadline)) is None:
            return None
        problem = problem._fitted(problem._edits(), ())
    except Exception:  # An instance need not have a model for data that is plainly infeasible.
        return None
    return thinned(Trials(problem, deadline, work, rounds), limits_of(problem))


def _words(clash: Clash, given: Problem[Any] | Instance[Any]) -> str:
    is_capped_by_user = (
        isinstance(given, Problem) and given.worst_objective is not None and not given._is_built
    )
    if clash.limits or not is_capped_by_user:
        return str(clash)
    return (
        "fractions of columns and variables meet all limits, so either only whole numbers clash or "
        "every solution is worse than `worst_objective`"
    )


def _solve_briefly(search: Search, deadline: Deadline, instance: Instance[Any]) -> Result[Any]:
    if reason := instance.infeasibility_reason():
        return Result(Status.INFEASIBLE, reason=reason)
    return search(instance, Options(node_limit=CAUSE_NODES), deadline)
