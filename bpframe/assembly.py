"""Joins a problem's own parts with the plan's, and refuses parts that do not fit together."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar, cast

from bpframe.branching.columns import ColumnBranching
from bpframe.branching.counts import BlockBranching, VariableBranching
from bpframe.checking.audit import audit_parts, audit_problem
from bpframe.checking.misfits import look_for_misfits
from bpframe.engine.parts import Parts
from bpframe.model.column_table import ColumnTable
from bpframe.model.errors import InputError, MisfitError
from bpframe.model.formulation import as_list, wants_defaults
from bpframe.model.normalising import normalise
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.pricer import require_enforced
from bpframe.model.quick_pricers import filter_quick_pricers
from bpframe.model.run import Run
from bpframe.plan import (
    choose_heuristics,
    choose_master,
    choose_rules,
    choose_separators,
    innermost,
)
from bpframe.ranking.branching import SolutionBranching
from bpframe.ranking.parts import check_users_rules, drop_dominance
from bpframe.replanning.start import start_warm

PartT = TypeVar("PartT")
LOGGER = logging.getLogger("bpframe")


def assemble(run: Run) -> Parts:
    """The parts for one search."""
    if run.options.solutions > 1:
        drop_dominance(run)
    normalise(run)
    begin_pricers(run)
    trace = audit_problem(run) if run.options.check else None
    problem, master = run.problem, choose_master(run)
    parts = Parts(
        master,
        _filled(BranchingRule, problem.branching, partial(choose_rules, run)),
        _filled(Heuristic, problem.heuristics, partial(choose_heuristics, run, master)),
        _filled(Separator, problem.separators, list),
        users=run.stated._users_parts(),
    )
    splitters: list[BranchingRule | Separator] = [*parts.rules, *parts.separators]
    for part in splitters:
        require_enforced(type(part).__name__, part.decisions, run.pricers)
    parts.separators = [*parts.separators, *choose_separators(run, master)]
    if run.options.solutions > 1:
        check_users_rules(list(filter(parts.is_users, parts.rules)))
    _check_assumptions(run, parts)
    if not all(map(parts.is_users, parts.rules)):
        parts.leading_rules = list(takewhile(parts.is_users, parts.rules))
    _note_parts(run, parts)
    _add_last_rules(run, parts)
    parts.rules = parts.master.extend_rules(list(parts.rules))
    if run.options.warm is not None:
        start_warm(run, parts, run.options.warm)
    if run.options.check:
        audit_parts(parts, trace)
    return parts


def begin_pricers(run: Run) -> None:
    """Show the pricers the problem, and refuse constraints that they cannot price."""
    for pricer in run.pricers:
        pricer.begin(run)
        for hook in pricer.unheeded:
            LOGGER.warning(
                "`%s` of pricer %s counts only if its `price` calls it", hook, pricer.name
            )
    filter_quick_pricers(run.pricers)
    require_enforced("problem.constraints", map(type, run.problem.constraints), run.pricers)


def _filled(kind: type, given: Any, defaults: Callable[[], Sequence[PartT]]) -> list[PartT]:
    """The parts that a problem names, with the defaults for None and at the first `...`."""
    parts = [...] if given is None else as_list(given)
    if (place := next((at for at, part in enumerate(parts) if part is ...), None)) is not None:
        parts[place:] = [*defaults(), *(part for part in parts[place:] if part is not ...)]
    for part in parts:
        if not isinstance(part, kind):
            raise InputError(f"expected an instance of {kind.__name__}, not {part!r}")
    return cast(list[PartT], parts)


def _note_parts(run: Run, parts: Parts) -> None:
    roles = {"branching": parts.rules, "heuristics": parts.heuristics, "cuts": parts.separators}
    for role, chosen in roles.items():
        for is_users in True, False:
            names = [type(each).__name__ for each in chosen if parts.is_users(each) == is_users]
            if names:
                reason = "named in the problem" if is_users else "the defaults that suit it"
                run.plan.choose(role, ", ".join(dict.fromkeys(names)), reason)
    for name in "branching", "heuristics":
        given = getattr(run.problem, name)
        is_replaced = all(map(parts.is_users, as_list(given))) and not wants_defaults(given)
        if is_replaced:
            reason = f"problem.{name} names others; put `...` in its list to keep them"
            run.plan.refuse(name, f"the default {name}", reason)
    if edits := ", ".join(f"problem.{name}" for name in sorted(run.edits)):
        reason = f"they know nothing of the change to {edits}; general ones take their place"
        run.plan.refuse("parts", "the instance's own parts", reason)


def _add_last_rules(run: Run, parts: Parts) -> None:
    """These need nothing of the pricer, and settle what the others may leave fractional."""
    parts.advice = _advice(run)
    lacks_rule = not any(kind.needs_pricer for rule in parts.rules for kind in rule.decisions)
    if lacks_rule := lacks_rule and wants_defaults(run.problem.branching):
        LOGGER.warning("no branching rule suits the pricer: %s", parts.advice)
        run.plan.refuse("branching", "rules on the rows", parts.advice)
    parts.rules = [*parts.rules, VariableBranching(), BlockBranching()]
    last = SolutionBranching if run.options.solutions > 1 else ColumnBranching
    parts.last_rules = [last(parts.advice * lacks_rule)]


def _check_assumptions(run: Run, parts: Parts) -> None:
    """Hold the rules against the rows and the starting columns, and later the pricers."""
    problem = run.problem
    for rule in map(innermost, parts.rules):
        rule.assume(run)
        if not wants_defaults(problem.branching) and (complaint := rule._complaint(problem)):
            parts.complaint = parts.complaint or complaint.text
            if len(parts.rules) == 1 and complaint.is_idle:
                raise MisfitError(parts.complaint, None)
    run.admit(ColumnTable.of(problem.columns))
    parts.before_branching = partial(look_for_misfits, run, parts.master)


def _advice(run: Run) -> str:
    """What the pricer should enforce, so that a default rule can split any fractional solution."""
    problem = run.problem
    misfits = "".join(f"{name} does not fit the columns; " for name in run.options.misfits)
    if misfits or any(block.mixable for block in problem.blocks):
        kinds, reading = "VariableSum", "variable_duals, on whole Column.variables,"
    elif run.form.is_assignment:
        kinds, reading = "Assign, Forbid", "allowed"
    elif problem.single_rows().all():
        kinds, reading = "Together, Apart", "together and request.apart"
    else:
        kinds, reading = "RowPattern", "constraint_duals"
    return (
        f"{misfits}make pricer {run.pricers[-1].name} respect request.{reading} and declare that "
        f"with `@bpframe.pricer(enforces=[{kinds}])`, or set a branching rule of your own"
    )
