"""Fills in a problem's default parts, and refuses parts that do not fit together."""

from __future__ import annotations

import copy
import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar, cast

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
from bpframe.masters.listed.cutting import CuttingMaster
from bpframe.masters.listed.exhaustion import Exhaustion
from bpframe.masters.listed.master import ListingMaster
from bpframe.masters.lp import LpMaster
from bpframe.masters.pricing import Pricing
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import RowPattern, VariablePattern, VariableRange
from bpframe.model.errors import InputError, MisfitError
from bpframe.model.formulation import as_list
from bpframe.model.hooks import GuardedPricer
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.pricer import Pricer, require_enforced, unenforced
from bpframe.model.run import Run

PartT = TypeVar("PartT")
LOGGER = logging.getLogger("bpframe")


def assemble(run: Run) -> Parts:
    """The parts for one search."""
    begin_pricers(run)
    trace = audit_problem(run) if run.options.check else None
    problem, pricers = run.problem, run.pricers
    master = _master(run, pricers)
    parts = Parts(
        master,
        _filled(BranchingRule, problem.branching, lambda: _default_rules(run, pricers)),
        _filled(Heuristic, problem.heuristics, lambda: _default_heuristics(run, master)),
        _filled(Separator, problem.separators, list),
        users=run.stated._users_parts(),
    )
    splitters: list[BranchingRule | Separator] = [*parts.rules, *parts.separators]
    for part in splitters:
        require_enforced(type(part).__name__, part.decisions, pricers)
    if master.takes_cuts:
        offered = pricers[-1].default_separators(run)
        parts.separators = [*parts.separators, *(s for s in offered if _is_enforced(s, pricers))]
    _check_assumptions(run, parts)
    parts.advice = _advice(run, pricers[-1])
    lacks_rule = not any(kind.needs_pricer for rule in parts.rules for kind in rule.decisions)
    lacks_rule &= wants_defaults(problem.branching)
    if lacks_rule:
        LOGGER.warning("no branching rule suits the pricer: %s", parts.advice)
    # These need nothing of the pricer, and settle what the rules above may leave fractional.
    parts.rules = [*parts.rules, VariableBranching(), BlockBranching()]
    _allow_exhaustion(run, parts, pricers)
    parts.last_rules = [ColumnBranching(parts.advice * lacks_rule)]
    if run.options.check:
        audit_parts(parts, trace)
    return parts


def begin_pricers(run: Run) -> None:
    """Show the pricers the problem, and refuse constraints that they cannot price."""
    require_enforced("problem.constraints", map(type, run.problem.constraints), run.pricers)
    for pricer in run.pricers:
        pricer.begin(run)
        for hook in pricer.unheeded:
            LOGGER.warning(
                "`%s` of pricer %s counts only if its `price` calls it", hook, pricer.name
            )


def wants_defaults(given: Any) -> bool:
    """Whether a problem's rules or heuristics include the default ones."""
    return given is None or any(part is ... for part in as_list(given))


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
        if isinstance(rule, SingleRowRule) and not wants_defaults(problem.branching):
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


def _master(run: Run, pricers: Sequence[GuardedPricer]) -> Master:
    problem, method = run.problem, run.options.method
    if problem.master is not None:
        return cast(Master, problem.master(run))
    if len(pricers) == 1 and (master := pricers[0].default_master(run)) is not None:
        return master
    if method == "auto" and problem.is_assignment and not problem.separators:
        pricing = Pricing(run)
        is_compiled = pricing.compiled_kernel() is not None
        # A built-in pricer without its kernel is too slow for the many steps of ascent.
        if pricing.can_list_columns and (is_compiled or not pricers[-1].known.is_verified):
            return ListingMaster(run)
        if is_compiled:
            return LagrangeanMaster(run)
    if method == "lagrangean":
        return LagrangeanMaster(run)
    return (
        CuttingMaster(run)
        if "default_master" in pricers[-1].voided and pricers[-1].offers("default_separators")
        else LpMaster(run)
    )


def _default_rules(run: Run, pricers: Sequence[Pricer]) -> list[BranchingRule]:
    problem = run.problem
    candidates = [*pricers[-1].default_rules(run)]
    if not any(VariableRange in rule.decisions for rule in candidates):
        candidates.insert(0, VariableBranching())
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


def _default_heuristics(run: Run, master: Master) -> Sequence[Heuristic]:
    general: list[Heuristic] = [Rounding(), LateDiving(), Neighbourhoods()]
    if not isinstance(master, LagrangeanMaster):
        is_large = len(run.problem.rows) > MOST_DIVING_ROWS and takes_whole_columns(run)
        general[1:2] = [LateDiving() if is_large else Diving(), RestrictedMip()]
    return cast(Pricer, run.pricers[-1]).default_heuristics(run, general)


def _filled(kind: type, given: Any, defaults: Callable[[], Sequence[PartT]]) -> list[PartT]:
    """The parts that a problem names, with the defaults for None and at the first `...`."""
    parts = [...] if given is None else as_list(given)
    if (place := next((at for at, part in enumerate(parts) if part is ...), None)) is not None:
        parts[place:] = [*defaults(), *(part for part in parts[place:] if part is not ...)]
    for part in parts:
        if not isinstance(part, kind):
            raise InputError(f"expected an instance of {kind.__name__}, not {part!r}")
    return cast(list[PartT], parts)
