"""What every decomposition of a MIP shares: its solutions are those of the model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bpframe.decomposition.auto.methods import Entrant, solve_model
from bpframe.decomposition.layout import Layout, Ordering
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.built import BuiltProblem
from bpframe.model.display import LONGEST_REPR, counted, described
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.options import COMPACT_METHODS, Options
from bpframe.model.result import Result, Status
from bpframe.pricers.mip.linear_model import LinearRow, LinearVariable


class MipSolution(dict[str, float]):
    """The value of each original variable, by its name or by the PySCIPOpt variable itself."""

    def __getitem__(self, variable: Any) -> float:
        return super().__getitem__(getattr(variable, "name", variable))

    def __repr__(self) -> str:
        if len(text := super().__repr__()) <= LONGEST_REPR:
            return text
        used = sum(map(bool, self.values()))
        return described(self, counted(len(self), "variable"), f"{used:,} not 0")


@dataclass
class Source:
    """Where a problem comes from.

    Attributes
    ----------
    layout, orderings
        The whole model with its blocks, and the orders whose rows the problem leaves out.
    is_given, is_promising
        Whether the user named the blocks, and whether they are worth a probe.
    plain_forms, is_plain
        Builds the problems that a checkpoint of format 1 may be of, and whether this is one. They
        keep every row, and merge only the twins that are plain to see.
    """

    layout: Layout
    orderings: Sequence[Ordering] = ()
    is_given: bool = True
    is_promising: bool = True
    plain_forms: Callable[[Layout], Iterable[ModelProblem]] | None = None
    is_plain: bool = False


class ModelProblem(BuiltProblem[MipSolution]):
    """Takes its sense, step and scale from a model, and checks solutions on that model."""

    is_compiled = False

    def __init__(self, source: Source, *arguments: Any, **parts: Any) -> None:
        self._source, self.model = source, source.layout.model
        self._names = [variable.name for variable in self.model.variables]
        sizes = np.sort(np.abs(self.model.arrays.costs))
        sizes = sizes[sizes > 0]
        # The median, since a penalty says nothing of the costs that matter.
        parts["scale"] = float(sizes[(len(sizes) - 1) // 2]) if len(sizes) else None
        parts["cost_step"] = self.model.objective_step
        super().__init__(*arguments, maximize=self.model.maximize, **parts)

    @property
    def fingerprint(self) -> Any:
        """What ties a checkpoint to this problem."""
        own = self.model, self._source.layout.rows, self.is_compiled, len(self._source.orderings)
        return vars(self).get("fingerprint", own)

    @fingerprint.setter
    def fingerprint(self, data: Any) -> None:
        vars(self)["fingerprint"] = data

    def pricers(self) -> list[tuple[str, int]]:
        """For each kind of block, a few words on what prices it, and how many there are."""
        raise NotImplementedError

    def evaluate(self, solution: MipSolution) -> float:
        return self.model.evaluate(self.values(solution))

    def named(self, values: Floats) -> MipSolution:
        """The solution whose values come first in an array, with its identical blocks in order."""
        for ordering in self._source.orderings:
            ordering.restore(values)
        return MipSolution(zip(self._names, values.tolist(), strict=False))

    def values(self, solution: Mapping[str, float]) -> Floats:
        """A solution's values in the model's order; 0 for a variable that it leaves out."""
        if not isinstance(solution, Mapping):
            raise InvalidSolutionError("expected a mapping from the variables' names to values")
        if list(solution) == self._names:
            return np.array(list(solution.values()), float)
        if unknown := set(solution).difference(self._names):
            raise InvalidSolutionError(f"the model has no variable {min(map(str, unknown))}")
        return np.array([solution.get(name, 0.0) for name in self._names], float)

    def _start_from(self, duals: Floats) -> None:
        """Take note of the duals of the model's own LP."""

    def _own_method(self) -> Callable[[Options, Deadline], Result[MipSolution]]:
        return self._solve_model

    def _solve_model(self, options: Options, deadline: Deadline) -> Result[MipSolution]:
        if options.method in COMPACT_METHODS and (edits := self._edits()):
            raise InputError(
                f"the method {options.method} solves the model itself, and would not see the "
                f"change to problem.{min(edits)}"
            )
        limits: list[LinearVariable | LinearRow] = [*self.model.variables, *self.model.rows]
        for each in limits:
            if each.lower > each.upper:
                reason = f"no value lies within the limits of {each.name}"
                return Result(Status.INFEASIBLE, seconds=deadline.elapsed, reason=reason)
        refusals = []
        for problem in self._forms():
            try:
                return solve_model(problem._entrant(), options, deadline)
            except InputError as error:
                if "belongs to another instance" not in str(error):
                    raise
                refusals.append(error)
        raise refusals[0]

    def _forms(self) -> Iterator[ModelProblem]:
        """This problem, and then the plain ones with what the user has changed in it."""
        yield self
        source, changes = self._source, self._changed_parts()
        if "fingerprint" in vars(self):
            changes["fingerprint"] = self.fingerprint
        for problem in source.plain_forms(source.layout) if source.plain_forms else ():
            for name, part in changes.items():
                setattr(problem, name, part)
            yield problem

    def _changed_parts(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in [*self._edits(), *self._replaced_parts()]}

    def _entrant(self) -> Entrant:
        source = self._source
        return Entrant(
            *(self, self.model, self.named, self.values, self._start_from),
            is_compiled=self.is_compiled,
            is_given=source.is_given,
            is_promising=source.is_promising and bool(self.blocks),
            is_changed=bool(self._changed_parts()),
        )
