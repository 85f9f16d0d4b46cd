"""Fills in a problem's default parts, and refuses parts that do not fit together."""

from __future__ import annotations

import copy
import logging
from collections.abc import Sequence
from functools import partial
from typing import TypeVar, cast

from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.columns import ColumnBranching
from bpframe.branching.counts import BlockBranching, VariableBranching
from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.patterns import PatternBranching
from bpframe.branching.plunging import PlungingBranching
from bpframe.branching.remainder import RemainderBranching
from bpframe.branching.ryan_foster import RyanFoster
from bpframe.branching.scored import PseudoCosts
from bpframe.branching.single_rows import SingleRowRule
from bpframe.branching.variables import SumBranching
from bpframe.checking.audit import audit_parts, audit_problem
from bpframe.checking.misfits import look_for_misfits
from bpframe.engine.parts import Parts
from bpframe.heuristics.diving import MOST_DIVING_ROWS, Diving, LateDiving
from bpframe.heuristics.neighbourhoods import Neighbourhoods
from bpframe.heuristics.residual import takes_whole_columns
from bpframe.heuristics.restricted_mip import RestrictedMip
from bpframe.heuristics.rounding import Rounding
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.listed.exhaustion import Exhaustion
from bpframe.masters.listed.master import ListingMaster
from bpframe.masters.lp import LpMaster
from bpframe.masters.pricing import Pricing, is_users
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import RowPattern, VariablePattern
from bpframe.model.errors import InputError, MisfitError
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.pricer import Pricer, as_pricers, require_enforced, unenforced
from bpframe.model.run import Run

PartT = TypeVar("PartT")
LOGGER = logging.getLogger("bpframe")


def assemble(run: Run) -> Parts:
    """The parts for one search."""
    for pricer in as_pricers(run.problem.pricer):
        pricer.begin(run)
    if run.options.check:
        audit_problem(run)
    problem = run.problem
    pricers = as_pricers(problem.pricer)
    master = _master(run, pricers)
    rules = _default_rules(run, pricers) if problem.branching is None else problem.branching
    heuristics = problem.heuristics
    if heuristics is None:
        heuristics = pricers[-1].default_heuristics(run, _default_heuristics(master))
    parts = Parts(
        master,
        _listed(BranchingRule, rules),
        _listed(Heuristic, heuristics),
        _listed(Separator, problem.separators),
    )
    splitters: list[BranchingRule | Separator] = [*parts.rules, *parts.separators]
    for part in splitters:
        require_enforced(type(part).__name__, part.decisions, pricers)
    if isinstance(master, LpMaster):
        offered = pricers[-1].default_separators(run)
        parts.separators = [*parts.separators, *(s for s in offered if _is_enforced(s, pricers))]
    _check_assumptions(run, parts)
    parts.advice = _advice(run, pricers[-1])
    lacks_rule = not any(kind.needs_pricer for rule in parts.rules for kind in rule.decisions)
    if lacks_rule and problem.branching is None:
        LOGGER.warning("no branching rule suits the pricer: %s", parts.advice)
    # These need nothing of the pricer, and settle what the rules above may leave fractional.
    parts.rules = [*parts.rules, VariableBranching(), BlockBranching()]
    _allow_exhaustion(run, parts, pricers)
    parts.last_rules = [ColumnBranching(parts.advice * (lacks_rule and problem.branching is None))]
    if run.options.check:
        audit_parts(parts)
    return parts


def _allow_exhaustion(run: Run, parts: Parts, pricers: Sequence[Pricer]) -> None:
    """A compiled search branches by itself, so the rules must be those that expect lists."""
    expects_lists = any(isinstance(rule, ListedPairBranching) for rule in parts.rules)
    if isinstance(parts.master, ListingMaster) and expects_lists:
        exhaustion = Exhaustion(run)
        if _is_enforced(rule := RemainderBranching(exhaustion), pricers):
            parts.master.exhaustion, parts.rules = exhaustion, [rule, *parts.rules]


def _check_assumptions(run: Run, parts: Parts) -> None:
    """Hold the rules against the rows and the starting columns, and later the pricers."""
    problem = run.problem
    for rule in map(_innermost, parts.rules):
        rule.assume(run)
        if isinstance(rule, SingleRowRule) and problem.branching is not None:
            parts.complaint = parts.complaint or rule.complaint(problem)
            if len(parts.rules) == 1 and problem.rows and not rule.usable_rows(problem).any():
                raise MisfitError(parts.complaint, None)
    run.admit(ColumnTable.of(problem.columns))
    parts.before_branching = partial(look_for_misfits, run, parts.master)


