"""The blocks of a `LinearPricer`."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import is_whole
from bpframe.model.scip import quiet_model
from bpframe.model.workspace import per_solve
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.dense import DenseSolver
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.points import PointTable
from bpframe.pricers.mip.relaxation import LpBlockSolver, RayFinder
from bpframe.pricers.mip.scip_solver import ScipSolver
from bpframe.pricers.mip.task import Answer, BlockSolver, Task
from bpframe.pricers.mip.translation import to_scip


class MipBlock:
    """A subproblem that maximises any linear profit. Its solvers are not pickled."""

    def __init__(self, columns: ColumnMap) -> None:
        self.columns = columns

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not hasattr(type(self), name)}

    def maximize(self, task: Task) -> Answer:
        """Solve the block."""
        raise NotImplementedError

    @property
    def ranges(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each variable."""
        raise NotImplementedError

    @property
    def table(self) -> PointTable | None:
        """All its solutions, where they are few."""
        return None

    def as_scip(self) -> tuple[Any, list[Any]]:
        """A new quiet model of the block, and its variables."""
        raise NotImplementedError

    def check(self, values: Floats) -> None:
        """Raise an `InvalidSolutionError` unless these values are a solution."""
        if self.mixed(values) is None or not is_whole(values[self.columns.integer]):
            raise InvalidSolutionError("its values break the block's model")

    def mixed(self, values: Floats) -> Floats | None:
        """A mix of solutions that agree in the variables to branch on, if it is a solution too."""
        return values


class LinearBlock(MipBlock):
    """A block of linear rows, which tries its solvers from the cheapest to SCIP."""

    def __init__(self, columns: ColumnMap, model: LinearModel) -> None:
        super().__init__(columns)
        self.model = model

    @property
    def fingerprint(self) -> object:
        """What ties a checkpoint to this block."""
        return self.columns, self.model

    @property
    def solver_name(self) -> str:
        """What solves it, in a few words."""
        names = {PointTable: "table of solutions", DenseSolver: "compiled branch and bound"}
        fallback = "SCIP" if self.model.arrays.integer.any() else "LP"
        return names.get(type(self._solvers[0]), fallback)

    @property
    def ranges(self) -> tuple[Floats, Floats]:
        return self.model.ranges

    @property
    def table(self) -> PointTable | None:
        return next((each for each in self._solvers if isinstance(each, PointTable)), None)

    def solvers(self) -> Iterator[BlockSolver | None]:
        """Those that are safe to ask even where the block has a ray; None if one does not fit."""
        table = PointTable.of(self.model)
        yield table or DenseSolver.of(self.model)
        yield LpBlockSolver(self.model)

    def maximize(self, task: Task) -> Answer:
        for solver in self._solvers:
            if (answer := solver.maximize(task)) is not None:
                return answer
        if self._rays and (ray := self._rays.best(task.profits, task.request.deadline)) is not None:
            # The ray needs a solution to start from, and counts only if there is one.
            start = self.maximize(task._replace(profits=task.profits * ~self.model.endless))
            if start.bound == -math.inf:
                return start
            return Answer(math.inf, start.points, start.work + 1e6, [ray])
        return self._scip.maximize(task)

    def check(self, values: Floats) -> None:
        self.model.evaluate(values)

    def as_scip(self) -> tuple[Any, list[Any]]:
        return to_scip(self.model)

    def _repaired(self, values: Floats) -> Floats | None:
        values = self.model.tidied(values)
        return None if self.model.broken_rows(values).any() else values

    @per_solve
    def _solvers(self) -> list[BlockSolver]:
        return [solver for solver in self.solvers() if solver is not None]

    @per_solve
    def _rays(self) -> RayFinder | None:
        return RayFinder(self.model) if self.model.endless.any() else None

    @per_solve
    def _scip(self) -> ScipSolver:
        return ScipSolver(self.as_scip, self._repaired, has_no_ray=True)


class ScipBlock(MipBlock):
    """A block with any of SCIP's own constraints, kept as a copy of the user's model."""

    def __init__(self, columns: ColumnMap, model: Any) -> None:
        super().__init__(columns)
        self._source, self._names = quiet_model(copy_of=model), list(columns.names)

    def __getstate__(self) -> dict[str, Any]:
        """SCIP's file format cannot hold every name, so the variables are written by number."""
        places = {variable.name: at for at, variable in enumerate(self._source.getVars())}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "block.cip")
            self._source.writeProblem(str(path), genericnames=True, verbose=False)
            names = [f"x{places[name]}" for name in self._names]
            return {"columns": self.columns, "text": path.read_text(), "names": names}

    @property
    def fingerprint(self) -> object:
        """What ties a checkpoint to this block."""
        return self.columns, self.__getstate__()["text"]

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.columns, self._names, self._source = state["columns"], state["names"], quiet_model()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "block.cip")
            path.write_text(state["text"])
            self._source.readProblem(str(path))

    def maximize(self, task: Task) -> Answer:
        return self._scip.maximize(task)

    @property
    def ranges(self) -> tuple[Floats, Floats]:
        ends = [(each.getLbOriginal(), each.getUbOriginal()) for each in self._plain[1]]
        lower, upper = np.array(ends).reshape(-1, 2).T
        return lower, upper

    def mixed(self, values: Floats) -> Floats | None:
        values = np.where(self.columns.integer, np.rint(values), values)
        model, variables = self._plain
        solution = model.createSol()
        for variable, value in zip(variables, values.tolist(), strict=True):
            model.setSolVal(solution, variable, value)
        is_feasible = model.checkSol(solution, printreason=False, original=True)
        model.freeSol(solution)
        return values if is_feasible else None

    def as_scip(self) -> tuple[Any, list[Any]]:
        model = quiet_model(copy_of=self._source)
        by_name = {variable.name: variable for variable in model.getVars()}
        return model, [by_name[name] for name in self._names]

    @per_solve
    def _plain(self) -> tuple[Any, list[Any]]:
        return self.as_scip()

    @per_solve
    def _scip(self) -> ScipSolver:
        return ScipSolver(self.as_scip, self.mixed)
