"""Solving an instance whose parts have no bearing on each other, one part at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bpframe.engine.interrupts import stopping_on_signals
from bpframe.model._deadline import Deadline
from bpframe.model.instance import Instance
from bpframe.model.memory import Memory
from bpframe.model.options import Options
from bpframe.model.plan import Plan
from bpframe.model.result import Progress, Result, Statistics, Status

#: The status of the whole is the first of these that some part has.
_PRECEDENCE = (
    Status.INFEASIBLE,
    Status.INTERRUPTED,
    Status.UNBOUNDED,
    Status.TIME_LIMIT,
    Status.NODE_LIMIT,
    Status.UNPROVEN,
    Status.GAP_LIMIT,
    Status.OPTIMAL,
)


class Separately:
    """Each part first gets its root, so that a plan exists early. Then the open ones are finished.

    A part has an equal share of the time that is left, and the whole node limit and gap.
    """

    def __init__(
        self,
        whole: Instance[Any],
        parts: Mapping[str, Instance[Any]],
        options: Options,
        deadline: Deadline,
    ) -> None:
        self._whole, self._parts, self._options, self._deadline = whole, parts, options, deadline
        self._results = {name: Result[Any](Status.TIME_LIMIT) for name in parts}
        self._statistics = Statistics()
        self._better = (max, min) if whole.maximize else (min, max)
        if options.start is not None:
            whole.evaluate(options.start)
            for name, start in whole.split(options.start).items():
                self._results[name] = Result(Status.TIME_LIMIT, parts[name].evaluate(start))
                self._results[name].solution = start

    def solve(self, solve: Callable[..., Result[Any]]) -> Result[Any]:
        """The joint result. `solve` is `bpframe.solve`."""
        limit = self._options.node_limit
        # What some parts leave of their time goes to those that have run out of theirs.
        rounds = [limit, limit] if limit is not None and limit <= 1 else [1, limit, limit]
        with stopping_on_signals(self._deadline, terminate=False):
            for number, nodes in enumerate(rounds):
                is_new = number == 0 or nodes != rounds[number - 1]
                unsettled = (Status.TIME_LIMIT, *[Status.NODE_LIMIT] * is_new)
                names = [name for name, each in self._results.items() if each.status in unsettled]
                for index, name in enumerate(names):
                    if self._status() in _PRECEDENCE[:3] or (
                        number and not self._deadline.remaining
                    ):
                        break
                    self._solve_part(solve, name, nodes, len(names) - index)
        return self._joint()

    def _solve_part(
        self, solve: Callable[..., Result[Any]], name: str, nodes: int | None, sharing: int
    ) -> None:
        before, left = self._results[name], self._deadline.remaining
        changes = {
            "time_limit": None if self._options.time_limit is None else left / sharing,
            "node_limit": nodes,
            "start": before.solution,
            "warm": self._warm(name),
            "callback": self._options.callback and partial(self._report, name),
        }
        if self._options.known is not None:
            changes["check"] = self._whole.split(self._options.known)[name]
        given = {key: getattr(self._options, key) for key in solve.__kwdefaults__ or ()}
        result = solve(self._parts[name], **given | changes)
        if before.bound is not None and result.status is not Status.INFEASIBLE:
            result.bound = self._better[1](before.bound, _or(result.bound, before.bound))
        if self._deadline.interrupted and result.status is not Status.OPTIMAL:
            result.status = Status.INTERRUPTED
        self._results[name] = result
        self._count(result.statistics)
        self._statistics.history.append(self._progress(name, Progress(0, 0, 0, None, None)))

    def _warm(self, name: str) -> Result[Any] | None:
        """The earlier result of a part, or that of a whole that was solved in one piece."""
        warm = self._options.warm
        if warm is None or warm._memory is None or not warm._memory.parts:
            return warm
        return replace(warm, _memory=warm._memory.parts.get(name))

    def _count(self, part: Statistics) -> None:
        whole, first = (
            self._statistics,
            1 + max((n.number for n in self._statistics.tree), default=-1),
        )
        for name in "nodes", "columns", "cuts", "iterations":
            setattr(whole, name, getattr(whole, name) + getattr(part, name))
        for name, seconds in part.seconds_by_part.items():
            whole.seconds_by_part[name] = whole.seconds_by_part.get(name, 0.0) + seconds
        whole.tree += (
            n._replace(
                number=n.number + first, parent=None if n.parent is None else n.parent + first
            )
            for n in part.tree
        )

    def _progress(self, name: str, own: Progress) -> Progress:
        """That of the whole, given that of the part at hand."""
        totals = []
        for key, better in zip(("objective", "bound"), self._better, strict=True):
            values = {each: getattr(result, key) for each, result in self._results.items()}
            known = [each for each in (values[name], getattr(own, key)) if each is not None]
            totals.append(_total([*(values | {name: better(known, default=None)}).values()]))
        nodes = self._statistics.nodes + own.nodes
        return Progress(self._deadline.elapsed, nodes, own.open_nodes, *totals)

    def _report(self, name: str, own: Progress) -> object:
        progress, solutions = self._progress(name, own), self._solutions()
        solutions[name] = _or(own.solution, solutions[name])
        if all(each is not None for each in solutions.values()):
            progress = replace(progress, solution=self._whole.joined(solutions))
        return self._options.callback and self._options.callback(progress)

    def _solutions(self) -> dict[str, Any]:
        return {name: each.solution for name, each in self._results.items()}

    def _status(self) -> Status:
        return min((each.status for each in self._results.values()), key=_PRECEDENCE.index)

    def _joint(self) -> Result[Any]:
        results, solutions = self._results.values(), self._solutions()
        self._statistics.root_bound = _total([each.statistics.root_bound for each in results])
        joint = Result[Any](self._status(), statistics=self._statistics)
        joint.plan = joint_plan({name: each.plan for name, each in self._results.items()})
        memories = {name: each._memory for name, each in self._results.items() if each._memory}
        joint._memory = Memory(parts=memories)
        reasons = (f"{name}: {each.reason}" for name, each in self._results.items() if each.reason)
        joint.reason = "; ".join(reasons) or None
        if joint.status is not Status.INFEASIBLE:
            joint.bound = _total([each.bound for each in results])
        if all(each is not None for each in solutions.values()):
            joint.solution = self._whole.joined(solutions)
            joint.objective = self._whole.evaluate(joint.solution)
            joint.bound = joint.objective if joint.status is Status.OPTIMAL else joint.bound
        joint.seconds = self._deadline.elapsed
        return joint


def joint_plan(plans: Mapping[str, Plan]) -> Plan:
    """The choices that were made for any of the parts."""
    joint = Plan()
    joint.choose("parts", ", ".join(plans), "they share nothing, so each is solved alone")
    joint.choices += dict.fromkeys(choice for each in plans.values() for choice in each)
    return joint


def _total(values: list[float | None]) -> float | None:
    return None if None in values else math.fsum(filter(None, values))


def _or(value: Any, default: Any) -> Any:
    return default if value is None else value
