"""The interface of a group of workers."""

from __future__ import annotations

import uuid
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from concurrent.futures import Future


class WorkerPool(ABC):
    """Workers that each run `worker.perform` on one message at a time, in the order given.

    Attributes
    ----------
    slice_lengths
        The least seconds of work that are worth a round trip, and those beside which it is slight.
    """

    slice_lengths: tuple[float, float]

    def __init__(self, setup: bytes) -> None:
        self.setup, self.token = setup, uuid.uuid4().hex

    @abstractmethod
    def members(self) -> Sequence[Hashable]:
        """The workers at present. One that takes the place of a dead one has a new name."""

    @abstractmethod
    def submit(self, member: Hashable, message: bytes) -> Future[bytes]:
        """Queue a message. The future fails if the worker is lost."""

    @abstractmethod
    def close(self) -> None:
        """Stop all work without waiting for it."""
