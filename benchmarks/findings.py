"""What follows from the records: ratios, contradictions, and where `auto` chose badly."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.parts import METHOD_ROWS, PARTS, Row
from benchmarks.records import AUTO, Record, Records
from bpframe.model.options import METHODS

#: Published optima are rounded to two decimals, and the peers have relative tolerances.
PUBLISHED_PRECISION, PEER_PRECISION = 0.011, 1e-6
#: No other method gets longer than this to beat `auto`.
MOST_METHOD_SECONDS = 10.0


class Duel(NamedTuple):
    """bpframe and the fastest peer on one instance."""

    ours: Record
    theirs: Record

    @property
    def is_decided(self) -> bool:
        """Whether either side has a proof."""
        return self.ours.is_proof or self.theirs.is_proof


def runs(records: Records, row: Row, solver: str = AUTO) -> list[Record]:
    """What a solver has done on a row within the common limit."""
    family = row.twin if row.twin and solver != AUTO else row.key
    found = (records.comparable(family, name, solver) for name in records.names(row.key))
    return [record for record in found if record]


def duels(records: Records, row: Row, peers: Sequence[str]) -> list[Duel]:
    """The instances on which bpframe and all these peers have run. A peer's crash is no win."""
    theirs = [
        {each.instance: each for each in runs(records, row, peer) if each.status != "crashed"}
        for peer in peers
    ]
    return [
        Duel(ours, min((side[ours.instance] for side in theirs), key=lambda each: each.counted))
        for ours in runs(records, row)
        if theirs and all(ours.instance in side for side in theirs)
    ]


def ratio(pairs: Sequence[Duel]) -> str:
    """The geometric mean of their time over ours, marked by the side that reached the limit."""
    if not pairs:
        return ""
    value = geometric_mean(each.theirs.counted / each.ours.counted for each in pairs)
    we_stopped = any(not each.ours.is_proof for each in pairs)
    they_stopped = any(not each.theirs.is_proof for each in pairs)
    mark = (("", "≥ "), ("≤ ", "~ "))[we_stopped][they_stopped]
    return mark + (f"{value:,.0f}" if value >= 10 else f"{value:.2g}")


def time_to_beat(auto: Record) -> float:
    """A method that is faster than this shows that `auto` took over twice its time plus 1 s."""
    return (auto.counted - 1) / 2


def slow_choices(records: Records) -> Iterator[tuple[Record, list[Record]]]:
    """Each run of `auto` that another method might beat so, with the other methods' runs."""
    for row in METHOD_ROWS:
        for auto in runs(records, row):
            if time_to_beat(auto) > 0:
                others = records.on(row.key, auto.instance)
                yield auto, [each for each in others if each.solver in set(METHODS) - {AUTO}]


def faults(records: Records) -> Iterator[str]:
    """Crashes, and claims that contradict the published bounds or another solver."""
    for row in (row for rows in PARTS.values() for row in rows):
        for name in records.names(row.key):
            own = records.on(row.key, name)
            witnesses = own + records.on(row.twin, name)
            for record in own:
                for fault in _faults_of(record, witnesses):
                    yield f"{row.title}, {name}, {record.solver}: {fault}"


def _faults_of(record: Record, witnesses: Sequence[Record]) -> Iterator[str]:
    if record.fault:
        yield record.fault
    if record.status == "killed" and record.solver in METHODS:
        yield "it did not stop at its limit"
    if record.status in ("infeasible", "unbounded"):
        yield f"called {record.status}"
    lower, upper = interval(record)
    if record.published:
        least, most = record.published
        if upper < least - PUBLISHED_PRECISION or lower > most + PUBLISHED_PRECISION:
            yield f"{span(lower, upper)} contradicts the published {span(least, most)}"
    for other in witnesses:
        least, most = interval(other)
        if lower > most + PEER_PRECISION * max(abs(most), 1):
            yield f"{span(lower, upper)} contradicts {span(least, most)} of {other.solver}"


def interval(record: Record) -> tuple[float, float]:
    """Where a run says that the optimum lies."""
    ends = record.bound, record.objective
    lower, upper = reversed(ends) if record.maximize else ends
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def span(lower: float, upper: float) -> str:
    """An interval in words."""
    first, last = (f"{end:,.2f}".removesuffix(".00").replace("inf", "∞") for end in (lower, upper))
    return first if first == last else f"{first} to {last}"
