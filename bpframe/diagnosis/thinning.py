"""Thins all limits down to a few that clash, by dropping those that are not needed."""

from __future__ import annotations

from collections.abc import Sequence

from bpframe.diagnosis.phase_one import Trials, Verdict
from bpframe.model.clash import Clash, Limit


def thinned(trials: Trials, limits: Sequence[Limit]) -> Clash | None:
    """The clash among the limits of an infeasible problem, or None if phase one cannot tell.

    A set is only ever replaced by one that is proven infeasible, so the budget may end anywhere.
    """
    verdict = trials.verdict(limits)
    if verdict.is_feasible is not False:
        return Clash(()) if verdict.is_feasible else None
    kept = _narrowed(trials, limits, verdict)
    needed: set[Limit] = set()
    size = len(kept)
    # Long runs first, since the duals may point at many clashes at once.
    while size > 1 and not trials.is_spent:
        size, untried = max(size // 4, 1), list(kept)
        while untried and len(kept) > 1 and not trials.is_spent:
            dropped, untried = set(untried[-size:]), untried[:-size]
            if not (rest := [each for each in kept if each not in dropped]):
                continue
            verdict = trials.verdict(rest)
            if verdict.is_feasible is False:
                kept = _narrowed(trials, rest, verdict)
                remaining = set(kept)
                untried = [each for each in untried if each in remaining]
            elif verdict.is_feasible and len(dropped) == 1:
                needed |= dropped
    return Clash(tuple(kept), len(kept) == 1 or needed.issuperset(kept))


def _narrowed(trials: Trials, limits: Sequence[Limit], proof: Verdict) -> Sequence[Limit]:
    """The suspects of a proof, where they clash by themselves.

    A limit without a dual may still count, as a row does that keeps a path from circling.
    """
    while 0 < len(proof.suspects) < len(limits):
        suspects, proof = proof.suspects, trials.verdict(proof.suspects)
        if proof.is_feasible is False:
            limits = suspects
    return limits
