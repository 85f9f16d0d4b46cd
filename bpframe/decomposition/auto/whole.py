"""SCIP on the whole model, in turns."""

from __future__ import annotations

import math
import queue
import threading
import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bpframe.model import numerics
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.options import Options
from bpframe.model.result import Status
from bpframe.model.scip import Meter, best_values, optimize, resolve_costs, set_effort
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.relaxation import completed
from bpframe.pricers.mip.translation import set_objective, to_scip

#: The tolerances of SCIP's first run, and of the one after a result that did not hold.
TOLERANCES = numerics.FEASIBILITY_TOLERANCE, numerics.LP_TOLERANCE
#: A delicate model's result is checked by a plain tree, for this effort and share of the first.
CHECK_EFFORT, CHECK_SHARE = 5e8, 0.15
#: Before this effort, such a check is likely to end, so no bound is given out that it might undo.
UNTRUSTED_EFFORT = 2e9
#: How long a stop waits for SCIP, which otherwise winds down alone.
GRACE_SECONDS = 0.25
#: The depths at which the cut methods separate, as in `cuts.attach`.
CUT_FREQUENCIES = {"cut-and-branch": 0, "branch-and-cut": 2}
ENDINGS = {"optimal": Status.OPTIMAL, "infeasible": Status.INFEASIBLE}


