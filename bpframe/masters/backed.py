"""The base of the masters that hand what they cannot do to an LP master."""

from __future__ import annotations

from functools import cached_property

from bpframe.masters.lp import LpMaster
from bpframe.model.domain import Domain
from bpframe.model.master import Master
from bpframe.model.relaxation import Relaxation


class BackedMaster(Master):
    """Its `LpMaster` is built on first use, and takes every node on which no rule can branch."""

    @cached_property
    def _lp_master(self) -> LpMaster:
        return LpMaster(self.run)

    def refine(self, domain: Domain, relaxation: Relaxation) -> Relaxation:
        return self._lp_master.solve(domain, relaxation)

    def tighten(self, domain: Domain, relaxation: Relaxation, attempt: int) -> Relaxation | None:
        return self._lp_master.tighten(domain, relaxation, attempt)
