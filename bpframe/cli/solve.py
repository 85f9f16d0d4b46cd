"""`bpframe solve`."""

from __future__ import annotations

import argparse
import json
import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from bpframe.cli.files import check_target, read_solution
from bpframe.cli.progress import ProgressLog, stdout_to_stderr
from bpframe.cli.registry import offered, read_instance
from bpframe.io.documents import SOLUTION_FORMAT, format_document, outcome, plain
from bpframe.io.plugin import Plugin
from bpframe.io.solutions import TABLE_SUFFIXES, write_table
from bpframe.io.text import naming, write_text
from bpframe.model.errors import InputError
from bpframe.model.options import LP_SOLVERS, METHODS, SEARCHES, Options
from bpframe.model.result import Result, Status
from bpframe.plots import plot_bounds, plot_tree
from bpframe.plots.canvas import PICTURE_SUFFIXES, require_matplotlib

_PASSED_ON = (
    *("method", "lp_solver", "search", "time_limit", "node_limit", "gap", "seed", "fixing"),
    *("check", "workers", "checkpoint", "checkpoint_interval", "resume", "memory_limit"),
    "solutions",
)
#: The files of so many solutions are checked before the search.
CHECKED_RANKS = 1000

_logger = logging.getLogger("bpframe")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that every problem takes."""
    parser.add_argument("file", metavar="FILE", help="the instance")
    add = parser.add_argument_group("limits").add_argument
    add("--time-limit", type=float, metavar="S", help="in seconds")
    add("--node-limit", type=int, metavar="N", help="in nodes of the search tree")
    add("--gap", type=float, metavar="G", help="stop at this relative gap; 0.01 is 1%%")
    add = parser.add_argument_group("search").add_argument
    add("--method", choices=METHODS, metavar="M", help="%(choices)s")
    add("--lp-solver", choices=LP_SOLVERS, help=f"of the LP master; default {Options.lp_solver}")
    add("--search", choices=SEARCHES, metavar="ORDER", help="%(choices)s")
    add("--seed", type=int, metavar="N", help="default 0")
    add("--start", metavar="SOLUTION", help="begin from this solution, in CSV or JSON")
    add("--warm", metavar="SOLUTION", help="re-plan from a solution of earlier data")
    add("--solutions", type=int, metavar="K", help="prove the K best solutions; default 1")
    add("--no-fixing", dest="fixing", action="store_false", help="fix nothing by penalties")
    add("--check", action="store_true", help="verify the parts' answers while solving; slow")
    add("--explain", action="store_true", help="print the parts that would be used, and stop")
    add = parser.add_argument_group("long runs").add_argument
    add("--workers", type=int, metavar="N", help="processes; default 1")
    add("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    add("--checkpoint", metavar="FILE", help="save the search here, now and then and at the end")
    add("--checkpoint-interval", type=float, metavar="S", help="seconds between saves")
    add("--resume", metavar="FILE", help="go on from this checkpoint")
    add("--memory-limit", type=float, metavar="MB", help="search depth first beyond this")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add("-o", "--output", metavar="FILE", help="write the solution as .csv, .xlsx or .json")
    add("--plot", metavar="FILE", help="draw the solution, as .png, .svg or .pdf")
    add("--plot-bounds", metavar="FILE", help="draw the incumbent and the bound over time")
    add("--plot-tree", metavar="FILE", help="draw the search tree")


def run(plugin: Plugin, flags: dict[str, Any], options: argparse.Namespace) -> int:
    """Read, solve, report and write."""
    from bpframe.solving import explain, solve  # `--help` does without the engine.

    settings = {name: value for name in _PASSED_ON if (value := getattr(options, name)) is not None}
    Options(**settings)  # a bad option should not wait for a large file to be read
    _check_targets(plugin, flags, options)
    if options.explain:
        with stdout_to_stderr():
            plan = explain(read_instance(plugin, flags, options.file), **settings)
        print(json.dumps([each._asdict() for each in plan]) if options.json else plan)
        return 0
    with stdout_to_stderr(), closing(ProgressLog()) as progress:
        instance = read_instance(plugin, flags, options.file)
        if options.start is not None:
            settings["start"] = read_solution(plugin, instance, options.start, options)[0]
            with naming(options.start):
                instance.evaluate(settings["start"])
        if options.warm is not None:
            from bpframe.cli.warm import EarlierPlan

            earlier = EarlierPlan(plugin, instance, options)
            settings["warm"] = earlier.result
        with _cluster(options.scheduler) as client:
            settings |= {"client": client, "record_tree": options.plot_tree is not None}
            result = solve(instance, callback=progress, **settings)
    solution = result.solution
    report = outcome(result, None if solution is None else plugin.to_json(instance, solution))
    if settings.get("solutions", 1) > 1:
        report["solutions"] = [
            {"objective": plain(objective), "solution": plugin.to_json(instance, each)}
            for objective, each in zip(result.objectives, result.solutions, strict=True)
        ]
    changes = None if options.warm is None or solution is None else earlier.changes_to(solution)
    if changes is not None:
        report["changes"] = changes._asdict()
    try:
        _write(plugin, instance, result, report, options)
    finally:  # a full disk must not cost the answer
        if options.json:
            print(json.dumps(report, allow_nan=False))
        else:
            print(result.summary())
            if changes is not None:
                print(f"changes    {changes}")
            if solution is not None and plugin.describe is not None:
                print(f"\n{plugin.describe(instance, solution)}")
    return 130 if result.status == Status.INTERRUPTED else 0


def _check_targets(plugin: Plugin, flags: dict[str, Any], options: argparse.Namespace) -> None:
    taken = [options.file, *flags.values()]
    if options.checkpoint is not None:
        check_target(options.checkpoint, None, [*taken, options.start, options.warm])
    taken += [options.checkpoint, options.resume]
    if options.output is not None:
        check_target(options.output, (*TABLE_SUFFIXES, ".json", *plugin.solution_formats), taken)
        for rank in range(2, min(options.solutions or 1, CHECKED_RANKS) + 1):
            check_target(_ranked_path(options.output, rank), None, [*taken, options.warm])
        if Path(options.output).suffix.lower() in TABLE_SUFFIXES:
            offered(plugin.to_table, options, "solutions as tables")
    if options.plot is not None:
        offered(plugin.plot, options, "--plot")
    for path in options.plot, options.plot_bounds, options.plot_tree:
        if path is not None:
            check_target(path, PICTURE_SUFFIXES, taken)
            require_matplotlib()
            taken.append(path)


def _ranked_path(path: str, rank: int) -> str:
    """A table holds one solution, so `plan.csv` is followed by `plan-2.csv`."""
    return path if rank == 1 else str(Path(path).with_stem(f"{Path(path).stem}-{rank}"))


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "bpframe[cluster]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    with closing(client):
        yield client


def _write(
    plugin: Plugin,
    instance: Any,
    result: Result[Any],
    report: dict[str, Any],
    options: argparse.Namespace,
) -> None:
    table_path = options.output
    if table_path is not None and Path(table_path).suffix.lower() == ".json":
        kind, table_path = plugin.kind or options.problem, None
        write_text(options.output, format_document(SOLUTION_FORMAT, kind, report))
    if result.solution is None:
        for path in filter(None, [table_path, options.plot]):
            _logger.warning("%s is not written, since there is no solution", path)
    else:
        for rank, solution in enumerate(result.solutions if table_path else (), 1):
            path = _ranked_path(table_path, rank)
            if own := plugin.solution_formats.get(Path(path).suffix.lower()):
                own[0](instance, solution, path)
            elif plugin.to_table:
                write_table(path, plugin.to_table(instance, solution))
        if options.plot and plugin.plot:
            plugin.plot(instance, result.solution, options.plot)
    if options.plot_bounds:
        plot_bounds(result, options.plot_bounds)
    if options.plot_tree:
        plot_tree(result, options.plot_tree)
