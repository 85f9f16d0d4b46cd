"""What a checkpoint holds of a search.

The open nodes are only valid together with the incumbent and the pass's ceiling, under which they
were tightened and their siblings pruned. These are stored as they are. The schedule of the passes
only chooses later ceilings, so nothing is lost but time if it cannot be taken over.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from bpframe.checkpoint import nodes as stored_nodes
from bpframe.checkpoint.values import Encoder
from bpframe.engine.node import Node
from bpframe.engine.passes import Passes
from bpframe.engine.search import Search
from bpframe.model.errors import InputError
from bpframe.model.numerics import slack
from bpframe.model.ranking import Several
from bpframe.model.run import Run


def capture(search: Search) -> dict[str, Any]:
    """The state of a search, as values that an `Encoder` takes."""
    run, passes = search.run, search.passes
    several = {"solutions": run.options.solutions} if run.options.solutions > 1 else {}
    return several | {
        "solution": _storable_solution(run),
        "solution_level": run.incumbent.merit,
        "floor": search.floor,
        "root_bound": run.statistics.root_bound,
        "unsettled_level": search.processor.unsettled_merit,
        "unsettled_reason": search.processor.unsettled_reason,
        "open": stored_nodes.flatten(search.open_nodes()),
        "pass_root": stored_nodes.flatten([search.pass_root] if search.pass_root else []),
        "ceiling": run.ceiling,
        "level_beyond": search.merit_beyond,
        "schedule": None if passes is None else dataclasses.asdict(passes),
        "work": run.work + search.work_elsewhere,
    }


def restore(search: Search, state: dict[str, Any]) -> None:
    """Put a new search into a captured state."""
    run = search.run
    if (wanted := state.get("solutions", 1)) != run.options.solutions:
        raise InputError(f"its search was for solutions={wanted}, and has pruned accordingly")
    nodes = stored_nodes.rebuild(state["open"], run.problem)
    pass_roots = stored_nodes.rebuild(state["pass_root"], run.problem)
    _check_enforced(nodes + pass_roots, run)
    search.frontier.drain()
    if pass_roots:
        search.pass_root = pass_roots[0]
        search.passes = _schedule(state["schedule"], run)
        search.frontier.order = "depth-first"
    elif len(nodes) == 1 and nodes[0].depth == 0:
        # The root was cut short. From its duals it would only get the effort of an inner node.
        nodes[0].start = None
    else:
        search.passes = None
    search.frontier.push(nodes)
    search.floor, run.ceiling = float(state["floor"]), float(state["ceiling"])
    search.merit_beyond = None if state["level_beyond"] is None else float(state["level_beyond"])
    search.work_elsewhere = float(state["work"])
    search.processor.unsettled_merit = float(state["unsettled_level"])
    search.processor.unsettled_reason = state["unsettled_reason"]
    run.statistics.root_bound = state["root_bound"]
    _restore_incumbent(run, state["solution"], float(state["solution_level"]))


def _storable_solution(run: Run) -> Any:
    incumbent = run.incumbent
    if run.options.solutions > 1:
        forms = incumbent.portable()
        return forms if _is_storable(forms) else Several([e for _, e in incumbent.ranked()])
    for form in incumbent.selection, incumbent.solution:
        if form is not None and _is_storable(form):
            return form
    if incumbent.solution is None:
        return None
    return incumbent.columns or incumbent.solution


def _is_storable(value: object) -> bool:
    try:
        Encoder().encode(value)
    except InputError:
        return False
    return True


def _restore_incumbent(run: Run, solution: Any, merit: float) -> None:
    if solution is not None:
        run.incumbent.offer(solution)
    found = run.incumbent.merit
    if found != merit and not (math.isfinite(merit) and abs(found - merit) <= slack(merit, 0)):
        raise InputError("its solution now has another objective, so the problem has changed")


def _schedule(fields: dict[str, Any], run: Run) -> Passes:
    passes = Passes(run.problem.cost_step, run.problem.scale)
    if fields.keys() == dataclasses.asdict(passes).keys():
        fields = fields | {"cost_step": passes.cost_step, "scale": passes.scale}
        for name, value in fields.items():
            setattr(passes, name, value)
    return passes


def _check_enforced(nodes: list[Node], run: Run) -> None:
    kinds = {type(each) for node in nodes for each in (*node.base.decisions, *node.branch)}
    for pricer in run.pricers:
        for kind in kinds:
            if kind.needs_pricer and not issubclass(kind, tuple(pricer.enforces)):
                raise InputError(f"pricer {pricer.name} does not enforce its {kind.__name__}")
