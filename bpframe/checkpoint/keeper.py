"""Resumes a search from its checkpoint, and saves it at intervals and at its end."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from bpframe._version import __version__
from bpframe.checkpoint.classes import LoadedClasses
from bpframe.checkpoint.file import VERSION, is_checkpoint, read_file, write_file
from bpframe.checkpoint.fingerprint import agree, fingerprints
from bpframe.checkpoint.state import capture, restore
from bpframe.checkpoint.values import Decoder, Encoder
from bpframe.engine.reporter import LOGGER
from bpframe.engine.search import Search
from bpframe.model.errors import InputError
from bpframe.model.instance import Instance
from bpframe.model.problem import Problem
from bpframe.model.result import Result
from bpframe.model.run import Run
from bpframe.model.setup_time import SetupStopped, setting_up

#: However short the interval, the search gets this many times as long as a save took.
SEARCH_PER_SAVE = 4


class Keeper:
    """Serves the options `checkpoint` and `resume`. Create it before the problem's parts run."""

    def __init__(self, given: Problem[Any] | Instance[Any], run: Run) -> None:
        self._run = run
        self._target = _as_path("checkpoint", run.options.checkpoint)
        self._source = _as_path("resume", run.options.resume)
        self._fingerprints = self._expected = fingerprints(given, run.stated)
        if self._source is not None:
            version, self._document, self._arrays = read_file(self._source)
            if version < VERSION:
                self._expected = fingerprints(given, run.stated, version)
        self._next_save = 0.0

    @classmethod
    def in_time(cls, given: Problem[Any] | Instance[Any], run: Run) -> Keeper | None:
        """A keeper, or None if time ran out while the problem's data was digested."""
        try:
            with setting_up(run.deadline):
                return cls(given, run)
        except SetupStopped:
            LOGGER.warning(
                "stopped before the problem was identified: no checkpoint is read or written"
            )
            return None

    def solve(self, search: Search) -> Result[Any]:
        """Run a search under these options."""
        if self._source is not None:
            self._resume(search, self._source)
        if (target := self._target) is None:
            return search.solve()
        # Saving at once shows a bad path now, and not hours later.
        try:
            if target.exists() and target.stat().st_size and not is_checkpoint(target):
                raise InputError(f"{target}: not a bpframe checkpoint, so it is not overwritten")
            self._save(search, target)
        except OSError as error:
            raise InputError(f"{target}: cannot write the checkpoint: {error.strerror}") from None

        def save_if_due() -> None:
            if self._run.deadline.elapsed >= self._next_save:
                self._save_or_warn(search, target)

        search.observers.append(save_if_due)
        result = search.solve()
        self._save_or_warn(search, target)
        return result

    def _save_or_warn(self, search: Search, path: Path) -> None:
        """A full disk must not cost the search or its result."""
        try:
            self._save(search, path)
        except OSError as error:
            LOGGER.warning("%s: cannot write the checkpoint: %s", path, error.strerror)

    def _save(self, search: Search, path: Path) -> None:
        deadline, encoder = self._run.deadline, Encoder()
        start = deadline.elapsed
        try:
            document = {
                "bpframe": __version__,
                "fingerprints": self._fingerprints,
                "state": encoder.encode(capture(search)),
                "table": encoder.table,
            }
            write_file(path, document, encoder.arrays)
        finally:
            pause = SEARCH_PER_SAVE * (deadline.elapsed - start)
            self._next_save = deadline.elapsed + max(self._run.options.checkpoint_interval, pause)

    def _resume(self, search: Search, path: Path) -> None:
        document, arrays = self._document, self._arrays
        del self._document, self._arrays
        splitters = [*search.parts.rules, *search.parts.separators]
        classes = LoadedClasses(kind for each in splitters for kind in each.decisions)  # type: ignore[attr-defined]
        try:
            if not agree(document["fingerprints"], self._expected):
                hint = "; if only a cache or a counter has changed, set problem.fingerprint"
                raise InputError(
                    "it belongs to another instance" + hint * ("instance" not in self._fingerprints)
                )
            restore(search, Decoder(document["table"], arrays, classes).decode(document["state"]))
        except InputError as error:
            raise InputError(f"{path}: cannot resume from the checkpoint: {error}") from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path}: the checkpoint is damaged: {error!r}") from error


def _as_path(name: str, value: object) -> Path | None:
    if value is None:
        return None
    if not isinstance(value, str | os.PathLike) or not Path(value).name:
        raise InputError(f"{name} must be the path of a file, not {value!r}")
    return Path(value)
