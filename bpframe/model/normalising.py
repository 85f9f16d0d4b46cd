"""Takes out of a problem what only its spelling put there, and puts it back into the result."""

from __future__ import annotations

import copy
import math
from dataclasses import replace

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.decisions import BlockSum, Constraint
from bpframe.model.form import Form
from bpframe.model.formulation import Formulation, wants_defaults
from bpframe.model.problem import Problem
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run


def normalise(run: Run) -> None:
    """Give the run a problem without idle limits, whose covering rows equal 1 where they may.

    Solutions are still held against the problem as it was stated.
    """
    problem = run.problem
    is_as_built = not run.edits and run.stated._is_built
    # Parts that the user chose were chosen for the rows and limits as they stand.
    is_steered = problem.master is not None or not wants_defaults(problem.branching)
    if is_as_built or is_steered or problem.bound._reads_limits:
        return
    normal = copy.copy(problem)
    limits = *problem.block_sums, *problem.constraints
    kept = np.array([not _is_idle(each, run) for each in limits], bool)
    if not kept.all():
        stay = [each for each, stays in zip(limits, kept, strict=True) if stays]
        count = int(kept[: len(problem.block_sums)].sum())
        normal.block_sums, normal.constraints = tuple(stay[:count]), tuple(stay[count:])  # type: ignore[arg-type]
        run.plan.choose("form", f"{(~kept).sum()} of {len(kept)} limits dropped", "none can bind")
    covering = _partition_covering_rows(normal, run)
    if kept.all() and not covering:
        return

    def restored(relaxation: Relaxation) -> Relaxation:
        duals, count = relaxation.duals.copy(), int(kept.sum())
        # No column needs a row whose dual is of the wrong sign, so 0 gives as good a bound.
        duals[covering] = run.sign * np.maximum(run.sign * duals[covering], 0) + 0.0
        own, given = np.zeros(len(kept)), relaxation.constraint_duals
        own[kept.nonzero()[0][: len(given)]] = given[:count]
        return replace(relaxation, duals=duals, constraint_duals=np.append(own, given[count:]))

    run.problem, run.in_stated_terms = normal, restored
    vars(run).pop("form", None)


def _is_idle(limit: Constraint, run: Run) -> bool:
    """Whether every solution keeps to a limit, by the blocks' and the rows' own limits."""
    problem = run.problem
    if isinstance(limit, BlockSum):
        weights = limit.dense(len(problem.blocks))
        uses = np.array([(block.lower, block.upper) for block in problem.blocks], float)
        terms = weights[weights != 0, None] * uses.reshape(-1, 2)[weights != 0]
        least, most = terms.min(axis=1).sum(), terms.max(axis=1).sum()
    elif run.pricers[-1].known.is_nonnegative:
        least, most = limit._span(*_cover_range(problem))
    else:
        least, most = -math.inf, math.inf
    return bool(limit.lower <= least and most <= limit.upper)


def _cover_range(problem: Formulation) -> tuple[Floats, Floats]:
    """The least and the most that the columns of a solution put into each row."""
    least, most = problem.row_limits().copy()
    for variable in problem.variables:
        for row, entry in variable.rows.items():
            ends = (entry * variable.lower, entry * variable.upper) if entry else (0, 0)
            least[row] -= max(ends)
            most[row] -= min(ends)
    return np.maximum(least, 0), most


def _partition_covering_rows(problem: Formulation, run: Run) -> list[int]:
    """Set the rows that need 1 to equal 1, if that makes an assignment with the same optimum."""
    covering = [at for at, row in enumerate(problem.rows) if row.lower == 1 < row.upper]
    stated = problem.rows
    if not covering:
        return []
    problem.rows = tuple(replace(r, upper=1) if r.lower == 1 < r.upper else r for r in stated)
    obstacle = _obstacle(problem, run)
    if Form(problem).is_assignment and run.pricers[-1].offers("kernel"):
        if obstacle is None:
            reason = "a column stays feasible, and no dearer, without one of its rows"
            run.plan.choose("form", "covering rows equal 1", reason)
            return covering
        run.plan.refuse("form", "covering rows as equations", obstacle)
    problem.rows = stated
    return []


def _obstacle(problem: Formulation, run: Run) -> str | None:
    """Why covering a row twice might pay."""
    pricer = run.pricers[-1]
    if run.options.solutions > 1:
        return "the next best solution may cover a row twice"
    if pricer.judges_columns or not pricer.known.may_drop_rows:
        return f"a column of {pricer.name} may need a row, or be cheaper with it"
    if not all(each._spares_dropping() for each in problem.constraints):
        return "a constraint may need a row to be covered twice"
    if any(run.sign * each.cost < 0 for each in problem.variables):
        return "a variable earns something"
    if type(problem).evaluate is not Problem.evaluate:
        return "the problem's `evaluate` may need a row to be covered twice"
    return None
