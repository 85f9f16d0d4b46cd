"""Workers on this machine."""

from __future__ import annotations

import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

from bpframe.model.errors import InputError
from bpframe.parallel.worker import perform
from bpframe.parallel.worker_pool import WorkerPool


class ProcessPool(WorkerPool):
    """A process for each worker, replaced when it dies."""

    slice_lengths = 0.01, 0.2

    def __init__(self, setup: bytes, count: int) -> None:
        super().__init__(setup)
        if multiprocessing.current_process().daemon:
            raise InputError("a daemonic process cannot start workers; use workers=1 or a client")
        self._members: list[_Member] = []
        try:
            self._members.extend(_Member(self.token, setup) for _ in range(count))
        except BaseException:
            self.close()
            raise

    def members(self) -> list[_Member]:
        for index, member in enumerate(self._members):
            if member.is_cut_off or not member.process.is_alive():
                member.close()
                self._members[index] = _Member(self.token, self.setup)
        return self._members

    def submit(self, member: Hashable, message: bytes) -> Future[bytes]:
        assert isinstance(member, _Member)
        return member.courier.submit(member.ask, message)

    def close(self) -> None:
        for member in self._members:
            member.process.kill()
        for member in self._members:
            member.close()


class _Member:
    """A process, the pipe to it, and a thread that carries one message at a time."""

    def __init__(self, token: str, setup: bytes) -> None:
        method = multiprocessing.get_start_method(allow_none=True)
        method = method or multiprocessing.get_all_start_methods()[0]
        context: Any = multiprocessing.get_context(method)
        self._pipe, far_end = context.Pipe()
        self._unsent = [setup]
        self.is_cut_off = False
        self.process = context.Process(target=_serve, args=(far_end, token))
        # The far end is closed before the next fork, so that a death ends the pipe.
        with far_end, _main_module_hidden():
            self.process.start()
        self.courier = ThreadPoolExecutor(1)

    def ask(self, message: bytes) -> bytes:
        try:
            while self._unsent:
                self._pipe.send_bytes(self._unsent.pop())
            self._pipe.send_bytes(message)
            return bytes(self._pipe.recv_bytes())
        except (EOFError, OSError):
            self.is_cut_off = True
            raise

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        if sys.platform != "win32":
            # A process that the worker has forked may still hold the far end.
            with suppress(OSError), socket.socket(fileno=os.dup(self._pipe.fileno())) as line:
                line.shutdown(socket.SHUT_RDWR)
        self.courier.shutdown()
        self._pipe.close()


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep a spawned process from running the user's script again: its plugins come by value."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _serve(pipe: Connection, token: str) -> None:
    # Ctrl-C reaches the whole process group, but only the coordinator is to act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        setup = pipe.recv_bytes()
        while True:
            pipe.send_bytes(perform(token, setup, pipe.recv_bytes()))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
