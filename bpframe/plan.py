"""Picks the default parts from the problem's form and the pricer's abilities, and says why."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import cast

from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.counts import BlockBranching, VariableBranching
from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.patterns import PatternBranching
from bpframe.branching.plunging import PlungingBranching
from bpframe.branching.ryan_foster import RyanFoster
from bpframe.branching.scored import PseudoCosts
from bpframe.branching.sites import SiteBranching
from bpframe.branching.variables import SumBranching
from bpframe.heuristics.diving import MOST_DIVING_ROWS, Diving, LateDiving
from bpframe.heuristics.neighbourhoods import Neighbourhoods
from bpframe.heuristics.repricing.heuristic import Repricing
from bpframe.heuristics.residual import takes_whole_columns
from bpframe.heuristics.restricted_mip import RestrictedMip
from bpframe.heuristics.rounding import Rounding
from bpframe.masters.enumeration.cutting import CuttingMaster
from bpframe.masters.enumeration.master import EnumerationMaster
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.lp import LpMaster
from bpframe.model.decisions import Assign, Forbid, RowPattern, VariablePattern, VariableRange
from bpframe.model.hooks import GuardedPricer, defines
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.pricer import unenforced
from bpframe.model.run import Run
from bpframe.ranking.parts import pricers_rules

#: How the plan words each hook that a pricer has.
ABILITIES = {
    "kernel": "has a kernel",
    "fix": "fixes",
    "list_columns": "lists",
    "confirm": "tests columns",
    "accepts": "refuses some",
    "surcharge": "charges for some",
}
#: What a solve does without, for each hook that an overridden `price` makes void.
LOST_WITH_HOOK = {
    "kernel": "the compiled kernel",
    "fix": "the pricer's fixing",
    "list_columns": "enumeration",
    "default_heuristics": "the pricer's heuristics",
    "confirm": "the test of columns from elsewhere",
}


def choose_master(run: Run) -> Master:
    """The master that the problem names, or the pricer brings, or else that suits them."""
    problem, pricer = run.problem, _last_pricer(run)
    _note_pricers(run)
    if problem.master is not None:
        master, reason = cast(Master, problem.master(run)), "the problem names it"
    elif (brought := pricer.default_master(run)) is not None:
        master, reason = brought, f"pricer {pricer.name} brings it"
    else:
        kind, reason = _general_master(run, pricer)
        master = kind(run)
    if not any(each.is_used and each.role == "master" for each in run.plan):
        run.plan.choose("master", type(master).__name__, reason)
    return master


def choose_rules(run: Run) -> list[BranchingRule]:
    """The pricer's own rules and then the general ones, as far as it enforces their decisions."""
    problem, pricer = run.problem, _last_pricer(run)
    candidates = [*pricer.default_rules(run)]
    if run.options.solutions > 1:
        candidates = pricers_rules(run, candidates)
    if not any(VariableRange in rule.decisions for rule in candidates):
        candidates.insert(0, VariableBranching())
    if run.form.is_assignment:
        candidates += [ListedPairBranching(), BlockBranching(), PlungingBranching()]
        if pricer.judges_columns:
            candidates.insert(-2, SiteBranching())
    # A pricer must name the decisions of these, not just a base class.
    named = set.intersection(*(set(each.enforces) for each in run.pricers))
    general: list[BranchingRule] = [
        RyanFoster(),
        PseudoCosts(SumBranching()),
        PatternBranching(VariablePattern),
        PatternBranching(RowPattern),
    ]
    candidates += [rule for rule in general if named.issuperset(rule.decisions)]
    has_choice = len(problem.blocks) > 1 or run.form.has_optional_rows
    if not run.form.is_assignment and has_choice and problem.single_rows().any():
        candidates.append(AssignmentBranching())
    return [each for each in candidates if is_enforced(each, run) and not _has_given_way(run, each)]


def choose_heuristics(run: Run, master: Master) -> Sequence[Heuristic]:
    """The general heuristics that suit a master, as the pricer amends them."""
    general: list[Heuristic] = [Rounding(), LateDiving(), Neighbourhoods()]
    if not master.gives_estimates:
        is_large = len(run.problem.rows) > MOST_DIVING_ROWS and takes_whole_columns(run)
        general[1:2] = [LateDiving() if is_large else Diving(), RestrictedMip()]
    if Repricing.suits(run):
        general.insert(0, Repricing(run))
    return _last_pricer(run).default_heuristics(run, general)


