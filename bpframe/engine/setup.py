"""Builds an instance's problem under the limits, and answers if they end that early."""

from __future__ import annotations

from typing import Any

from bpframe.model._deadline import Deadline
from bpframe.model.hooks import is_current
from bpframe.model.instance import Instance
from bpframe.model.options import Options
from bpframe.model.problem import Problem
from bpframe.model.result import Result, Status
from bpframe.model.setup_time import SetupStopped, setting_up
from bpframe.model.sizes import check_pairs
from bpframe.model.structure import Block


def problem_in_time(given: Problem[Any] | Instance[Any], deadline: Deadline) -> Problem[Any] | None:
    """The problem to solve, or None if time ran out while it was built."""
    try:
        with setting_up(deadline):
            problem = given.problem() if isinstance(given, Instance) else given
    except SetupStopped:
        return None
    blocks: Any = problem.blocks
    check_pairs((1 if isinstance(blocks, Block) else len(blocks)) * len(problem.rows))
    return problem


def result_without_model(given: Any, options: Options, deadline: Deadline) -> Result[Any]:
    """The better of the start and an instance's quick solution, without a bound."""
    result = Result[Any](Status.INTERRUPTED if deadline.interrupted else Status.TIME_LIMIT)
    result.reason = "the solve was stopped while its model was built"
    if options.checkpoint is not None or options.resume is not None:
        result.reason += ", so no checkpoint was read or written"
    # A `problem` that is overridden below `quick_solution` may have rules that it does not see.
    if is_current(given, "quick_solution", "problem"):
        solutions = [each for each in (options.start, given.quick_solution()) if each is not None]
        if solutions:
            result.solution = (max if given.maximize else min)(solutions, key=given.evaluate)
            result.objective = given.evaluate(result.solution)
    result.seconds = deadline.elapsed
    return result
