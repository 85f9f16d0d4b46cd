"""SCIP models that print nothing, leave Ctrl-C to us, and stop at a deadline."""

from __future__ import annotations

import atexit
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from weakref import WeakSet

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.numerics import LAST_BITS

#: With its own settings, SCIP tells costs apart that differ by one part in this many.
WIDE_RANGE = 1e7
#: The loop of cuts raises no other event, so the observer is called after so many cuts.
CUTS_PER_CALL = 20

#: The event handlers of the models that are alive and not being solved.
_idle_watches: WeakSet[Any] = WeakSet()


def quiet_model(name: str = "model", *, copy_of: Any = None) -> Any:
    """An empty PySCIPOpt model, or a copy of one as it was stated, with default settings."""
    from pyscipopt import Model

    if copy_of is None:
        model = Model(name)
    else:
        model = Model(name, sourceModel=copy_of, origcopy=True)
        model.resetParams()
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    return model


def set_effort(model: Any, **levels: str) -> None:
    """Set `heuristics`, `presolve` or `separating` to "fast" or "off"."""
    from pyscipopt import SCIP_PARAMSETTING

    for part, level in levels.items():
        getattr(model, f"set{part.title()}")(getattr(SCIP_PARAMSETTING, level.upper()))


def add_row(
    model: Any,
    variables: list[Any],
    row: tuple[str, float, float, Mapping[int, float]],
    unit: float = 1.0,
) -> None:
    """Add a row, divided by `unit`. It has a name, two sides and each variable's entry."""
    from pyscipopt import Expr, ExprCons
    from pyscipopt.scip import Term

    total = Expr({Term(variables[at]): entry / unit for at, entry in row[3].items()})
    sides = (min(max(side / unit, -model.infinity()), model.infinity()) for side in row[1:3])
    model.addCons(ExprCons(total, *sides), row[0])


def best_values(model: Any, variables: Iterable[Any]) -> Floats | None:
    """The variables' values in the best solution, if there is one."""
    best = model.getBestSol() if model.getNSols() else None
    return None if best is None else np.array([best[each] for each in variables])


def resolve_costs(model: Any, spread: float) -> None:
    """Let SCIP see a difference of one part in `spread` of the largest cost."""
    is_wide = bool(spread > WIDE_RANGE)
    model.setParam("misc/scaleobj", not is_wide)
    # Over a wide range, this propagator cuts off the optimum of some small models.
    model.setParam("propagating/pseudoobj/freq", -1 if is_wide else 1)
    model.setParam("numerics/epsilon", max(0.01 / max(spread, WIDE_RANGE), LAST_BITS))


def optimize(
    model: Any, deadline: Deadline, observer: Callable[[bool], object] | None = None
) -> str:
    """Solve a `quiet_model`, or go on solving it, until the deadline. Returns SCIP's status.

    `observer` is called with False after each presolving round, LP, node and batch of cuts, and
    with True at each better solution. It may return True to interrupt. What it raises is raised
    here.
    """
    if model.data is None:
        model.data = _watch(model)
    watch = model.data
    watch.deadline, watch.observer, watch.failure = deadline, observer, None
    seconds = model.getSolvingTime() + deadline.remaining
    model.setParam("limits/time", min(seconds, model.infinity()))
    _idle_watches.discard(watch)
    try:
        model.optimizeNogil()
    finally:
        watch.observer = None
        _idle_watches.add(watch)
    if watch.failure is not None:
        raise watch.failure
    return str(model.getStatus())


@atexit.register
def _free_idle_models() -> None:
    """PySCIPOpt crashes if it frees a model with a plugin once Python is shutting down."""
    for watch in list(_idle_watches):
        if watch.model is not None:
            watch.model.free()


class Meter:
    """Counts the work of one solve in rough nanoseconds, from within an observer."""

    def __init__(self, model: Any, nonzeros: int) -> None:
        self._model, self._nonzeros, self._pivots = model, nonzeros, 0

    def read(self) -> float:
        """The work since the last call."""
        model, work = self._model, 2e6 + 300.0 * self._nonzeros
        if model.getStageName() != "SOLVING":
            return work
        pivots = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        new, self._pivots = pivots - self._pivots, pivots
        in_tree = model.getNNodes() > 1
        return int(new) * (6e4 + 10.0 * self._nonzeros) + work / (6 if in_tree else 1)


def _watch(model: Any) -> Any:
    """An event handler. Entering Python there is also what lets a signal handler run."""
    from pyscipopt import SCIP_EVENTTYPE as EVENT
    from pyscipopt import Eventhdlr

    events = [EVENT.BESTSOLFOUND, EVENT.NODESOLVED, EVENT.LPEVENT, EVENT.PRESOLVEROUND]
    events.append(EVENT.ROWADDEDSEPA)

    class Watch(Eventhdlr):
        observer: Callable[[bool], object] | None = None
        cuts = 0

        def eventinit(self) -> None:
            for kind in events:
                self.model.catchEvent(kind, self)

        def eventexit(self) -> None:
            for kind in events:
                self.model.dropEvent(kind, self)

        def eventexec(self, event: Any) -> None:
            try:
                if (kind := event.getType()) == EVENT.ROWADDEDSEPA:
                    self.cuts += 1
                    if self.cuts % CUTS_PER_CALL:
                        return
                is_solution = kind == EVENT.BESTSOLFOUND
                stops = self.observer is not None and self.observer(is_solution) is True
            except BaseException as error:  # It cannot pass through SCIP.
                self.failure, self.observer, stops = error, None, True
            if (stops or self.deadline.expired) and self.model.getStageName() != "INITSOLVE":
                self.model.interruptSolve()

    watch = Watch()
    model.includeEventhdlr(watch, "bpframe", "stops at the deadline")
    return watch
