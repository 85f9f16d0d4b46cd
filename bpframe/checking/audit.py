"""Puts the audits in place."""

from __future__ import annotations

import copy

from bpframe.checking.bounding import AuditedBound, MasterAudit, best_selection
from bpframe.checking.claims import Claims
from bpframe.checking.pricing import AuditedListingPricer, AuditedPricer
from bpframe.checking.splitting import AuditedHeuristic, AuditedRule, AuditedSeparator
from bpframe.engine.parts import Parts
from bpframe.masters.pricing import Pricing
from bpframe.model.pricer import as_pricers
from bpframe.model.run import Run
from bpframe.model.selection import Selection


def audit_problem(run: Run) -> None:
    """Give the run a copy of its problem whose pricers and bound are audited.

    Call it before the master is built.
    """
    problem = copy.copy(run.problem)
    pricers = as_pricers(problem.pricer)
    is_compiled = problem.is_assignment and Pricing(run).compiled_kernel() is not None
    if not (is_compiled and _is_built_in(pricers[0])):
        audit = Claims(run)
        last = AuditedListingPricer if Pricing(run).can_list_columns else AuditedPricer
        earlier = [AuditedPricer(pricer, audit) for pricer in pricers[:-1]]
        problem.pricer = [*earlier, last(pricers[-1], audit)]
        run.incumbent.listeners.append(
            lambda: audit.add_columns((best_selection(run) or Selection([])).counts)
        )
    if not _is_built_in(problem.bound):
        problem.bound = AuditedBound(problem.bound, run)
    run.problem = problem


def audit_parts(parts: Parts) -> None:
    """Audit the master, and the user's rules, separators and heuristics."""
    # The master itself stays, since rules may look at its type.
    parts.master.solve = MasterAudit(parts.master).solve  # type: ignore[method-assign]
    parts.rules = [each if _is_built_in(each) else AuditedRule(each) for each in parts.rules]
    parts.separators = [
        each if _is_built_in(each) else AuditedSeparator(each) for each in parts.separators
    ]
    parts.heuristics = [
        each if _is_built_in(each) else AuditedHeuristic(each) for each in parts.heuristics
    ]


def _is_built_in(part: object) -> bool:
    return type(part).__module__.startswith("bpframe.")
