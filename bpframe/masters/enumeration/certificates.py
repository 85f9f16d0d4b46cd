"""The dual solutions of one node, each of which rules out columns that the others do not.

Fixing from several follows de Lima, Iori and Miyazawa (2023).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from bpframe.model.domain import Domain
from bpframe.model.request import PricingRequest

#: So many are kept: those with the best bounds.
KEPT = 3
#: One is worth a fixing if its gap is at most this many times that of the best.
WIDEST_GAP = 1.15


@dataclass(eq=False)
class Certificate:
    """Duals at which the pricers gave a bound. It holds for as long as the node only tightens.

    Attributes
    ----------
    merit
        The Lagrangean bound at these duals, which may be weaker than the node's.
    floors
        For each block, the reduced cost beyond which a column lifts that bound.
    fixed_gap
        Its gap when it was last fixed by.
    """

    request: PricingRequest
    merit: float
    floors: list[float]
    fixed_gap: float = math.inf

    def within(self, domain: Domain, gap: float) -> tuple[PricingRequest, list[float]]:
        """The request, and each block's gap, for the solutions up to `gap` above the bound."""
        request = self.request
        own = replace(request, duals=request.duals.copy(), block_duals=request.block_duals.copy())
        return replace(own, domain=domain), [floor + gap for floor in self.floors]


class Certificates:
    """Those of the rounds of cuts at the present node."""

    def __init__(self) -> None:
        self._domain: Domain | None = None
        self._kept: list[Certificate] = []
        # That of the last fixing.
        self._cutoff = -math.inf

    def add(self, domain: Domain, certificate: Certificate | None) -> None:
        """Note a solve of a node. Those of any other node are forgotten."""
        if domain is not self._domain:
            self._domain, self._kept = domain, []
        if certificate is not None:
            self._kept = sorted([certificate, *self._kept], key=lambda each: -each.merit)[:KEPT]

    @property
    def best(self) -> Certificate | None:
        """That with the highest bound, and of those the latest."""
        return self._kept[0] if self._kept else None

    def due(self, cutoff: float) -> list[Certificate]:
        """Those to fix by now: the best, and after a better incumbent the earlier ones near it.

        Each costs a pass of the pricer, and the others add little while only the bound moves.
        """
        best, *others = self._kept
        gap, has_fallen, self._cutoff = cutoff - best.merit, cutoff < self._cutoff, cutoff
        near = [each for each in others if has_fallen and cutoff - each.merit <= WIDEST_GAP * gap]
        return [each for each in (best, *near) if cutoff - each.merit < each.fixed_gap]
