"""The entry points: `solve` and `explain`."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from bpframe.assembly import assemble
from bpframe.diagnosis.reasons import with_reason
from bpframe.engine.interrupts import stopping_on_signals
from bpframe.engine.search import Search
from bpframe.engine.setup import problem_in_time, result_without_model
from bpframe.io.progress_line import ProgressLine
from bpframe.model._deadline import Deadline
from bpframe.model.errors import InputError, MisfitError
from bpframe.model.formulation import wants_defaults
from bpframe.model.instance import Instance
from bpframe.model.options import COMPACT_METHODS, Options
from bpframe.model.plan import Plan
from bpframe.model.problem import Problem
from bpframe.model.result import Progress, Result, Status
from bpframe.model.run import Run
from bpframe.model.workspace import Workspace
from bpframe.replanning.recording import memory_of
from bpframe.separately import Separately, joint_plan

SolutionT = TypeVar("SolutionT")


def solve(
    problem: Problem[SolutionT] | Instance[SolutionT],
    *,
    method: str = "auto",
    lp_solver: str = "highs",
    search: str = "auto",
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    start: SolutionT | None = None,
    warm: Result[Any] | None = None,
    solutions: int = 1,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    fixing: bool = True,
    check: bool | SolutionT = False,
    record_tree: bool = False,
    workers: int = 1,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_interval: float = 60.0,
    resume: str | os.PathLike[str] | None = None,
    memory_limit: float = 512.0,
) -> Result[SolutionT]:
    """Solve a problem of your own, or an instance of a built-in one.

    Ctrl-C ends the search, and the best solution and bound are returned.

    Parameters
    ----------
    method
        The master: `lp`, `lagrangean`, or `auto` to choose. An instance may also be solved on its
        compact model, by `mip`, `cut-and-branch`, `branch-and-cut` or `cut-and-solve`.
    lp_solver
        `highs`, `scip` or `dense`.
    search
        `best-bound`, `depth-first`, `mixed`, `passes` for rising cutoffs, or `auto`.
    time_limit, node_limit, gap
        Stop after so many seconds or nodes, or at this relative gap.
    seed
        One seed, one worker and no time limit give one result.
    start
        A feasible solution to begin from.
    warm
        The result of an earlier version of the problem. Its duals and columns are carried over, by
        name or else by position, and its solution is mended. It changes no answer.
    solutions
        Prove so many best distinct solutions, which come in `Result.solutions`.
    callback
        Receives the `Progress` at each new solution and about ten times a second. Returning True
        interrupts the search.
    progress
        Keep a line on standard error up to date with the incumbent, the bound and the gap.
    fixing
        Whether to fix by Lagrangean penalties.
    check
        Audit the problem's parts while they run. Given a feasible solution, also hold every bound,
        fixing, list, cut and branch against it, and name the part that loses it.
    record_tree
        Keep every node in `statistics.tree`.
    workers, client
        Share the tree among so many processes, or among the workers of a Dask client.
    checkpoint, checkpoint_interval, resume
        Save the search to a file every so many seconds and when it stops; go on from such a file.
    memory_limit
        Megabytes of open nodes, past which the search goes depth first and trims its pools.
    """
    arguments = dict(locals())
    del arguments["problem"]
    options = _options(arguments)
    if progress:
        with closing(ProgressLine(callback)) as line:
            arguments.update(callback=line, progress=False)
            return line.ending(solve(problem, **arguments))
    deadline = Deadline(time_limit)
    if not isinstance(problem, Problem | Instance):
        raise InputError(f"solve takes a Problem or an instance, not {type(problem).__name__}")
    if isinstance(problem, Instance) and (reason := problem.infeasibility_reason()):
        plain = Result[SolutionT](Status.INFEASIBLE, seconds=deadline.elapsed, reason=reason)
        return with_reason(plain, problem, deadline, branch_and_price)
    if isinstance(problem, Instance) and (parts := _separate_parts(problem, options)):
        return Separately(problem, parts, options, deadline).solve(solve)
    result: Result[SolutionT] = _solve(problem, options, deadline)
    return with_reason(result, problem, deadline, branch_and_price)


def explain(problem: Problem[Any] | Instance[Any], **options: Any) -> Plan:
    """The parts that `solve` would use and refuse under these options, each with its reason.

    Nothing is solved. A part that gives way during a search shows in `Result.plan` only.
    """
    if not isinstance(problem, Problem | Instance):
        raise InputError(f"explain takes a Problem or an instance, not {type(problem).__name__}")
    if unknown := options.keys() - inspect.signature(solve).parameters.keys():
        raise InputError(f"solve has no option {min(unknown)}")
    settings = _options(options)
    if isinstance(problem, Instance) and (parts := _separate_parts(problem, settings)):
        options |= {"start": None, "check": settings.check}
        return joint_plan({name: explain(part, **options) for name, part in parts.items()})
    if settings.method in COMPACT_METHODS:
        if isinstance(problem, Instance) or problem._own_method() is None:
            from bpframe.compact.solve import check_compact

            check_compact(_with_compact_model(problem, settings), settings)
        plan = Plan()
        plan.choose("method", settings.method, "SCIP solves the compact model, without columns")
        return plan
    with Workspace().entered():
        run = Run(
            problem.problem() if isinstance(problem, Instance) else problem, settings, Deadline()
        )
        assemble(run)
    return run.plan


def branch_and_price(
    given: Problem[SolutionT] | Instance[SolutionT],
    options: Options,
    deadline: Deadline,
    prepare: Callable[[Search], None] | None = None,
) -> Result[SolutionT]:
    """Search the tree, and again without any default part that turns out not to fit."""
    while True:
        if (problem := problem_in_time(given, deadline)) is None:
            return result_without_model(given, options, deadline)
        with Workspace().entered():
            run = Run(problem, options, deadline)
            try:
                return _search(given, run, prepare)
            except MisfitError as error:
                part = error.args[1]
                is_default = wants_defaults(run.problem.branching) or part in (
                    "cost_step",
                    "solutions",
                )
                if not is_default or part in (None, *options.misfits):
                    raise
        # The part may have cut off solutions, so only the incumbent is kept.
        start = options.start if run.incumbent.objective is None else run.incumbent.portable()
        options = replace(options, misfits=(*options.misfits, part), start=start, resume=None)


def _separate_parts(instance: Instance[Any], options: Options) -> Mapping[str, Instance[Any]]:
    """A checkpoint and a ranking each belong to one search, so there the parts stay together."""
    is_stored = options.checkpoint is not None or options.resume is not None
    return {} if is_stored or options.solutions > 1 else instance.parts()


def _options(arguments: dict[str, Any]) -> Options:
    if isinstance(check := arguments.get("check"), int | np.bool_ | None):
        return Options(**arguments)
    return replace(Options(**arguments), check=True, known=check)


def _solve(problem: Problem[Any] | Instance[Any], options: Options, deadline: Deadline) -> Any:
    own = problem._own_method() if isinstance(problem, Problem) else None
    if own is not None and options.solutions > 1:
        raise InputError(
            "solutions does not work with a decomposed MIP, whose presolving, merging of equal "
            "blocks and race with SCIP keep only one optimum"
        )
    if own is None and options.method in COMPACT_METHODS:
        problem = _with_compact_model(problem, options)
        from bpframe.compact.solve import solve_compact

        if options.warm is not None and options.start is None:
            mending = Options(warm=options.warm, node_limit=0, seed=options.seed)
            start = branch_and_price(problem, mending, deadline).solution
            limit = None if options.time_limit is None else deadline.remaining
            options = replace(options, start=start, time_limit=limit)
        return solve_compact(problem, options)
    with stopping_on_signals(deadline, terminate=options.checkpoint is not None):
        return own(options, deadline) if own else branch_and_price(problem, options, deadline)


def _with_compact_model(problem: Problem[Any] | Instance[Any], options: Options) -> Instance[Any]:
    if not isinstance(problem, Instance):
        raise InputError(f"method {options.method} needs an instance that has a compact model")
    return problem


def _search(
    given: Problem[Any] | Instance[Any], run: Run, prepare: Callable[[Search], None] | None
) -> Result[Any]:
    options = run.options
    with ExitStack() as stack:
        checkpoints = None
        if options.checkpoint is not None or options.resume is not None:
            from bpframe.checkpoint.keeper import Keeper

            checkpoints = Keeper.in_time(given, run)
        if options.workers > 1 or options.client is not None:
            from bpframe.parallel.coordinator import ParallelSearch

            search: Search = stack.enter_context(closing(ParallelSearch(given, run)))
        else:
            search = Search(run, assemble(run))
        if prepare is not None:
            prepare(search)
        result = search.solve() if checkpoints is None else checkpoints.solve(search)
    result._memory = memory_of(run, search.parts.master, search.processor.uncut_root)
    return result
