"""An integer solution of the master."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, repeat, starmap
from numbers import Real

from bpframe.model.column import Column
from bpframe.model.display import LONGEST_REPR, counted, described
from bpframe.model.errors import InputError


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Selection:
    """The chosen columns, and the values of the ordinary variables.

    Iterating gives a column once for each use. It is stored once, so a million uses cost nothing.

    Parameters
    ----------
    columns
        A list with an entry for each use, or a mapping from columns to their uses.
    variables
        The value of each ordinary variable.
    rays
        Pairs of a ray and how much of it is added.
    """

    columns: tuple[Column, ...]
    variables: tuple[float, ...]
    rays: tuple[tuple[Column, float], ...] = ()

    def __init__(
        self,
        columns: Iterable[Column] | Mapping[Column, int],
        variables: Iterable[float] = (),
        *,
        rays: Iterable[tuple[Column, float]] = (),
    ) -> None:
        # Runs of one object, since equal columns may differ in their payloads.
        self._runs: tuple[tuple[Column, int], ...]
        if isinstance(columns, Mapping) and any(each is not None for each in columns.values()):
            if not all(isinstance(n, Real) and not n < 0 and not n % 1 for n in columns.values()):
                raise InputError("a column is used a whole number of times from 0 up")
            runs = [(column, int(count)) for column, count in columns.items() if count]
        else:
            groups = (list(run) for _, run in groupby(columns, id))
            runs = [(run[0], len(run)) for run in groups]
        vars(self).update(
            _runs=tuple(runs), variables=tuple(map(float, variables)), rays=tuple(rays)
        )

    @cached_property  # type: ignore[no-redef]
    def columns(self) -> tuple[Column, ...]:
        """One entry for each use."""
        return tuple(self)

    @cached_property
    def counts(self) -> dict[Column, int]:
        """How often each column is used."""
        counts: dict[Column, int] = {}
        for column, count in self._runs:
            counts[column] = counts.get(column, 0) + count
        return counts

    def __iter__(self) -> Iterator[Column]:
        return chain.from_iterable(starmap(repeat, self._runs))

    def __len__(self) -> int:
        return sum(count for _, count in self._runs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Selection) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        rays = f", rays={self.rays}" if self.rays else ""
        text = f"Selection(columns={self.counts}, variables={self.variables}{rays})"
        if len(text) <= LONGEST_REPR:
            return text
        uses = (
            f"{counted(sum(self.counts.values()), 'use')} of {counted(len(self.counts), 'column')}"
        )
        others = ("variable", self.variables), ("ray", self.rays)
        return described(self, uses, *(counted(len(each), noun) for noun, each in others if each))

    def _mapped(self, change: Callable[[Column], Column]) -> Selection:
        """With each column and ray changed; itself if none is."""
        runs = tuple((change(column), count) for column, count in self._runs)
        rays = tuple((change(ray), amount) for ray, amount in self.rays)
        pairs = zip(runs + rays, self._runs + self.rays, strict=True)
        if all(new[0] is old[0] for new, old in pairs):
            return self
        changed = Selection((), self.variables, rays=rays)
        vars(changed)["_runs"] = runs
        return changed

    def _identity(self) -> object:
        return frozenset(self.counts.items()), self.variables, self.rays
