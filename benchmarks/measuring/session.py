"""Decides which solves to make, and records them."""

from __future__ import annotations

import argparse
import re
import sys
import time
from collections.abc import Sequence

from benchmarks.families import Family
from benchmarks.instances.public import Entry
from benchmarks.measuring import machine
from benchmarks.measuring.records import OURS, Record, Records
from benchmarks.measuring.solves import Job
from benchmarks.measuring.worker import Worker
from benchmarks.peers import PEERS

#: The seconds past its limit at which a run is killed. An exact peer's late answer is of no use.
GRACE, EXACT_PEERS_GRACE = 30.0, 0.5


class Session:
    """One run of the command. `skipped` counts the solves for which the time did not suffice."""

    def __init__(self, records: Records, options: argparse.Namespace) -> None:
        self.records, self.options, self.skipped = records, options, 0
        self._worker, self._start = Worker(), time.monotonic()
        self._machine, self._own_version = machine.description(), machine.own_version()

    def run(self, families: Sequence[Family]) -> None:
        """Measure one family after another."""
        try:
            for family in families:
                if not family.entries:
                    self.say(f"{family.key}: its files are absent")
                for solver in (OURS, *family.variants) if self.options.side != "peers" else ():
                    self._solve_all(family, solver, self._own_version)
                for peer in family.peers if self.options.side != OURS else ():
                    if version := PEERS[peer].version:
                        self._solve_all(family, peer, version)
                    else:
                        self.say(f"{family.key}: {peer} is not installed")
        finally:
            self._worker.close()

    def _solve_all(self, family: Family, solver: str, version: str) -> None:
        known, limit = self.records.runs(family, solver), self.records.limit(family, solver)
        entries = [each for each in family.entries if re.search(self.options.match, each.name)]
        setting = {"version": version, "machine": self._machine}
        for entry in entries[: self.options.at_most]:
            blank = Record(family.key, entry.name, solver, limit, **setting)
            if self._stands(known.get(entry.name), blank):
                continue
            if time.monotonic() - self._start + limit > 60 * self.options.minutes:
                self.skipped += 1
            else:
                self._solve(family, entry, blank)

    def _stands(self, known: Record | None, blank: Record) -> bool:
        if known is None or known.status == "crashed" or known.machine != blank.machine:
            return False
        if blank.solver in PEERS:
            return known.version == blank.version and not self.options.renew_peers
        return self.options.resume

    def _solve(self, family: Family, entry: Entry, blank: Record) -> None:
        job = Job(blank, entry.load, family.build, family.variants.get(blank.solver))
        is_exact_peer = blank.solver in PEERS and PEERS[blank.solver].is_exact
        record = self._worker.run(job, EXACT_PEERS_GRACE if is_exact_peer else GRACE)
        self.records.add(record)
        values = (each and round(each, 3) for each in (record.objective, record.bound))
        outcome = record.fault or "objective {}, bound {}".format(*values)
        run = f"{family.key}, {entry.name}, {record.solver}"
        self.say(f"{run}: {record.status}, {record.seconds:.2f} s, {outcome}")

    def say(self, text: str) -> None:
        """Print progress, after the minutes and seconds since the start."""
        minutes, seconds = divmod(int(time.monotonic() - self._start), 60)
        print(f"[{minutes:02}:{seconds:02}] {text}", file=sys.stderr, flush=True)
