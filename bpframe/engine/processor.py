"""Solves one node: bound, cuts, heuristics, branching."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

from bpframe.engine.consulting import Consultation
from bpframe.engine.node import Node
from bpframe.engine.parts import Parts
from bpframe.model.context import NodeContext
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.errors import MisfitError, PluginError, RefusedSolutionError
from bpframe.model.numerics import (
    FINE_INTEGRALITY_TOLERANCE,
    has_converged,
    is_whole,
    resolves,
)
from bpframe.model.parts import BranchingRule, Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import TreeNode
from bpframe.model.run import Run


class NodeProcessor:
    """Turns a node into its children.

    Attributes
    ----------
    unsettled_merit, unsettled_reason
        The least bound of a node that could be neither closed nor split, and why.
    root, uncut_root
        The relaxation of the first node, after its cuts and before them.
    root_branches
        How the user's leading rules would split a root that was not to be split.
    on_progress
        Called between the rounds of the root.
    """

    def __init__(self, run: Run, parts: Parts) -> None:
        self._run, self._parts = run, parts
        self._bounded = 0
        # Under `lagrangean`, or a master that was named, separators see what that master has.
        is_chosen = run.options.method == "auto" and (
            run.problem.master is None or run.stated._is_built
        )
        self._consultation = Consultation() if parts.master.gives_estimates and is_chosen else None
        self.root_branches: list[tuple[Decision, ...]] = []
        self.unsettled_merit = math.inf
        self.unsettled_reason: str | None = None
        self.root: Relaxation | None = None
        self.uncut_root: Relaxation | None = None
        self.on_progress: Callable[[], None] = lambda: None

    def process(self, node: Node, *, split: bool = True) -> list[Node]:
        """The node's children; itself, tightened, if time ran out or `split` is False."""
        run = self._run
        run.statistics.nodes += 1
        best_before = run.incumbent.merit
        domain = node.base.child(node.branch)
        run.on_round = partial(self._between_rounds, node, domain) if node.start is None else None
        try:
            with run.statistics.timing("master"):
                relaxation = self._parts.master.solve(domain, node.start)
        finally:
            run.on_round = None
        parent_bound = None if node.start is None else node.start.bound
        context = NodeContext(
            run,
            self._parts.master,
            domain,
            relaxation,
            node.depth,
            self._bounded + 1,
            parent_bound,
            node.branch,
        )
        self._adopt(context, relaxation, node.merit)
        if self.uncut_root is None:
            self.uncut_root = relaxation
        self._separate(context)
        if self.root is None:
            self.root = context.relaxation
        if self._is_open(context):
            self._bounded += 1
            self._run_heuristics(context, self._parts.heuristics)
        branches = self._branches(context) if split and self._is_open(context) else []
        if not split:
            leading = self._parts.leading_rules
            self.root_branches = self._ask(leading, context) if leading else []
        children = self._children(node, context, branches, split)
        if run.options.record_tree:
            self._record(node, context, bool(children), run.incumbent.merit < best_before)
        return children

    def _between_rounds(
        self, node: Node, domain: Domain, merit: float, relaxation: Callable[[], Relaxation]
    ) -> None:
        """Show the root's bound so far, and let heuristics look for a first solution."""
        run, parts = self._run, self._parts
        # What lies beyond the cutoff may have been removed from the domain.
        node.merit = max(node.merit, min(merit, run.cutoff))
        with run.statistics.timing("heuristics"):
            for heuristic in parts.heuristics:
                try:
                    heuristic.while_generating(
                        run, lambda: NodeContext(run, parts.master, domain, relaxation(), 0, 0)
                    )
                except RefusedSolutionError as error:
                    parts.excuse(heuristic, error)
        self.on_progress()

    def _is_open(self, context: NodeContext) -> bool:
        return not self._run.prunes(context.relaxation.bound) and not self._run.deadline.expired

    def _adopt(self, context: NodeContext, relaxation: Relaxation, merit: float) -> None:
        """Take a new relaxation, with any solution in it, and keep the better bound."""
        sign = self._run.sign
        if math.isnan(relaxation.bound):
            raise PluginError(f"master {type(context.master).__name__} gave the bound NaN")
        relaxation.bound = sign * max(sign * relaxation.bound, merit)
        context.relaxation = relaxation
        if relaxation.selection is not None:
            context.submit(relaxation.selection)

    def _separate(self, context: NodeContext) -> None:
        run, separators = self._run, self._parts.separators
        for done in range(max((each.rounds for each in separators), default=0)):
            self._run_heuristics(context, [e for e in self._parts.heuristics if e.during_cuts])
            if not self._is_open(context):
                # The user's separators see the root's LP even if a default part has closed it.
                is_first = self.root is None and not done and context.relaxation.converged
                separators = [e for e in separators if is_first and self._parts.is_users(e)]
                if not separators or run.deadline.expired:
                    return
            view = self._consultation.view(context) if self._consultation else context
            if view is None:
                return
            with run.statistics.timing("separation"):
                cuts: list[Decision] = []
                for deferred in False, True:
                    due = [e for e in separators if done < e.rounds and e.deferred == deferred]
                    cuts = cuts or [cut for each in due for cut in each.separate(view) or ()]
            if not cuts:
                return
            run.statistics.cuts += len(cuts)
            if self._consultation:
                self._consultation.has_cut = True
            context.domain.add(cuts)
            with run.statistics.timing("master"):
                relaxation = context.master.solve(context.domain, context.relaxation)
            self._adopt(context, relaxation, run.sign * context.relaxation.bound)

    def _run_heuristics(self, context: NodeContext, heuristics: Sequence[Heuristic]) -> None:
        for heuristic in heuristics:
            if heuristic.is_due(context) and self._is_open(context):
                with self._run.statistics.timing("heuristics"):
                    try:
                        heuristic.run(context)
                    except RefusedSolutionError as error:
                        self._parts.excuse(heuristic, error)

    def _branches(self, context: NodeContext) -> list[tuple[Decision, ...]]:
        """Split the node: as it is, with a converged relaxation, or with a more precise one."""
        run, master, parts = self._run, context.master, self._parts
        branches = self._ask(parts.rules, context)
        if not branches and not context.relaxation.converged and self._is_open(context):
            with run.statistics.timing("master"):
                refined = master.refine(context.domain, context.relaxation)
            if refined is not None:
                self._adopt(context, refined, run.sign * context.relaxation.bound)
                branches = self._ask(parts.rules, context)
        for attempt in count(1):
            branches = branches or self._ask_last(context)
            if branches or not self._is_open(context) or self._is_closed(context.relaxation):
                break
            if self._lacks_rule(context.relaxation):
                break
            with run.statistics.timing("master"):
                tighter = master.tighten(context.domain, context.relaxation, attempt)
            if tighter is None:
                break
            self._adopt(context, tighter, run.sign * context.relaxation.bound)
            branches = self._ask(parts.rules, context)
        return branches

    def _ask_last(self, context: NodeContext) -> list[tuple[Decision, ...]]:
        """The last resorts, and then all rules on fractions that they had taken for whole."""
        parts = self._parts
        if context.relaxation.value is None:
            return []
        fine = replace(context, tolerance=FINE_INTEGRALITY_TOLERANCE)
        return self._ask(parts.last_rules, context) or self._ask(
            [*parts.rules, *parts.last_rules], fine
        )

    def _ask(
        self, rules: Sequence[BranchingRule], context: NodeContext
    ) -> list[tuple[Decision, ...]]:
        if not self._is_open(context) or self._is_exhausted(context.relaxation):
            return []
        if self._is_closed(context.relaxation):
            return []
        with self._run.statistics.timing("branching"):
            first, self._parts.before_branching = self._parts.before_branching, None
            if first is not None:
                first(context.relaxation)
            for rule in rules:
                branches = [_as_branch(rule, child) for child in rule.branch(context) or ()]
                if branches:
                    return branches
        return []

    def _is_exhausted(self, relaxation: Relaxation) -> bool:
        """Whether the pricers have no more to give, and the LP offers nothing better."""
        value = relaxation.value
        return relaxation.converged and value is not None and self._run.prunes(value)

    def _children(
        self, node: Node, context: NodeContext, branches: list[tuple[Decision, ...]], split: bool
    ) -> list[Node]:
        run, relaxation = self._run, context.relaxation
        if run.prunes(relaxation.bound):
            return []
        merit = run.sign * relaxation.bound
        start = Relaxation(
            relaxation.bound, relaxation.duals, relaxation.block_duals, relaxation.constraint_duals
        )
        if branches:
            depth, number = node.depth + 1, run.statistics.nodes
            return [Node(context.domain, each, merit, start, depth, number) for each in branches]
        if run.deadline.expired or not split:
            return [replace(node, base=context.domain, branch=(), merit=merit, start=start)]
        if not self._is_closed(relaxation):
            self._give_up(relaxation)
        return []

    def _is_closed(self, relaxation: Relaxation) -> bool:
        """Whether a converged node is as near to the incumbent as `optimal` promises.

        With a cost step that doubles can tell apart, only the bound itself closes a node.
        """
        run, best = self._run, self._run.incumbent.merit
        if best == math.inf or not relaxation.converged or resolves(best, run.problem.cost_step):
            return False
        if relaxation.selection is None and not self._is_exhausted(relaxation):
            return False
        return has_converged(run.sign * relaxation.bound, best, run.least_cost)

    def _lacks_rule(self, relaxation: Relaxation) -> bool:
        """Whether the LP has a better solution than the incumbent, which is plainly fractional."""
        if relaxation.value is None or relaxation.selection is not None:
            return False
        return not self._is_exhausted(relaxation) and not is_whole(relaxation.weights)

    def _give_up(self, relaxation: Relaxation) -> None:
        if not self._lacks_rule(relaxation):
            judge = self._run.pricers[-1].judge
            shortfall = self._run.shortfall or (judge and judge.shortfall)
            reason = shortfall or (
                "the pricers gave no new column, and no bound to show that none exists; end the "
                "chain with an exact pricer, or bring the problem's numbers closer together"
            )
        elif self._parts.complaint is not None:
            raise MisfitError(self._parts.complaint, None)
        else:
            reason = f"no branching rule could split a fractional solution; {self._parts.advice}"
        self.unsettled_merit = min(self.unsettled_merit, self._run.sign * relaxation.bound)
        self.unsettled_reason = self.unsettled_reason or reason

    def _record(self, node: Node, context: NodeContext, branched: bool, improved: bool) -> None:
        statistics, bound = self._run.statistics, context.relaxation.bound
        outcome = "infeasible" if self._run.sign * bound == math.inf else "pruned"
        outcome = "branched" if branched else "solution" if improved else outcome
        known = bound if math.isfinite(bound) else None
        statistics.tree.append(TreeNode(statistics.nodes, node.parent, node.depth, known, outcome))


def _as_branch(rule: object, child: object) -> tuple[Decision, ...]:
    branch = tuple(child) if isinstance(child, list | tuple) else (child,)
    if not branch or not all(isinstance(decision, Decision) for decision in branch):
        raise PluginError(
            f"branching rule {type(rule).__name__} must give each child a Decision or a list of "
            f"them, not {child!r}"
        )
    return branch
