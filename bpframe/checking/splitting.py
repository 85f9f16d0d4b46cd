"""The audits of branching rules, separators and heuristics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from bpframe.checking.membership import holds_relaxation, holds_selection
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Constraint, Decision
from bpframe.model.errors import InvalidSolutionError, PluginError
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.run import Run


class AuditedRule(BranchingRule):
    """Each child must take declared decisions, and cut off the fractional solution."""

    def __init__(self, rule: BranchingRule) -> None:
        self._rule, self.decisions = rule, rule.decisions

    def branch(self, node: NodeContext) -> list[Decision | Sequence[Decision]]:
        name, children = f"branching rule {type(self._rule).__name__}", []
        for child in self._rule.branch(node) or ():
            branch: list[Any] = list(child) if isinstance(child, list | tuple) else [child]
            _check_declared(name, branch, self.decisions)
            relaxation = node.relaxation
            if relaxation.converged and holds_relaxation(node.domain.child(branch), relaxation):
                raise PluginError(f"{name}: {child} does not cut off the fractional solution")
            children.append(child)
        return children


class AuditedSeparator(Separator):
    """Each cut must be declared, be violated, and spare the node's known solutions."""

    def __init__(self, separator: Separator) -> None:
        self._separator = separator
        self.decisions, self.rounds = separator.decisions, separator.rounds
        self.deferred = separator.deferred

    def separate(self, node: NodeContext) -> list[Constraint]:
        name = f"separator {type(self._separator).__name__}"
        cuts, known = list(self._separator.separate(node) or ()), node.run.incumbent.columns
        _check_declared(name, cuts, self.decisions)
        for cut in cuts:
            rest = node.domain.child([cut])
            if node.relaxation.converged and holds_relaxation(rest, node.relaxation):
                raise PluginError(f"{name}: {cut} does not cut off the fractional solution")
            if known and holds_selection(node.domain, known) and not holds_selection(rest, known):
                raise PluginError(f"{name}: {cut} cuts off a feasible solution")
        return cuts


class AuditedHeuristic(Heuristic):
    """Puts the heuristic's name to an infeasible solution."""

    def __init__(self, heuristic: Heuristic) -> None:
        self._heuristic, self.during_cuts = heuristic, heuristic.during_cuts

    def is_due(self, node: NodeContext) -> bool:
        return self._heuristic.is_due(node)

    def run(self, node: NodeContext) -> None:
        try:
            self._heuristic.run(node)
        except InvalidSolutionError as error:
            raise self._fault(error) from error

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        self._heuristic.while_generating(run, node)

    def first_solutions(self, run: Run) -> Iterator[Any]:
        for solution in self._heuristic.first_solutions(run):
            try:
                run.incumbent.offer(solution)
            except InvalidSolutionError as error:
                raise self._fault(error) from error
            yield solution

    def _fault(self, error: Exception) -> PluginError:
        name = type(self._heuristic).__name__
        return PluginError(f"heuristic {name} submitted an infeasible solution: {error}")


def _check_declared(name: str, given: Iterable[object], kinds: Sequence[type[Decision]]) -> None:
    for decision in given:
        if not isinstance(decision, Decision):
            raise PluginError(f"{name} returned {decision!r}, not a Decision")
        if decision.needs_pricer and not isinstance(decision, tuple(kinds)):
            raise PluginError(
                f"{name} took {decision}, but does not list {type(decision).__name__} in its "
                f"`decisions`, so nothing makes sure that the pricers enforce it"
            )