class WholeModel:
    """Runs in a thread that sleeps between its turns, so that pausing does not change its search.

    Attributes
    ----------
    merit, nodes, effort
        Its bound as a merit, its nodes, and what it has spent in rough nanoseconds.
    found
        The values of its solutions, each checked on the model.
    status
        How it ended. `UNPROVEN` if its result did not hold.
    """

    def __init__(self, model: LinearModel, options: Options, deadline: Deadline) -> None:
        self._model, self._options = model, options
        self._deadline = Deadline(options.time_limit and deadline.remaining)
        self._sign = -1.0 if model.maximize else 1.0
        self.merit, self.nodes, self.effort = -math.inf, 0, 0.0
        self.found: queue.SimpleQueue[Floats] = queue.SimpleQueue()
        self.status: Status | None = None
        self._best, self._kept, self._offered = math.inf, list[Floats](), list[Floats]()
        self._check_until: float | None = None
        self._claimed = math.inf
        self._allowed, self._resumed, self._factor = 0.0, 0.0, 1.0
        self._nodes_before, self._has_costs = 0, True
        self._failure: BaseException | None = None
        self._go, self._idle = threading.Semaphore(0), threading.Event()
        self._thread = threading.Thread(target=self._run, name="bpframe-scip", daemon=True)
        self._idle.set()

    def offer(self, values: Floats, merit: float) -> None:
        """Hand over a solution for the next turn, unless it is no news."""
        if merit < self._best:
            self._best, self._kept, self._offered = merit, [values], [values]

    def resume(self, effort: float) -> None:
        """Begin a turn of about this effort."""
        self._allowed = self.effort + effort
        if self._idle.is_set() and self.status is None:
            self._idle.clear()
            self._go.release()
            if self._thread.ident is None:
                self._thread.start()

    def wait(self, seconds: float) -> bool:
        """Whether the turn ends within this time."""
        is_idle = self._idle.wait(seconds)
        if self._failure is not None:
            raise self._failure
        return is_idle

    def close(self) -> None:
        """Stop for good."""
        self._deadline.interrupted = True
        self._go.release()
        if self._thread.ident is not None:
            self._thread.join(GRACE_SECONDS)

    def _run(self) -> None:
        try:
            self._go.acquire()
            self._resumed = time.perf_counter()
            statuses = (self._solve(self._model, tolerance) for tolerance in TOLERANCES)
            status = next(filter(None, statuses), Status.UNPROVEN)
            is_proof = status in (Status.OPTIMAL, Status.INFEASIBLE)
            self.status = self._checked(status) if is_proof and self._model.is_delicate else status
        except BaseException as error:
            self._failure, self.status = error, Status.UNPROVEN
        self._idle.set()

    def _checked(self, status: Status) -> Status:
        """Search again without the presolving and the cuts, which is where SCIP's errors arise."""
        self._check_until = (1 + CHECK_SHARE) * self.effort + CHECK_EFFORT
        self._offered, self._claimed = self._kept.copy(), self._best
        ending = self._solve(self._model, TOLERANCES[0])
        if self._is_refuted:
            return ending or Status.UNPROVEN
        return Status.TIME_LIMIT if self._deadline.expired else status

    @property
    def _is_refuted(self) -> bool:
        """Whether a solution has turned up that beats the result under check."""
        return self._best + numerics.OPTIMALITY_TOLERANCE * abs(self._best) < self._claimed

    def _undercuts(self, merit: float) -> bool:
        """Whether a known solution lies below a bound of SCIP's by more than tolerances explain."""
        size = max(abs(merit), self._model.smallest_cost)
        margin = self._model.objective_step / 2 or 100 * numerics.FEASIBILITY_TOLERANCE * size
        return self._best < merit - max(margin, numerics.CONVERGENCE_TOLERANCE * size)

    def _solve(self, model: LinearModel, tolerance: float) -> Status | None:
        """One run of SCIP. None if what it calls optimal is no solution, or is beaten by one."""
        scip, variables = to_scip(model)
        self._has_costs = model is self._model
        self._factor, self._nodes_before = _cost_factor(model), self.nodes
        set_objective(scip, variables, self._factor * model.arrays.costs, model.maximize)
        scip.addObjoffset(self._factor * model.constant)
        self._configure(scip, variables, tolerance)
        self._charge(2e7 + 2e3 * len(model.arrays.entries))
        meter = Meter(scip, len(model.arrays.entries))
        ending = optimize(scip, self._deadline, partial(self._observe, scip, variables, meter))
        if ending in ("unbounded", "inforunbd"):
            variables = [each._replace(cost=0.0) for each in model.variables]
            status = self._solve(replace(model, variables=variables), tolerance)
            return Status.UNBOUNDED if status == Status.OPTIMAL else status
        self._take(scip, variables)  # Solutions found by presolving raise no event.
        self._note_progress(scip)
        status = ENDINGS.get(ending, Status.NODE_LIMIT if "node" in ending else Status.TIME_LIMIT)
        if status == Status.OPTIMAL and self._has_costs:
            claimed = self._sign * scip.getPrimalbound() / self._factor
            error = numerics.CONVERGENCE_TOLERANCE * max(abs(claimed), model.smallest_cost)
            if self._best > claimed + min(error, model.objective_step / 2 or error):
                return None
            if self._undercuts(claimed):
                return None
        return None if status == Status.INFEASIBLE and self._best < math.inf else status

    def _configure(self, scip: Any, variables: list[Any], tolerance: float) -> None:
        from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Heur

        options, whole = self._options, self

        class Guest(Heur):
            def heurexec(self, timing: int, is_infeasible: bool) -> dict[str, Any]:
                if not whole._offered:
                    return {"result": SCIP_RESULT.DIDNOTRUN}
                solution = scip.createOrigSol(self)
                for variable, value in zip(variables, whole._offered.pop().tolist(), strict=True):
                    scip.setSolVal(solution, variable, value)
                is_kept = scip.trySol(solution, printreason=False)
                return {"result": SCIP_RESULT.FOUNDSOL if is_kept else SCIP_RESULT.DIDNOTFIND}

        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        scip.includeHeur(Guest(), "guest", "solutions from outside", "+", 10**7, timingmask=timing)
        scip.setParam("numerics/feastol", tolerance)
        scip.setParam("randomization/randomseedshift", options.seed % 2**20)
        if options.node_limit is not None:
            scip.setParam("limits/totalnodes", min(max(options.node_limit - self.nodes, 0), 2**62))
        if self._check_until is not None:
            resolve_costs(scip, self._model.cost_spread)
            set_effort(scip, presolve="off", separating="off")
        elif options.method in CUT_FREQUENCIES:
            from bpframe.cuts.attachment import attach

            attach(scip, frequency=CUT_FREQUENCIES[options.method])

    def _observe(self, scip: Any, variables: list[Any], meter: Meter, is_solution: bool) -> bool:
        if is_solution:
            self._take(scip, variables)
            return False
        if scip.getStageName() == "SOLVING":
            self._note_progress(scip)
        self._charge(meter.read())
        return self.effort > (self._check_until or math.inf) and not self._is_refuted

    def _charge(self, effort: float) -> None:
        """Count effort, or under a time limit read the clock, and sleep once the turn is over."""
        now = time.perf_counter()
        self.effort += effort if self._options.time_limit is None else 1e9 * (now - self._resumed)
        self._resumed = now
        if self.effort >= self._allowed and not self._deadline.interrupted:
            self._idle.set()
            self._go.acquire()
            self._resumed = time.perf_counter()

    def _note_progress(self, scip: Any) -> None:
        self.nodes = self._nodes_before + scip.getNTotalNodes()
        bound = scip.getDualbound()
        is_trusted = not self._model.is_delicate or self.effort > UNTRUSTED_EFFORT
        if not scip.isInfinity(abs(bound)) and self._has_costs and is_trusted:
            merit = max(self.merit, self._sign * bound / self._factor)
            self.merit = -math.inf if self._undercuts(merit) else merit

    def _take(self, scip: Any, variables: list[Any]) -> None:
        values = completed(self._model, best_values(scip, variables), self._deadline)
        if values is not None and (merit := self._sign * self._model.evaluate(values)) < self._best:
            self._best, self._kept = merit, [values]
            self.found.put(values)


def _cost_factor(model: LinearModel) -> float:
    """1, unless the costs are so small or so large that SCIP's tolerances do not suit them."""
    smallest = model.smallest_cost
    largest = float(np.abs(model.arrays.costs).max(initial=smallest))
    if smallest >= 2.0**-10 and largest <= 2.0**40:
        return 1.0
    return float(numerics.power_of_two(min(max(1 / smallest, 1.0), 2.0**40 / largest)))
