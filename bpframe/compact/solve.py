"""Solves an instance on its compact model."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from bpframe.compact.builder import OutOfTimeError, check_time
from bpframe.compact.cut_and_branch import branch_and_cut, cut_and_branch, plain_mip
from bpframe.compact.cut_and_solve import cut_and_solve, sites_of
from bpframe.compact.search import Search
from bpframe.compact.supervisor import Supervisor
from bpframe.engine.interrupts import stopping_on_signals
from bpframe.model._deadline import Deadline
from bpframe.model.errors import InputError
from bpframe.model.instance import Instance
from bpframe.model.options import Options
from bpframe.model.result import Result, Status

SolutionT = TypeVar("SolutionT")

METHODS: dict[str, Callable[[Search], None]] = {
    "mip": plain_mip,
    "cut-and-branch": cut_and_branch,
    "branch-and-cut": branch_and_cut,
    "cut-and-solve": cut_and_solve,
}


def solve_compact(instance: Instance[SolutionT], options: Options) -> Result[SolutionT]:
    """Solve by one of the methods `mip`, `cut-and-branch`, `branch-and-cut` and `cut-and-solve`."""
    _check_options(options)
    deadline = Deadline(options.time_limit)
    supervisor = Supervisor(deadline)
    if options.callback is not None:
        options = replace(options, callback=supervisor.in_caller(options.callback))
    search = Search(instance, options, deadline)
    if options.start is not None:
        search.incumbent.offer(options.start)
    with stopping_on_signals(deadline):
        supervisor.run(lambda: _work(instance, search))
    return search.result()


def check_compact(instance: Instance[SolutionT], options: Options) -> None:
    """Refuse what `solve_compact` would refuse, without solving."""
    _check_options(options)
    model = instance.compact_model()
    if options.method == "cut-and-solve":
        sites_of(model)


def _check_options(options: Options) -> None:
    if options.method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {options.method!r}")
    unsupported = {
        "workers": options.workers != 1,
        "client": options.client is not None,
        "checkpoint": options.checkpoint is not None,
        "resume": options.resume is not None,
        "record_tree": options.record_tree,
    }
    for name, is_set in unsupported.items():
        if is_set:
            raise InputError(f"the method {options.method} does not support the option {name}")


def _work(instance: Instance[SolutionT], search: Search) -> None:
    with suppress(OutOfTimeError):
        with search.statistics.timing("model"):
            search.use(instance.compact_model())
        if search.nodes_left == 0:
            search.halt(Status.NODE_LIMIT)
        check_time(search.deadline)
        METHODS[search.options.method](search)
        search.prove(math.inf)
        search.statistics.nodes = max(1, search.statistics.nodes)
    search.report()
