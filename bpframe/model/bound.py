"""The interface of Lagrangean bounds."""

from __future__ import annotations

from dataclasses import dataclass

from bpframe.model._deadline import Deadline
from bpframe.model._kernels import BoundKernel
from bpframe.model.arrays import Floats
from bpframe.model.domain import Domain
from bpframe.model.formulation import Formulation


@dataclass
class BlockChoice:
    """How often to use each block.

    Attributes
    ----------
    total
        A lower bound on `values @ uses` over all solutions; infinite if there is none.
    uses
        The choice that attains it.
    if_open, if_closed
        Optional: the least rise of the total if each block is used, and if it is not.
    """

    total: float
    uses: Floats
    if_open: Floats | None = None
    if_closed: Floats | None = None


class LagrangeanBound:
    """Turns the blocks' values into a bound. This base takes each block on its own.

    A subclass strengthens it with anything that every solution satisfies, by overriding `select`
    or, in compiled code, `kernel`.

    Attributes
    ----------
    exceeds_lp
        Whether it can be stronger than the master's LP, which `auto` then turns to only late.
    """

    exceeds_lp: bool = False

    @property
    def _reads_limits(self) -> bool:
        """Whether it does more than this base, and so may count on each block sum."""
        kind = type(self)
        return (
            kind.select is not LagrangeanBound.select or kind.kernel is not LagrangeanBound.kernel
        )

    def select(self, values: Floats, lower: Floats, upper: Floats, domain: Domain) -> BlockChoice:
        """Choose `lower <= uses <= upper` to minimise `values @ uses`, in either sense."""
        kernel = self.kernel()
        kernel.load(domain, Deadline())
        return BlockChoice(*kernel.choose(values, lower, upper))

    def complaint(self, problem: Formulation) -> str | None:
        """What keeps it from being valid for a problem, if anything does."""
        return None

    def kernel(self) -> BoundKernel:
        """A compiled twin of `select`, used unless a subclass overrides that."""
        return BoundKernel()
