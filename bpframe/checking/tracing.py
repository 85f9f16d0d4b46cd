"""Holds every step of a search against a known solution, and names the part that loses it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from bpframe.checking.claims import is_asked_for
from bpframe.checking.membership import holds_selection
from bpframe.engine.parts import Parts
from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.model.column import Column
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Constraint, Decision
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError, InvalidSolutionError, PluginError
from bpframe.model.numerics import AUDIT_TOLERANCE
from bpframe.model.parts import BranchingRule, Separator
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run
from bpframe.model.selection import Selection


class Trace:
    """Follows the solution of `check=` through one search.

    A step may drop it once the cutoff is below its merit. A default rule may also drop it for
    another that is as good, so such a rule is blamed only if the search then proves too much.

    Attributes
    ----------
    selection, merit
        Its columns, and its objective in minimising form.
    """

    def __init__(self, run: Run) -> None:
        self._run, check, known = run, run.incumbent.check, run.options.known
        try:
            verdict = check.verdict(check.held(known)[0] if isinstance(known, Selection) else known)
        except InvalidSolutionError as error:
            raise InputError(f"check takes True, False or a feasible solution: {error}") from None
        columns = run.problem.encode(known) if verdict.columns is None else verdict.columns
        if columns is None:
            raise InputError("check needs the solution's columns, but `encode` gives none")
        self.selection, self.merit = columns, run.sign * verdict.objective
        self._margin = AUDIT_TOLERANCE * max(abs(self.merit), run.problem.scale)
        self._suspect = "the search"
        try:
            run.problem.selection_cost(columns)
            self._is_in_tree = True
        except InvalidSolutionError:
            # It covers a row twice that the search covers once, so only its objective is of use.
            self._is_in_tree = False
        pricer = run.pricers[-1]
        self._fix = pricer.replace_hook("fix", self._fixed)
        self._list = pricer.replace_hook("list_columns", self._listed)
        run.witness = self._check_bound

    def follow(self, parts: Parts, names: Mapping[int, str]) -> None:
        """Watch the master, the rules and the separators, which go by these names."""
        self._master = master = parts.master
        for method in "solve", "refine", "tighten":
            name = f"master {type(master).__name__}"
            setattr(master, method, partial(self._bounded, name, getattr(master, method)))

        def traced(rule: BranchingRule) -> BranchingRule:
            name = f"branching rule {names.get(id(rule), type(rule).__name__)}"
            return _TracedRule(rule, partial(self._check_children, name, parts.is_users(rule)))

        parts.rules, parts.last_rules = (
            [*map(traced, parts.rules)],
            [*map(traced, parts.last_rules)],
        )
        parts.leading_rules = [*map(traced, parts.leading_rules)]
        untraced, parts.separators = (
            parts.separators,
            [
                _TracedSeparator(each, partial(self._check_cuts, f"separator {names[id(each)]}"))
                for each in parts.separators
            ],
        )
        pairs = zip(untraced, parts.separators, strict=True)
        parts.users = [*parts.users, *(new for old, new in pairs if parts.is_users(old))]
        parts.audit_end = self._check_end

    def _is_wanted_in(self, domain: Domain) -> bool:
        is_wanted = self.merit <= self._run.cutoff - self._margin * (
            not self._run.problem.cost_step
        )
        is_inside = is_wanted and self._is_in_tree and holds_selection(domain, self.selection)
        return is_inside and self._master.holds(domain, self.selection)

    def _bounded(
        self, name: str, method: Callable[..., Any], domain: Domain, *arguments: Any, **more: Any
    ) -> Any:
        before = domain.child()
        relaxation: Relaxation | None = method(domain, *arguments, **more)
        if relaxation is None or not self._is_wanted_in(before):
            return relaxation
        # The master may have come across a solution that is as good, and stopped there.
        if (found := relaxation.selection) is not None and not self._is_worse(found):
            return relaxation
        self._check_bound(name, before, self._run.sign * relaxation.bound)
        if not holds_selection(domain, self.selection):
            raise self._fault(f"the fixing of {name} rules out")
        return relaxation

    def _is_worse(self, selection: Selection) -> bool:
        objective = self._run.incumbent.check.verdict(selection).objective
        return self._run.sign * objective > self.merit + self._margin

    def _check_bound(self, name: str, domain: Domain, merit: float) -> None:
        if merit > self.merit + self._margin and self._is_wanted_in(domain):
            bound = self._run.sign * merit
            claim = f"gives the bound {bound:.9g} to" if math.isfinite(bound) else "closes"
            raise self._fault(f"{name} {claim} a node that holds")

    def _fixed(self, request: PricingRequest, gaps: Sequence[float]) -> list[Decision]:
        needed, decisions = self._within(request, gaps), list(self._fix(request, gaps))
        rest = request.domain.child(decisions)
        for column in needed:
            if not rest.allows(column) or not rest.block_upper[column.block]:
                raise self._fault(f"`fix` of pricer {self._pricer_name} rules out {column} of")
        return decisions

    def _listed(
        self, request: PricingRequest, gaps: Sequence[float], limit: int
    ) -> Sequence[Column] | None:
        columns: Sequence[Column] | None = self._list(request, gaps, limit)
        if columns is None or request.deadline.expired:
            return columns
        listed, twins = ListedColumns.of(columns), {}
        for column in self._within(request, gaps):
            if (twin := self._twin(listed, column)) is None:
                raise self._fault(f"the list of pricer {self._pricer_name} lacks {column} of")
            twins[column] = twin
        if holds_selection(request.domain, self.selection):
            counts = Counter[Column]()
            for column, count in self.selection.counts.items():
                counts[twins.get(column, column)] += count
            self.selection = Selection(counts, self.selection.variables)
        return columns

    def _twin(self, listed: ListedColumns, column: Column) -> Column | None:
        """The column itself, or else a listed one with the same rows that is no worse."""
        table, marks = listed.table, np.zeros(len(self._run.problem.rows))
        marks[column.rows] = 1
        fits = (table.blocks == column.block) & (table.sizes == len(column.rows))
        fits &= table.dots(marks) == column.coefficients.sum()
        fits &= self._run.sign * (table.costs - column.cost) <= self._margin
        twins = listed.pick(fits.nonzero()[0].astype(np.int32))
        return column if column in twins else next(iter(twins), None)

    def _within(self, request: PricingRequest, gaps: Sequence[float]) -> list[Column]:
        """The solution's columns that are asked for, and clearly within their blocks' gaps."""
        margin = self._margin + AUDIT_TOLERANCE * float(np.abs(request.duals).max(initial=0))
        return [
            column
            for column in self.selection.counts
            if self._is_in_tree
            and is_asked_for(request, column)
            and self._run.sign * request.reduced_cost(column) <= gaps[column.block] - margin
        ]

    def _check_cuts(self, name: str, node: NodeContext, cuts: Sequence[Constraint]) -> None:
        # What was fixed for the incumbent's sake must not hide a false cut.
        decided = Domain(self._run.problem).child(node.domain.decisions)
        for cut in cuts if cuts and holds_selection(decided, self.selection) else ():
            if not holds_selection(decided.child([cut]), self.selection):
                raise self._fault(f"{name}: {cut} cuts off")

    def _check_children(
        self, name: str, is_users: bool, node: NodeContext, children: Sequence[Any]
    ) -> None:
        if not children or not self._is_wanted_in(node.domain):
            return
        branches = [each if isinstance(each, list | tuple) else [each] for each in children]
        if any(holds_selection(node.domain.child(each), self.selection) for each in branches):
            return
        if is_users:
            raise self._fault(f"{name} makes the children {children}, of which none holds")
        self._suspect = name

    def _check_end(self, merit: float) -> None:
        if min(merit, self._run.incumbent.best_merit) > self.merit + self._margin:
            raise self._fault(f"{self._suspect} has lost")

    @property
    def _pricer_name(self) -> str:
        return str(self._run.pricers[-1].name)

    def _fault(self, text: str) -> PluginError:
        objective = self._run.sign * self.merit
        return PluginError(f"{text} the known solution, whose objective is {objective:.9g}")


class _TracedRule(BranchingRule):
    def __init__(self, rule: BranchingRule, check: Callable[[NodeContext, Any], None]) -> None:
        self._rule, self._check, self.decisions = rule, check, rule.decisions

    def branch(self, node: NodeContext) -> Iterable[Decision | Sequence[Decision]]:
        children = list(self._rule.branch(node) or ())
        self._check(node, children)
        return children


class _TracedSeparator(Separator):
    def __init__(self, separator: Separator, check: Callable[[NodeContext, Any], None]) -> None:
        self._separator, self._check, self.decisions = separator, check, separator.decisions
        self.rounds, self.deferred = separator.rounds, separator.deferred

    def separate(self, node: NodeContext) -> list[Constraint]:
        cuts = list(self._separator.separate(node) or ())
        self._check(node, cuts)
        return cuts
