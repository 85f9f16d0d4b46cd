"""The base of the problems that are built from an instance, and then edited by users."""

from __future__ import annotations

import copy
import zlib
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from bpframe.model.bound import LagrangeanBound
from bpframe.model.errors import InputError
from bpframe.model.formulation import as_list
from bpframe.model.parts import Heuristic
from bpframe.model.pricer import Pricer
from bpframe.model.problem import Problem
from bpframe.model.scaling import cost_step
from bpframe.model.workspace import lasting_state

SolutionT = TypeVar("SolutionT")

#: What says which solutions there are and what they cost, beside `allowed` and the pricer.
STATEMENTS = "rows", "blocks", "variables", "block_sums", "constraints"
#: What only steers the search, and was made for the instance as it is.
PARTS = "branching", "heuristics", "separators", "bound", "master"
#: Other edits only take solutions away, so the instance's bounds and cuts hold for what is left.
LOOSENING = frozenset({"rows", "variables", "pricer", "maximize"})


class _DerivedStep(float):
    """A cost step that comes from the instance, unlike an equal one that the user has set."""


class _AsBuilt(NamedTuple):
    attributes: dict[str, Any]
    parts: dict[str, list[Any]]
    allowed: int | None
    pricer_class: type
    pricer: dict[str, Any]
    pricer_arrays: int
    fingerprint: Any
    instance: Any


class BuiltProblem(Problem[SolutionT]):
    """Remembers how it was built, so that its own parts can give way to an edit."""

    _is_built = True

    def __init__(self, *arguments: Any, **parts: Any) -> None:
        super().__init__(*arguments, **parts)
        self.cost_step = _DerivedStep(self.cost_step)
        names = *STATEMENTS, *PARTS, "pricer", "maximize", "worst_objective"
        self._as_built = _AsBuilt(
            {name: getattr(self, name) for name in names},
            {name: as_list(getattr(self, name)) for name in PARTS},
            None if self.allowed is None else _checksum([self.allowed]),
            type(self.pricer),
            lasting_state(self.pricer),
            self._pricer_checksum(lasting_state(self.pricer)),
            vars(self).get("fingerprint"),
            vars(self).get("instance"),
        )

    @cached_property
    def _as_built(self) -> _AsBuilt:
        """Set on construction. Checkpoints do not take a cached property for data."""
        raise NotImplementedError

    def _edits(self) -> frozenset[str]:
        built, pricer = self._as_built, self.pricer
        if built.instance is not None and vars(self).get("instance") is not built.instance:
            raise InputError("problem.instance cannot be changed; call problem() on the new one")
        edits = {n for n in STATEMENTS if as_list(getattr(self, n)) != [*built.attributes[n]]}
        if self.maximize != built.attributes["maximize"]:
            edits.add("maximize")
        if built.allowed != (None if self.allowed is None else _checksum([self.allowed])):
            edits.add("allowed")
        if (
            pricer is not built.attributes["pricer"]
            or type(pricer) is not built.pricer_class
            or any(vars(pricer).get(name) is not each for name, each in built.pricer.items())
            or any(callable(getattr(Pricer, name, None)) for name in vars(pricer))
            or self._pricer_checksum(built.pricer) != built.pricer_arrays
        ):
            edits.add("pricer")
        return frozenset(edits)

    def _replaced_parts(self) -> list[str]:
        """The names of the parts that are no longer just those that it was built with."""
        built = self._as_built
        return [
            name
            for name in PARTS
            if getattr(self, name) is not built.attributes[name]
            or [*map(id, as_list(getattr(self, name)))] != [*map(id, built.parts[name])]
        ]

    def _users_parts(self) -> list[Any]:
        own = {id(part) for parts in self._as_built.parts.values() for part in parts}
        return [part for part in super()._users_parts() if id(part) not in own]

    def _fitted(self, edits: Collection[str] | None, misfits: Collection[str]) -> Self:
        fitted, edits = copy.copy(super()._fitted(edits, misfits)), edits or ()
        for name in "branching", "heuristics", "separators":
            setattr(fitted, name, self._fitted_parts(name, edits))
        if edits and self._is_own("master"):
            fitted.master = None
        is_loosened = bool(LOOSENING.intersection(edits))
        # The instances' bounds choose each block once at most.
        is_unfit = is_loosened or ("blocks" in edits and any(b.upper > 1 for b in fitted.blocks))
        if edits and self._is_own("bound") and (is_unfit or self.bound.complaint(fitted)):
            fitted.bound = LagrangeanBound()
        if is_loosened:
            if self.worst_objective == self._as_built.attributes["worst_objective"]:
                fitted.worst_objective = None
            if isinstance(self.cost_step, _DerivedStep):
                fitted.cost_step = 0.0 if "cost_step" in misfits else self._edited_step(edits)
        fitted.cost_step = float(fitted.cost_step)
        return fitted

    def heuristics_after_edits(self, own: Sequence[Heuristic]) -> Sequence[Heuristic]:
        """Those of its own heuristics that are still worth a try once a user has edited it.

        They run before the defaults, and only where the pricer can test each column of theirs.
        """
        return ()

    def _surviving(self, name: str, edits: Collection[str]) -> list[Any]:
        """What takes the place of its own rules, heuristics or separators after some edits.

        Rules may use the instance's symmetry, and heuristics know nothing but its data.
        """
        if name == "heuristics":
            kept = self.heuristics_after_edits(self._as_built.parts[name])
            return [*kept, ...] if kept and self._tests_every_column() else [...]
        is_valid = name == "separators" and not LOOSENING.intersection(edits)
        return self._as_built.parts[name] if is_valid else [...]

    def _fitted_parts(self, name: str, edits: Collection[str]) -> Any:
        """The user's list, in which its own parts stand for `...`, or have given way."""
        given, own = getattr(self, name), self._as_built.parts[name]
        if given is None or not own:
            return given
        defaults, parts = self._surviving(name, edits) if edits else own, list[Any]()
        for part in as_list(given):
            if part is ... or (edits and any(part is each for each in own)):
                parts, defaults = [*parts, *defaults], []
            else:
                parts.append(part)
        # Its heuristics keep what they learn in a search, so each solve gets copies.
        copied = set(map(id, own if name == "heuristics" else ()))
        return [copy.copy(each) if id(each) in copied else each for each in parts]

    def _tests_every_column(self) -> bool:
        """Only a pricer that holds its data as arrays never answers that it cannot tell."""
        pricer = self._guarded_pricers()[-1]
        return pricer.offers("confirm") and pricer.known.is_verified and bool(pricer.known.costs)

    def _is_own(self, name: str) -> bool:
        return any(getattr(self, name) is each for each in self._as_built.parts[name])

    def _edited_step(self, edits: Collection[str]) -> float:
        """That of today's costs, or none if a new pricer does not tell its costs."""
        costs = self._guarded_pricers()[-1].known.costs
        is_unknown = "pricer" in edits and not costs
        if is_unknown or any(each.cost and not each.integer for each in self.variables):
            return 0.0
        others = np.array([each.cost for each in self.variables] + [self.cost_step] * (not costs))
        return cost_step(*costs, others) if self.cost_step else 0.0

    def _pricer_checksum(self, attributes: dict[str, Any]) -> int:
        arrays = [*attributes.values(), *self.pricer._traits(self.maximize).costs]
        return _checksum({id(e): e for e in arrays if isinstance(e, np.ndarray)}.values())


def _checksum(arrays: Iterable[Any]) -> int:
    total = 0
    for array in arrays:
        total = zlib.crc32(np.ascontiguousarray(array).data, total)
    return total
