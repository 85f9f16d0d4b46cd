"""A process that solves one job at a time, so that a crash or a hang costs only that job."""

from __future__ import annotations

import multiprocessing
import os
import signal
import traceback
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from benchmarks.measuring.records import Record
from benchmarks.measuring.solves import Job, prepare

#: What a job may take before its clock starts, apart from one solve within its limit.
PREPARING_SECONDS = 60.0


class Worker:
    """Keeps its process while one solver proves one family. For POSIX systems."""

    def __init__(self) -> None:
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload([__name__])
        self._process: Any = None
        self._serves: tuple[str, str] | None = None

    def run(self, job: Job, grace: float) -> Record:
        """The job's record, whatever became of it. It is killed `grace` seconds past its limit."""
        record = job.record
        if self._serves != (record.family, record.solver):
            self.close()
            self._pipe, far_end = self._context.Pipe()
            process = self._context.Process(target=_serve, args=(far_end,))
            process.start()
            far_end.close()
            self._process, self._serves = process, (record.family, record.solver)
        try:
            self._pipe.send(job)
            record = self._wait(record, grace)
        except (EOFError, OSError):
            self._process.join(1)
            record = replace(record, fault=f"the process ended with code {self._process.exitcode}")
        if not record.is_proof:  # It may have left a thread or much memory behind.
            self.close()
        return record

    def _wait(self, blank: Record, grace: float) -> Record:
        if not self._pipe.poll(blank.limit + PREPARING_SECONDS):
            return replace(blank, fault="reading and building did not end")
        if crash := self._pipe.recv():
            return crash
        if self._pipe.poll(blank.limit + grace):
            return self._pipe.recv()
        return replace(blank, status="killed", seconds=blank.limit + grace)

    def close(self) -> None:
        """End the process, and those that it started."""
        if self._process is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.join()
            self._pipe.close()
        self._process = self._serves = None


def _serve(pipe: Connection) -> None:
    os.setsid()
    os.dup2(2, 1)  # Some peers print whatever they are told.
    with suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(_record(pipe.recv(), pipe))


def _record(job: Job, pipe: Connection) -> Record:
    try:
        measure = prepare(job)
        pipe.send(None)  # The clock starts.
        return measure()
    except Exception as error:
        traceback.print_exc()
        return replace(job.record, fault=" ".join(f"{type(error).__name__}: {error}".split())[:200])
