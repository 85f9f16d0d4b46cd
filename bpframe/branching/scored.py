"""Rules that offer several ways to branch, and the choice among those by their effect."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from bpframe.model.context import NodeContext
from bpframe.model.decisions import Decision
from bpframe.model.errors import InputError
from bpframe.model.numerics import INTEGRALITY_TOLERANCE
from bpframe.model.parts import BranchingRule
from bpframe.model.run import Run

#: A child counts as moving the fractional solution by at least this.
LEAST_DISTANCE = 0.001
#: Where the master can estimate gains without a probe, it sees this many times the candidates.
ESTIMATES_PER_PROBE = 4
#: The rounds of pricing for each child of a finalist.
FINAL_ITERATIONS = 6


class Candidate(NamedTuple):
    """One way to branch.

    Attributes
    ----------
    key
        Names what is branched on, the same at every node.
    children
        A decision for each child, the most promising first.
    distances
        How far each child moves the fractional solution.
    """

    key: Hashable
    children: Sequence[Decision]
    distances: Sequence[float]


class CandidateRule(BranchingRule):
    """A rule that lists its options, so that `StrongBranching` and `PseudoCosts` can choose."""

    @abstractmethod
    def candidates(self, node: NodeContext, most: int) -> Sequence[Candidate]:
        """Up to `most` ways to split the node, the most promising first."""

    def branch(self, node: NodeContext) -> Sequence[Decision]:
        found = self.candidates(node, 1)
        return found[0].children if found else []


class _History:
    """The gains in bound per unit of distance that one search has seen."""

    def __init__(self) -> None:
        self._totals: dict[Hashable, tuple[float, int]] = {}
        #: Children whose bound is not known yet, by identity: a decision need not be hashable.
        self.waiting: dict[int, tuple[Candidate, int]] = {}

    def record(self, candidate: Candidate, side: int, gain: float) -> None:
        if math.isfinite(gain):
            rate = max(gain, 0.0) / max(candidate.distances[side], LEAST_DISTANCE)
            for key in (candidate.key, side), side:
                total, count = self._totals.get(key, (0.0, 0))
                self._totals[key] = total + rate, count + 1

    def observations(self, candidate: Candidate) -> int:
        sides = range(len(candidate.children))
        return min(self._totals.get((candidate.key, side), (0, 0))[1] for side in sides)

    def gains(self, candidate: Candidate) -> list[float]:
        """The expected gains, going by the average where the candidate is new."""
        expected = []
        for side, distance in enumerate(candidate.distances):
            average = self._totals.get(side, (1.0, 1))
            total, count = self._totals.get((candidate.key, side), average)
            expected.append(distance * total / count)
        return expected


class StrongBranching(BranchingRule):
    """Bounds the children of another rule's best candidates, and takes the one that gains most.

    Parameters
    ----------
    rule
        Offers the candidates.
    candidates
        How many are bounded at a node: those with the best pseudo-costs.
    iterations
        Rounds of pricing for each child, or None to converge.
    reliability
        A candidate that has been observed so often is judged by its pseudo-costs alone.
    finalists
        So many of the best are bounded again, with a few rounds of pricing.
    """

    keeps_every_solution = True

    def __init__(
        self,
        rule: CandidateRule,
        candidates: int = 8,
        iterations: int | None = 0,
        reliability: float = math.inf,
        finalists: int = 0,
    ) -> None:
        if not isinstance(rule, CandidateRule):
            raise InputError(f"{type(self).__name__} needs a CandidateRule, not {rule!r}")
        self.rule, self.decisions = rule, rule.decisions
        self.candidates, self.iterations, self.reliability = candidates, iterations, reliability
        self.finalists = finalists
        self._histories: WeakKeyDictionary[Run, _History] = WeakKeyDictionary()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_histories"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _histories=WeakKeyDictionary())

    def branch(self, node: NodeContext) -> Sequence[Decision]:
        run, history = node.run, self._histories.setdefault(node.run, _History())
        origin = history.waiting.pop(id(node.branch[0]), None) if node.branch else None
        if origin is not None and node.parent_bound is not None:
            history.record(*origin, run.sign * (node.relaxation.bound - node.parent_bound))
        found = list(self.rule.candidates(node, max(50, self.candidates)))
        if not found:
            return []
        scale = run.problem.scale
        least, most = INTEGRALITY_TOLERANCE * scale, scale / INTEGRALITY_TOLERANCE

        def score(gains: Sequence[float]) -> float:
            return math.prod(min(max(gain, least), most) for gain in gains)

        def ranked(options: Sequence[Candidate], is_final: bool) -> list[Candidate]:
            scores = []
            for candidate in options if len(options) > 1 else ():
                if history.observations(candidate) >= self.reliability and not is_final:
                    gains = history.gains(candidate)
                else:
                    gains = self._probe(node, candidate, history, is_final)
                scores.append(score(gains))
                if min(gains) == math.inf or run.deadline.expired:
                    break
            order = sorted(range(len(scores)), key=lambda index: -scores[index])
            return [options[index] for index in order or [0]]

        found.sort(key=lambda each: -score(history.gains(each)))
        if len(found) > 1 and (estimates := self._estimates(node, found, history)):
            order = sorted(range(len(estimates)), key=lambda index: -score(estimates[index]))
            found = [found[index] for index in order]
        else:
            found = ranked(found[: max(self.candidates, 1)], is_final=False)
        best = ranked(found[: max(self.finalists, 1)], is_final=True)[0]
        for side, child in enumerate(best.children):
            history.waiting[id(child)] = best, side
        while len(history.waiting) > 100_000:
            del history.waiting[next(iter(history.waiting))]
        return best.children

    def _estimates(
        self, node: NodeContext, found: Sequence[Candidate], history: _History
    ) -> list[list[float]]:
        """The master's guesses at the first candidates' gains, if finalists are probed anyway."""
        if not self.finalists or self.iterations != 0:
            return []
        # Columns that the LP lacks may yet meet the rows, so no gain counts as infinite.
        most, estimates = node.run.problem.scale + abs(node.relaxation.bound), []
        for candidate in found[: ESTIMATES_PER_PROBE * self.candidates]:
            gains = []
            for side, decision in enumerate(candidate.children):
                if (gain := node.master._estimate_gain(node.domain, decision)) is None:
                    return []
                history.record(candidate, side, gain)
                gains.append(min(gain, most))
            estimates.append(gains)
            if node.run.deadline.expired:
                break
        return estimates

    def _probe(
        self, node: NodeContext, candidate: Candidate, history: _History, is_final: bool
    ) -> list[float]:
        run, gains = node.run, []
        for side, decision in enumerate(candidate.children):
            child = node.probe(
                [decision], FINAL_ITERATIONS if is_final else self.iterations
            ).relaxation
            if run.prunes(child.bound):
                gains.append(math.inf)
            elif child.value is None and self.finalists:
                # Quick pricing found no way to meet the rows, so there is likely none.
                gains.append(run.problem.scale + abs(node.relaxation.bound))
                continue
            elif child.value is None or node.relaxation.value is None:
                gains.append(run.sign * (child.bound - node.relaxation.bound))
            else:
                gains.append(run.sign * (child.value - node.relaxation.value))
            history.record(candidate, side, gains[-1])
        return [0.0 if math.isnan(gain) else gain for gain in gains]


class PseudoCosts(StrongBranching):
    """Takes the candidate of another rule that has raised bounds most so far.

    A candidate is bounded, as in `StrongBranching`, until it has been seen `reliability` times.
    """

    def __init__(self, rule: CandidateRule, reliability: int = 1) -> None:
        super().__init__(rule, candidates=4, reliability=reliability)
