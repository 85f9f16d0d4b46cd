"""Puts the audits in place. They watch the same algorithm that runs without them."""

from __future__ import annotations

import copy
from typing import Any

from bpframe.checking.bounding import AuditedBound, MasterAudit
from bpframe.checking.claims import Claims
from bpframe.checking.pricing import PricerAudit
from bpframe.checking.splitting import AuditedHeuristic, AuditedRule, AuditedSeparator
from bpframe.checking.tracing import Trace
from bpframe.engine.parts import Parts
from bpframe.model.hooks import is_current
from bpframe.model.run import Run
from bpframe.model.selection import Selection


def audit_problem(run: Run) -> Trace | None:
    """Audit the pricers and the bound, before the master is built. Returns any solution's trace."""
    claims = Claims(run)
    for pricer in run.pricers:
        PricerAudit(pricer, claims)
    run.incumbent.listeners.append(
        lambda: claims.add_columns((run.incumbent.columns or Selection([])).counts)
    )
    if not is_current(run.problem.bound, "kernel", "select"):
        run.problem = copy.copy(run.problem)
        run.problem.bound = AuditedBound(run.problem.bound, run)
    if run.options.known is None:
        return None
    trace = Trace(run)
    claims.lasting = trace.selection.counts
    return trace


def audit_parts(parts: Parts, trace: Trace | None) -> None:
    """Audit the master, and the user's rules, separators and heuristics."""
    # The master itself stays, since rules may ask it for more than its interface has.
    parts.master.solve = MasterAudit(parts.master).solve  # type: ignore[method-assign]
    names = {id(part): type(part).__name__ for part in [*parts.rules, *parts.separators]}

    def audited(kind: type, part: Any) -> Any:
        if not parts.is_users(part):
            return part
        parts.users = [*parts.users, stand_in := kind(part)]
        names[id(stand_in)] = type(part).__name__
        return stand_in

    parts.rules = [audited(AuditedRule, each) for each in parts.rules]
    parts.leading_rules = [audited(AuditedRule, each) for each in parts.leading_rules]
    parts.separators = [audited(AuditedSeparator, each) for each in parts.separators]
    parts.heuristics = [audited(AuditedHeuristic, each) for each in parts.heuristics]
    if trace is not None:
        trace.follow(parts, names)
