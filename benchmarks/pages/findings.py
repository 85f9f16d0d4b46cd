"""What follows from the records: ratios, distances and contradictions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.families import Family
from benchmarks.instances.public import Entry
from benchmarks.measuring.records import Record, Records
from benchmarks.peers import PEERS

#: Published optima are rounded to two decimals, and the peers have relative tolerances.
PUBLISHED_PRECISION, PEER_PRECISION = 0.011, 1e-6


class Contest(NamedTuple):
    """bpframe's runs, and each peer's on the same instances in the same order."""

    ours: list[Record]
    theirs: dict[str, list[Record]]

    @property
    def ratios(self) -> list[float]:
        """On each instance, the fastest peer's time over bpframe's."""
        lines = zip(self.ours, *self.theirs.values(), strict=True)
        return [min(each.counted for each in others) / ours.counted for ours, *others in lines]

    @property
    def most_proofs(self) -> int:
        """Of any one peer."""
        return max(map(proofs, self.theirs.values()))

    @property
    def best_peer(self) -> str:
        """The one with the most proofs, or else the fastest. All of them, if none has a proof."""
        if not self.most_proofs:
            return ", ".join(self.theirs)
        return min(self.theirs, key=lambda p: (-proofs(self.theirs[p]), mean_time(self.theirs[p])))


def contest(records: Records, family: Family) -> Contest | None:
    """On the instances that all have run, apart from absent peers. A peer's crash is no win."""
    theirs = {peer: runs for peer in family.peers if (runs := records.runs(family, peer))}
    ours = [
        record
        for name, record in records.runs(family).items()
        if all(name in runs and runs[name].status != "crashed" for runs in theirs.values())
    ]
    aligned = {peer: [runs[each.instance] for each in ours] for peer, runs in theirs.items()}
    return Contest(ours, aligned) if ours and theirs else None


def proofs(runs: Iterable[Record]) -> int:
    """How many are proofs within their limit."""
    return sum(each.is_proof for each in runs)


def mean_time(runs: Iterable[Record]) -> float:
    """The geometric mean, in which a run without a proof counts as its limit."""
    return geometric_mean(each.counted for each in runs)


def gap(record: Record) -> float:
    """The distance between the solution and the bound, as a share of the solution's objective."""
    lower, upper = record.interval
    return (upper - lower) / abs(record.objective or 1)


def excess(record: Record, entry: Entry) -> float | None:
    """The share by which a solution is worse than the best published one, if there is one."""
    (lower, upper), best = record.interval, entry.lower if record.maximize else entry.upper
    worse = best - lower if record.maximize else upper - best
    return worse / (abs(best - entry.fixed_costs) or 1) if math.isfinite(best) else None


def faults(records: Records, families: Iterable[Family]) -> list[str]:
    """Crashes, and claims that contradict the published bounds or another solver."""
    found = []
    for family in families:
        by_solver = records.on(family).values()
        for entry in family.entries:
            witnesses = [runs[entry.name] for runs in by_solver if entry.name in runs]
            found += [
                f"{family.title}, {entry.name}, {record.solver}: {fault}"
                for record in witnesses
                for fault in _faults_of(record, entry, witnesses)
            ]
    return found


def _faults_of(record: Record, entry: Entry, witnesses: Sequence[Record]) -> Iterator[str]:
    if record.fault:
        yield record.fault
    if record.status == "killed" and record.solver not in PEERS:
        yield "it did not stop at its limit"
    if record.status in ("infeasible", "unbounded"):
        yield f"called {record.status}"
    lower, upper = record.interval
    if upper < entry.lower - PUBLISHED_PRECISION or lower > entry.upper + PUBLISHED_PRECISION:
        yield f"{span(lower, upper)} contradicts the published {span(entry.lower, entry.upper)}"
    for other in witnesses:
        least, most = other.interval
        if lower > most + PEER_PRECISION * max(abs(most), 1):
            yield f"{span(lower, upper)} contradicts {span(least, most)} of {other.solver}"


def span(lower: float, upper: float) -> str:
    """An interval in words."""
    first, last = (f"{end:,.2f}".removesuffix(".00").replace("inf", "∞") for end in (lower, upper))
    return first if first == last else f"{first} to {last}"
