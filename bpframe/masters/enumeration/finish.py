"""The best columns of a list as a MIP, after Baldacci et al. (2002)."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from bpframe.masters.enumeration.program import ListedProgram
from bpframe.model.numerics import FEASIBILITY_TOLERANCE
from bpframe.model.run import Run
from bpframe.model.scip import optimize, quiet_model
from bpframe.model.selection import Selection

NODE_LIMIT = 200
#: The MIP looks so far beyond the cutoff, in its largest costs, that tolerances hide nothing.
MARGIN = 10 * FEASIBILITY_TOLERANCE


def finish_by_mip(run: Run, program: ListedProgram, most_columns: int) -> float:
    """Offer the best solution over the columns of least regret, and return a valid level.

    Any other solution is no better than the MIP's bound, or uses a column that was left out and
    so pays at least that column's regret.
    """
    import pyscipopt

    order = np.argsort(program.regrets, kind="stable")
    left_out = program.regrets[order[most_columns:]].min(initial=math.inf)
    numbers = program.alive[np.sort(order[:most_columns])]
    model, table = quiet_model(), program.columns.table
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    model.setParams({"misc/usesymmetry": 0, "branching/pscost/priority": 10**6})
    costs = program.costs[numbers]
    # Only a column without rows can be used more than once.
    kinds = np.where(table.starts[numbers] == table.starts[numbers + 1], "I", "B").tolist()
    uses = [model.addVar(vtype=k, obj=cost) for k, cost in zip(kinds, costs.tolist(), strict=True)]
    rows: list[list[object]] = [[] for _ in program.lower]
    starts, indices, values = (each.tolist() for each in program.lines(numbers))
    for use, (start, end) in zip(uses, pairwise(starts), strict=True):
        for row, value in zip(indices[start:end], values[start:end], strict=True):
            rows[row].append(value * use)
    for terms, lower, upper in zip(rows, program.lower, program.upper, strict=True):
        model.addCons(pyscipopt.ExprCons(pyscipopt.quicksum(terms), lower, upper))
    margin = MARGIN * float(np.abs(costs).max(initial=1))
    limit = (run.cutoff - program.offset) / program.unit + margin
    model.setObjlimit(limit)
    model.setParam("limits/nodes", NODE_LIMIT)
    status = optimize(model, run.deadline)
    run.work += (model.getNLPIterations() + 500) * (30.0 * len(uses) + 1e4)
    if model.getNSols():
        best = model.getBestSol()
        chosen = numbers.repeat([round(best[use]) for use in uses])
        run.incumbent.offer(Selection(program.columns.pick(chosen)))
    if status not in ("optimal", "infeasible"):
        return program.level
    inside = program.offset + program.unit * (min(model.getDualbound(), limit) - margin / 2)
    return float(min(inside, program.level + program.unit * left_out))
