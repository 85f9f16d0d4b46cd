"""Workers of a Dask cluster."""

from __future__ import annotations

import threading
from collections.abc import Hashable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from bpframe.parallel.worker import dismiss, perform
from bpframe.parallel.worker_pool import WorkerPool

#: The seconds between two counts of the workers, which may join and leave during a search.
CENSUS_INTERVAL = 0.5
#: How long `close` waits for the workers to confirm that they have stopped.
DISMISSAL_SECONDS = 0.2


class ClusterPool(WorkerPool):
    """Every thread of every worker, as they come and go.

    Calls that wait for the scheduler are made in a thread, so that limits hold without it.
    """

    slice_lengths = 0.05, 0.4

    def __init__(self, setup: bytes, client: Any) -> None:
        super().__init__(setup)
        self._client = client
        # Unlike scattered data, the result of a task outlives the workers that hold it.
        self._shared_setup = client.submit(bytes, setup, key=f"bpframe-problem-{self.token}")
        self._members: list[tuple[str, int]] = []
        self._unanswered: set[Future[bytes]] = set()
        self._closing = threading.Event()
        self._census = threading.Thread(target=self._keep_census, daemon=True)
        self._census.start()

    def members(self) -> list[tuple[str, int]]:
        return self._members if self._client.status == "running" else []

    def submit(self, member: Hashable, message: bytes) -> Future[bytes]:
        assert isinstance(member, tuple)
        executor = self._client.get_executor(
            pure=False, workers=[member[0]], allow_other_workers=True
        )
        future: Future[bytes] = executor.submit(perform, self.token, self._shared_setup, message)
        self._unanswered = {each for each in self._unanswered if not each.done()} | {future}
        return future

    def close(self) -> None:
        self._closing.set()
        self._census.join(DISMISSAL_SECONDS)

    def _keep_census(self) -> None:
        while not self._closing.is_set():
            try:
                threads = self._client.nthreads()
            except Exception:  # A lost scheduler raises errors of many kinds.
                threads = {}
            self._members = [(name, each) for name in threads for each in range(threads[name])]
            self._closing.wait(CENSUS_INTERVAL)
        with suppress(Exception):
            for future in self._unanswered:
                future.cancel()
            self._shared_setup.cancel()
            self._client.run(dismiss, self.token, on_error="ignore")
