"""The state that all parts of one search share."""

from __future__ import annotations

import copy
import math
import operator
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import default_rng

from bpframe.model._deadline import Deadline
from bpframe.model._sparse import least_size
from bpframe.model.assumptions import Assumption
from bpframe.model.column_table import ColumnTable
from bpframe.model.domain import Domain
from bpframe.model.errors import MisfitError
from bpframe.model.form import Form
from bpframe.model.formulation import Formulation
from bpframe.model.incumbent import Incumbent
from bpframe.model.options import Options
from bpframe.model.plan import Plan
from bpframe.model.ranking import Ranking
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import Statistics
from bpframe.model.solution_check import SolutionCheck


class Run:
    """The state that all parts of one search share.

    Attributes
    ----------
    problem, stated
        The problem as this search solves it, and as the user gave it.
    edits
        What the user has changed in a problem that was built from an instance.
    pricers
        The chain of pricers, each with only those of its hooks that hold.
    plan
        The parts that were chosen and refused, with the reasons.
    sign
        1 when minimising and -1 when maximising. A *merit* is an objective times this sign, so
        that less is always better.
    floor, ceiling
        A merit that no solution is below, as of the present pass or task, and the merit above which
        the pass looks for no solution.
    work
        The masters' effort so far, in rough nanoseconds that do not depend on the clock.
    assumptions
        What each part, by name, needs of the columns.
    pause
        Called between rounds of pricing and between nodes, so that something else may take a turn.
    on_round
        Where set, a master calls it between rounds with its merit, and a function that gives its
        relaxation.
    in_stated_terms
        Gives a relaxation the duals of the rows and limits as the user stated them.
    shortfall
        Why a rule could not split a node whose LP is whole, if that has happened.
    witness
        A part that settles a domain by itself tells its name, the domain and the merit proven.
    """

    def __init__(self, problem: Formulation, options: Options, deadline: Deadline) -> None:
        self.stated, self.options, self.deadline = problem, options, deadline
        edits = problem._edits()
        self.edits = edits or frozenset()
        if options.solutions == 1:
            problem = problem._fitted(edits, options.misfits)
        else:
            # The instance's own parts may keep only one optimum, so they give way as to an edit.
            problem = problem._fitted({*self.edits, "solutions"}, options.misfits)._unreduced()
        self.problem = problem
        self.pricers: list[Any] = problem._guarded_pricers()
        for pricer in self.pricers if options.solutions > 1 else ():
            pricer.expect_bans()
        self.plan = Plan()
        self.problem = problem = self._under_hooks(problem)
        is_thorough = options.check or bool(self.stated._replaced_parts())
        check = SolutionCheck(problem, self.pricers, edits, is_thorough)
        columns = tuple(map(check.confirmed, problem.columns if check.confirms else ()))
        if any(map(operator.is_not, columns, problem.columns)):
            self.problem = copy.copy(problem)
            self.problem.columns = columns
        self.sign = -1.0 if problem.maximize else 1.0
        self.random = default_rng(options.seed)
        self.statistics = Statistics()
        self.incumbent = Incumbent(problem, check)
        if options.solutions > 1:
            blends = self.pricers[-1].offers("blend")
            self.incumbent = Ranking(problem, check, options.solutions, edits=edits, blends=blends)
        self.shortfall: str | None = None
        self.floor, self.ceiling = -math.inf, math.inf
        # That of a heuristic search while it runs. No proof rests on it, so it is never stored.
        self._heuristic_ceiling = math.inf
        self.work = 0.0
        self.assumptions: dict[str, Assumption] = {}
        if self.stated.cost_step and not problem.cost_step:
            reason = "the changed costs may lie off it; set problem.cost_step if they have one"
            self.plan.refuse("form", "the instance's cost step", reason)
        costs = [abs(float(each.cost)) for each in problem.variables if each.cost]
        self._least_cost = min(costs, default=math.inf)
        self.pause: Callable[[], None] = lambda: None
        self.on_round: Callable[[float, Callable[[], Relaxation]], None] | None = None
        self.in_stated_terms: Callable[[Relaxation], Relaxation] = lambda relaxation: relaxation
        self.witness: Callable[[str, Domain, float], None] = lambda *_: None

    def _under_hooks(self, problem: Formulation) -> Formulation:
        """Tell the pricers' judges the sense and the step, and drop what a surcharge voids."""
        for judge in filter(None, (each.judge for each in self.pricers)):
            judge.sign, judge.cost_step = -1.0 if problem.maximize else 1.0, problem.cost_step
            judge.spend = self._spend
            judge.is_step_stated = "pricer" not in self.edits
        if problem.worst_objective is None or not self.pricers[-1].offers("surcharge"):
            return problem
        self.plan.refuse("form", "worst_objective", "a surcharge may take a solution beyond it")
        problem = copy.copy(problem)
        problem.worst_objective = None
        return problem

    def _spend(self, work: float) -> None:
        self.work += work

    @cached_property
    def form(self) -> Form:
        """What the problem amounts to."""
        return Form(self.problem)

    @cached_property
    def has_no_gains(self) -> bool:
        """Whether it is known that no column and no variable takes a merit below 0."""
        problem, costs = self.problem, [each.known.costs for each in self.pricers]
        merits = [self.sign * np.asarray(each) for own in costs for each in own]
        merits.append(self.sign * np.array([each.cost for each in problem.columns]))
        ends = [
            each.lower if self.sign * each.cost > 0 else each.upper for each in problem.variables
        ]
        pairs = zip(problem.variables, ends, strict=True)
        merits.append(np.array([self.sign * each.cost * end for each, end in pairs if each.cost]))
        return all(costs) and all(each.min(initial=0) >= 0 for each in merits)

    @property
    def cutoff(self) -> float:
        """The merit above which a bound prunes its node."""
        return min(self.incumbent.cutoff, self.ceiling, self._heuristic_ceiling)

    @property
    def least_cost(self) -> float:
        """The smallest cost so far that is not 0. It sets the precision near an objective of 0."""
        return self._least_cost if self._least_cost < math.inf else self.problem.scale

    def prunes(self, bound: float) -> bool:
        """Whether a node with this bound, in the problem's own sense, can be dropped."""
        merit = self.sign * bound
        return merit > self.cutoff or merit == math.inf

    def admit(self, columns: ColumnTable) -> None:
        """Take note of columns, or raise a `MisfitError` if a part cannot cope with one."""
        self._least_cost = min(self._least_cost, least_size(columns.costs))
        for part, assumption in self.assumptions.items():
            if (column := assumption.misfit(columns)) is not None:
                raise MisfitError(f"{part} needs {assumption.need}, but there is {column}", part)
