"""Decides which solves to make, in which order and with which limit, and records them."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from benchmarks import machine
from benchmarks.families import Entry, evenly_spaced
from benchmarks.findings import MOST_METHOD_SECONDS, time_to_beat
from benchmarks.parts import FAMILIES, METHOD_ROWS, MIP_SOLVERS, PARTS, Row
from benchmarks.peers import is_installed
from benchmarks.records import AUTO, Record, Records
from benchmarks.solves import Job
from benchmarks.worker import Worker
from bpframe.model.options import METHODS

LONG_WORKERS = 2
#: A long attempt is shortened to the time that is left, but not below this share of its limit.
LEAST_LONG_SHARE = 0.1


class Session:
    """One run of the command. `skipped` counts the solves for which the time did not suffice."""

    def __init__(self, records: Records, options: argparse.Namespace) -> None:
        self.records, self.options, self.skipped = records, options, 0
        self._worker, self._start, self._commit = Worker(), time.monotonic(), machine.commit()
        self._samples: dict[str, list[Entry]] = {}

    def run(self, names: Sequence[str]) -> None:
        """Measure these parts and rows: bpframe's side, the peers', and then the long attempts."""

        def chosen(*parts: str) -> list[Row]:
            return [row for part in parts for row in PARTS[part] if {part, row.key} & set(names)]

        rows, attempts = chosen("sample", "own", "sets", "methods"), chosen("long")
        method_rows = METHOD_ROWS if "methods" in names else []
        self._choose_samples([*rows, *method_rows, *attempts])
        try:
            if self.options.side != "peers":
                for row in rows:
                    self._solve_all(row, AUTO)
                for row in method_rows:
                    if row not in rows:
                        self._solve_all(row, AUTO, only_missing=True)
                    self._try_other_methods(row)
            if self.options.side != "bpframe":
                for row in rows:
                    for peer in self._peers_of(row):
                        self._solve_all(row, peer)
            if self.options.side != "peers":
                for index, row in enumerate(attempts):
                    self._attempt(row, sharing=len(attempts) - index)
        finally:
            self._worker.close()

    def _choose_samples(self, rows: Sequence[Row]) -> None:
        setting = self.records.setting
        for row in rows:
            if not (population := FAMILIES[row.key].entries()):
                self.say(f"{row.key}: its files are absent")
            count = min(row.count or len(population), self.options.at_most or len(population))
            self._samples[row.key] = evenly_spaced(population, count)
            setting["population"][row.key] = len(population)
            setting["sample"][row.key] = [entry.name for entry in self._samples[row.key]]
        setting.update(machine=machine.description(), limit=self.options.time_limit)
        self.records.save_setting()

    def _peers_of(self, row: Row) -> list[str]:
        with_cp_sat = self.options.cp_sat and row.peers == MIP_SOLVERS
        wanted = [] if row.twin else [*row.peers, *["CP-SAT"] * with_cp_sat]
        for peer in wanted:
            if not is_installed(peer):
                self.say(f"{row.key}: {peer} is not installed")
        return list(filter(is_installed, wanted))

    def _solve_all(self, row: Row, solver: str, only_missing: bool = False) -> None:
        for entry in self._samples[row.key]:
            known = self.records.comparable(row.key, entry.name, solver)
            if not (known and only_missing) and not self._stands(known):
                self._solve(row, entry, solver, self.options.time_limit)

    def _try_other_methods(self, row: Row) -> None:
        for entry in self._samples[row.key]:
            auto = self.records.comparable(row.key, entry.name, AUTO)
            limit = min(time_to_beat(auto), MOST_METHOD_SECONDS) if auto else 0
            for method in METHODS if limit > 0 else ():
                known = self.records.latest(row.key, entry.name, method)
                if method != AUTO and not (self._stands(known) and known.limit >= limit):
                    self._solve(row, entry, method, limit)

    def _attempt(self, row: Row, sharing: int) -> None:
        """A long run, which shares the time that is left with so many, itself included."""
        for entry in self._samples[row.key]:
            path = self.records.folder / f"{entry.name}.checkpoint"
            known = self.records.latest(row.key, entry.name, AUTO)
            goes_on = self.options.go_on and path.exists()
            if self._stands(known) and not goes_on:
                continue
            wanted = self.options.long_limit
            limit = min(wanted, 0.95 * self._remaining / sharing)
            options = {
                "workers": LONG_WORKERS,
                "checkpoint": path,
                "resume": path if goes_on else None,
            }
            before = known.seconds if known and goes_on else 0.0
            self._solve(row, entry, AUTO, max(limit, LEAST_LONG_SHARE * wanted), options, before)

    def _stands(self, record: Record | None) -> bool:
        return bool(self.options.resume and record and record.status != "crashed")

    @property
    def _remaining(self) -> float:
        return 60 * self.options.minutes - (time.monotonic() - self._start)

    def _solve(
        self,
        row: Row,
        entry: Entry,
        solver: str,
        limit: float,
        options: dict[str, Any] | None = None,
        before: float = 0.0,
    ) -> None:
        """Record one solve. `before` is the time that went into the checkpoint that it resumes."""
        if limit > self._remaining:
            self.skipped += 1
            return
        blank = Record(
            row.key, entry.name, solver, limit, published=entry.published, commit=self._commit
        )
        record = self._worker.run(Job(blank, entry, row.build, options or {}))
        record = replace(record, seconds=record.seconds + before, limit=limit + before)
        self.records.add(record)
        values = (each and round(each, 3) for each in (record.objective, record.bound))
        outcome = record.fault or "objective {}, bound {}".format(*values)
        self.say(
            f"{row.key}, {entry.name}, {solver}: {record.status}, {record.seconds:.2f} s, {outcome}"
        )

    def say(self, text: str) -> None:
        """Print progress, after the minutes and seconds since the start."""
        minutes, seconds = divmod(int(time.monotonic() - self._start), 60)
        print(f"[{minutes:02}:{seconds:02}] {text}", file=sys.stderr, flush=True)