def _advice(run: Run, pricer: Pricer) -> str:
    """What the pricer should enforce, so that a default rule can split any fractional solution."""
    problem = run.problem
    misfits = "".join(f"{name} does not fit the columns; " for name in run.options.misfits)
    if misfits or any(block.mixable for block in problem.blocks):
        kinds, reading = "VariableSum", "variable_duals, on whole Column.variables,"
    elif problem.is_assignment:
        kinds, reading = "Assign, Forbid", "allowed"
    elif problem.single_rows().all():
        kinds, reading = "Together, Apart", "together and request.apart"
    else:
        kinds, reading = "RowPattern", "constraint_duals"
    return (
        f"{misfits}make pricer {pricer.name} respect request.{reading} and declare that with "
        f"`@bpframe.pricer(enforces=[{kinds}])`, or set a branching rule of your own"
    )


def _innermost(rule: BranchingRule) -> BranchingRule:
    inner = getattr(rule, "rule", None)
    return _innermost(inner) if isinstance(inner, BranchingRule) else rule


def _is_enforced(part: BranchingRule | Separator, pricers: Sequence[Pricer]) -> bool:
    return not any(unenforced(part.decisions, pricer) for pricer in pricers)


def _has_given_way(run: Run, rule: BranchingRule) -> bool:
    """Whether a column broke the rule's assumption in an earlier attempt at this search."""
    trial = copy.copy(run)
    trial.assumptions = {}
    _innermost(rule).assume(trial)
    return not trial.assumptions.keys().isdisjoint(run.options.misfits)


def _master(run: Run, pricers: Sequence[Pricer]) -> Master:
    problem, method = run.problem, run.options.method
    if problem.master is not None:
        return cast(Master, problem.master(run))
    if len(pricers) == 1 and (master := pricers[0].default_master(run)) is not None:
        return master
    if method == "auto" and problem.is_assignment and not problem.separators:
        pricing = Pricing(run)
        is_compiled = pricing.compiled_kernel() is not None
        # A built-in pricer without its kernel is too slow for the many steps of ascent.
        if pricing.can_list_columns and (is_compiled or is_users(pricers[-1])):
            return ListingMaster(run)
        if is_compiled:
            return LagrangeanMaster(run)
    return LagrangeanMaster(run) if method == "lagrangean" else LpMaster(run)


def _default_rules(run: Run, pricers: Sequence[Pricer]) -> list[BranchingRule]:
    problem = run.problem
    candidates = [VariableBranching(), *pricers[-1].default_rules(run)]
    if problem.is_assignment:
        candidates += [ListedPairBranching(), BlockBranching(), PlungingBranching()]
    # A pricer must name the decisions of these, not just a base class.
    named = set.intersection(*(set(pricer.enforces) for pricer in pricers))
    general: list[BranchingRule] = [
        RyanFoster(),
        PseudoCosts(SumBranching()),
        PatternBranching(VariablePattern),
        PatternBranching(RowPattern),
    ]
    candidates += [rule for rule in general if named.issuperset(rule.decisions)]
    if not problem.is_assignment and len(problem.blocks) > 1 and problem.single_rows().any():
        candidates.append(AssignmentBranching())
    return [
        rule for rule in candidates if _is_enforced(rule, pricers) and not _has_given_way(run, rule)
    ]


def _default_heuristics(master: Master) -> list[Heuristic]:
    if isinstance(master, LagrangeanMaster):
        return [Rounding(), LateDiving(), Neighbourhoods()]
    problem = master.run.problem
    is_large = len(problem.rows) > MOST_DIVING_ROWS and takes_whole_columns(problem)
    return [Rounding(), LateDiving() if is_large else Diving(), RestrictedMip(), Neighbourhoods()]


def _listed(kind: type[PartT], given: PartT | Sequence[PartT]) -> list[PartT]:
    parts = list(given) if isinstance(given, Sequence) else [given]
    for part in parts:
        if not isinstance(part, kind):
            raise InputError(f"expected an instance of {kind.__name__}, not {part!r}")
    return parts
