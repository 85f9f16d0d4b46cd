"""The controller of enumeration: when a list is worth a try, and which list serves a node."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.marks import ListMark
from bpframe.masters.enumeration.program import ListedProgram
from bpframe.masters.enumeration.rank_one import RankOneCut
from bpframe.masters.enumeration.subtree import ListedSubtree
from bpframe.model.arrays import Floats
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: After an overflow it tries again at this share of that measure, or with so many times the room.
RETRY_SHARE, RETRY_ROOM = 0.8, 3


class Threshold:
    """Guesses whether a node's list will fit, from a measure such as its gap.

    Attributes
    ----------
    overflowed
        The measure of the last list that was too long.
    """

    def __init__(self, share: float = RETRY_SHARE) -> None:
        self._share, self._room, self.overflowed = share, 0, math.inf

    def admits(self, measure: float, room: int = 0) -> bool:
        """Whether a list is worth a try, with room for so many columns."""
        return measure < self._share * self.overflowed or room > RETRY_ROOM * self._room > 0

    def note_overflow(self, measure: float, room: int = 0) -> None:
        """A list was too long."""
        self.overflowed, self._room = measure, room

    def relax(self, factor: float) -> None:
        """Admit more, since one overflow says less and less about later nodes."""
        self.overflowed *= factor

    def admit_up_to(self, measure: float) -> None:
        """Admit at least this much, after a list that was short."""
        self.overflowed = max(self.overflowed, measure / self._share)


class Enumerator:
    """Has the last pricer list columns, and bounds the subtrees below by the LP over each list.

    A list is a cache, which a node finds through the `ListMark` among its decisions. A node that
    finds none is for its master to bound.

    The oldest lists are forgotten when all together have more than `kept_columns`. With
    `has_late_mip`, a subtree that has grown gives its best columns to a MIP once.

    Attributes
    ----------
    is_possible
        False if the problem or the columns are of a kind that the LP over a list cannot hold.
    gaps
        The threshold on the gap of a node.
    """

    def __init__(self, run: Run, kept_columns: int = 0, *, has_late_mip: bool = True) -> None:
        self._kept_columns, self._has_late_mip = kept_columns, has_late_mip
        self._run, self._pricer, self.gaps = run, run.pricers[-1], Threshold()
        self.is_possible = self._pricer.offers("list_columns")
        self._subtrees: list[ListedSubtree] = []
        if self.is_possible and run.form.not_a_partition is not None:
            self._refuse(run.form.not_a_partition)

    def columns(
        self, request: PricingRequest, gaps: Sequence[float], most: int
    ) -> ListedColumns | None:
        """Every column within the gaps, or None if they are too many or of no use."""
        with self._run.statistics.timing("listing"):
            columns = self._pricer.list_columns(request, gaps, most)
        if columns is None or self._run.deadline.expired:
            return None
        if not (listed := ListedColumns.of(columns)).is_binary:
            self._refuse("a listed column is a ray, or has an entry other than 1")
            return None
        return listed

    def solve_new(
        self,
        listed: ListedColumns,
        domain: Domain,
        start: Relaxation,
        duals: Floats,
        gap: float,
    ) -> Relaxation | None:
        """Bound a node on its own list, which was made at these duals of all its limits."""
        run, own = self._run, domain.child()
        run.statistics.columns += len(listed)
        first, kept, cuts = len(duals) - len(domain.constraints), [], []
        # On a list the cuts need no weakening, and the program finds and retires its own.
        for place, each in enumerate(domain.constraints, first):
            if not isinstance(each, RankOneCut):
                kept.append(place)
            elif duals[place] and each.fits_a_byte:
                cuts.append(
                    (RankOneCut(each.rows, each.numerators, each.denominator), duals[place])
                )
        remove(own, [each for each in domain.constraints if isinstance(each, RankOneCut)])
        unit = max(gap, run.problem.cost_step) or run.problem.scale
        program = ListedProgram(run, listed, own, duals[[*range(first), *kept]], unit, cuts)
        subtree = ListedSubtree(run, program, self._has_late_mip)
        self.forget(self._kept_columns - len(listed))
        self._subtrees.append(subtree)
        subtree.move_to(own, domain.decisions, program.alive)
        return self._solve(subtree, domain, start, is_node=True)

    def solve_inherited(
        self, domain: Domain, start: Relaxation | None, *, is_node: bool
    ) -> Relaxation | None:
        """Bound a node or a probe on the list of an ancestor, if there is one that serves."""
        marks = [at for at, each in enumerate(domain.decisions) if isinstance(each, ListMark)]
        if not marks:
            return None
        mark, *fresh = domain.decisions[marks[-1] :]
        assert isinstance(mark, ListMark)
        subtree, alive = mark.cache or (None, None)
        if (
            start is not None
            and subtree in self._subtrees
            and self._run.cutoff <= subtree.cutoff
            and not domain.fixed
            and not any(type(each).allows is not Decision.allows for each in fresh)
        ):
            subtree.move_to(domain, fresh, alive)
            if relaxation := self._solve(subtree, domain, start, is_node=is_node):
                return relaxation
        remove(domain, [mark])
        return None

    def forget(self, room: int = 0) -> None:
        """Drop the oldest lists until the others have fewer than so many columns."""
        sizes = [len(each.program.columns) for each in self._subtrees]
        while sizes and sum(sizes) >= room:
            self._subtrees.pop(0).release()
            del sizes[0]

    def _solve(
        self, subtree: ListedSubtree, domain: Domain, start: Relaxation, *, is_node: bool
    ) -> Relaxation | None:
        relaxation = subtree.solve(start, with_cuts=is_node)
        if relaxation is None or self._run.prunes(relaxation.bound):
            return relaxation
        remove(domain, [d for d in domain.decisions if isinstance(d, ListMark | RankOneCut)])
        mark = ListMark()
        mark.cache.extend([subtree, subtree.program.alive])
        domain.add([mark])
        subtree.solved = domain
        return relaxation

    def _refuse(self, reason: str) -> None:
        self.is_possible = False
        self._run.plan.refuse("enumeration", "the LP over a list", reason)


def program_at(domain: Domain) -> ListedProgram | None:
    """The LP over a list, if it stands solved at this domain."""
    subtrees = (d.cache[0] for d in domain.decisions if isinstance(d, ListMark) and d.cache)
    return next((each.program for each in subtrees if each.solved is domain), None)


def duals_at(request: PricingRequest, domain: Domain) -> Floats:
    """A request's duals as `solve_new` takes them. Those of the blocks include the block sums'."""
    prices = {id(each): dual for each, dual in request.constraint_duals}
    others = [prices.get(id(each), 0.0) for each in domain.constraints]
    duals = np.concatenate([request.duals, request.block_duals, others])
    return -duals if request.maximize else duals


def remove(domain: Domain, decisions: Sequence[Decision]) -> None:
    """Take back decisions that tightened no array, such as cuts."""
    if gone := set(map(id, decisions)):
        domain.decisions = tuple(each for each in domain.decisions if id(each) not in gone)
        domain.constraints = tuple(each for each in domain.constraints if id(each) not in gone)
