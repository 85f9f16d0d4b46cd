"""Which parts a search for several solutions keeps.

Most of the work is done by what exists for `accepts`. A part that holds under any such hook without
asking it loses no solution, since the hook might accept only that one. So a built-in pricer is
given a hook that accepts everything. The parts that do ask, and keep the best that they are
allowed, are lists and the masters that a pricer brings. Those are taken away.
"""

from __future__ import annotations

from collections.abc import Sequence

from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.lp import LpMaster
from bpframe.model.errors import InputError
from bpframe.model.hooks import is_current
from bpframe.model.parts import BranchingRule
from bpframe.model.problem import Problem
from bpframe.model.run import Run

#: How the plan words the pricer's hooks that keep one of several solutions.
LOST_HOOKS = {
    "list_columns": ("enumeration", "lists of columns and the searches over them"),
    "default_master": ("master", "the pricer's own master"),
    "whole_columns_of": ("pricer", "solutions put together from the flows of others"),
}
REASON = "with several solutions wanted, nothing may be dropped as dominated or symmetric"


def drop_dominance(run: Run) -> None:
    """Take away the hooks that assume that one optimum will do. Refuse what cannot give way."""
    problem, pricer = run.problem, run.pricers[-1]
    if any(block.mixable for block in problem.blocks):
        raise InputError(
            "solutions needs whole columns to tell solutions apart, not mixable blocks"
        )
    if type(problem).extract is not Problem.extract:
        raise InputError(
            "solutions needs whole columns to tell solutions apart, but the problem overrides "
            "`extract`"
        )
    if problem.master not in (None, LpMaster, LagrangeanMaster):
        raise InputError(
            "solutions cannot use problem.master, which may keep only the best solution of a node; "
            "set it to None, LpMaster or LagrangeanMaster"
        )
    run.plan.choose("solutions", f"the {run.options.solutions} best", "it prunes at the last")
    for hook, (role, part) in LOST_HOOKS.items():
        if vars(pricer).pop(hook, None) is not None:
            run.plan.refuse(role, part, REASON)
    if run.stated._is_built and not run.edits:
        run.plan.refuse("parts", "the instance's own rules, heuristics and master", REASON)


def pricers_rules(run: Run, rules: Sequence[BranchingRule]) -> list[BranchingRule]:
    """Those of a pricer's own rules that lose no solution."""
    source = run.pricers[-1].source
    if source._applies_hooks and is_current(source, "_traits", "default_rules"):
        return list(rules)
    for rule in rules:
        if not keeps_every_solution(rule):
            run.plan.refuse("branching", type(rule).__name__, REASON)
    return list(filter(keeps_every_solution, rules))


def check_users_rules(rules: Sequence[BranchingRule]) -> None:
    """Refuse a rule that only promises to keep an optimum."""
    for rule in rules:
        if not keeps_every_solution(rule):
            raise InputError(
                f"solutions cannot use branching rule {type(rule).__name__}, which may keep only "
                f"one optimum of a node. If its children hold every solution, declare that with "
                f"`keeps_every_solution = True` in its class"
            )


def keeps_every_solution(rule: BranchingRule) -> bool:
    """Whether a rule says so, and no subclass has changed how it branches since."""
    splitting = "branch", "candidates"
    is_own_word = all(is_current(rule, "keeps_every_solution", each) for each in splitting)
    inner = getattr(rule, "rule", None)
    is_inner_safe = not isinstance(inner, BranchingRule) or keeps_every_solution(inner)
    is_covering = getattr(rule, "covering", False)
    return rule.keeps_every_solution and is_own_word and is_inner_safe and not is_covering