def choose_separators(run: Run, master: Master) -> list[Separator]:
    """Those of the pricer, where the master has fractional solutions to show them."""
    offered = _last_pricer(run).default_separators(run) if master.takes_cuts else ()
    return [each for each in offered if is_enforced(each, run)]


def is_enforced(part: BranchingRule | Separator, run: Run) -> bool:
    """Whether every pricer respects a part's decisions."""
    return not any(unenforced(part.decisions, pricer) for pricer in run.pricers)


def innermost(rule: BranchingRule) -> BranchingRule:
    """The rule that offers the candidates, where another chooses among them."""
    inner = getattr(rule, "rule", None)
    return innermost(inner) if isinstance(inner, BranchingRule) else rule


def _general_master(run: Run, pricer: GuardedPricer) -> tuple[type[Master], str]:
    if (method := run.options.method) == "lagrangean":
        return LagrangeanMaster, "the method is lagrangean"
    if method == "auto" and _ascent_suits(run, pricer):
        if pricer.offers("list_columns"):
            return EnumerationMaster, "ascent and enumeration suit an assignment whose pricer lists"
        return LagrangeanMaster, "ascent suits an assignment with a fast pricer"
    if pricer.offers("fix") or pricer.default_separators(run):
        return CuttingMaster, f"pricer {pricer.name} fixes or brings cuts"
    return LpMaster, "the method is lp" if method == "lp" else "it suits every problem"


def _ascent_suits(run: Run, pricer: GuardedPricer) -> bool:
    """Ascent takes many steps, so it needs a pricer that is compiled or at least can list."""
    is_compiled = run.form.is_assignment and pricer.kernel() is not None
    # An override of `price` still ends in compiled code, which is fast enough.
    is_overridden = "kernel" in pricer.voided and pricer.exact
    is_overridden &= not unenforced([Assign, Forbid], pricer)
    lists = pricer.offers("list_columns") and not pricer.known.is_verified
    if run.form.is_assignment:
        return is_compiled or lists or (is_overridden and pricer.source.kernel() is not None)
    has_single_blocks = all(block.upper <= 1 for block in run.problem.blocks)
    if has_single_blocks and (pricer.offers("kernel") or lists):
        cause = run.form.not_an_assignment
        run.plan.refuse("master", "Lagrangean ascent", f"{cause}; it needs an assignment problem")
    return False


def _note_pricers(run: Run) -> None:
    *quick, last = run.pricers
    for pricer in quick:
        run.plan.choose("pricer", pricer.name, f"the LP asks it before {last.name}")
    # A search for several solutions adds an `accepts` that refuses nothing.
    unused = () if defines(last.source, "accepts") else ("accepts",)
    abilities = [ABILITIES[hook] for hook in ABILITIES if last.offers(hook) and hook not in unused]
    run.plan.choose("pricer", last.name, "it " + ", ".join(["prices", *abilities]))
    if last.judges_columns and any(row.lower == 1 < row.upper for row in run.problem.rows):
        cause = "another solution" if run.options.solutions > 1 else "`accepts` or `surcharge`"
        reason = f"{cause} may need a row to be covered twice; rows that equal 1 would keep it"
        run.plan.refuse("branching", "branching on covering rows as on equations", reason)
    if lost := [part for hook, part in LOST_WITH_HOOK.items() if hook in last.voided]:
        run.plan.refuse(
            "pricer",
            ", ".join(lost),
            f"{last.name} overrides `price`, which they mirror; override `accepts` or "
            f"`surcharge` instead, or write these hooks anew",
        )


def _has_given_way(run: Run, rule: BranchingRule) -> bool:
    """Whether a column broke the rule's assumption in an earlier attempt at this search."""
    trial = copy.copy(run)
    trial.assumptions = {}
    innermost(rule).assume(trial)
    for name in trial.assumptions.keys() & set(run.options.misfits):
        run.plan.refuse("branching", name, f"it needs {trial.assumptions[name].need}")
        return True
    return False


def _last_pricer(run: Run) -> GuardedPricer:
    return cast(GuardedPricer, run.pricers[-1])
