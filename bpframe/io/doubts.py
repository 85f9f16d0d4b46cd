"""Errors that flags can settle."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from typing import NoReturn

from bpframe.io.text import FileError


class DoubtError(FileError):
    """An input error that any of `choices` settles. `flags` is the one with strong evidence."""

    flags: Sequence[str] = ()
    choices: Sequence[Sequence[str]] = ()


def doubt(cause: str, *flags: str, otherwise: str = "") -> NoReturn:
    """Stop, and propose flags. Users run what is proposed, so the evidence must be strong."""
    error = DoubtError(f"{cause}: give {shlex.join(flags)}{otherwise}")
    error.flags, error.choices = flags, [flags]
    raise error


def choose(cause: str, *choices: Sequence[str], otherwise: str = "") -> NoReturn:
    """Stop, and list flags between which only the user can choose."""
    error = DoubtError(f"{cause}: give {' or '.join(map(shlex.join, choices))}{otherwise}")
    error.choices = choices
    raise error


def flag(name: str, value: str) -> list[str]:
    """A flag and its value, which may begin with a hyphen."""
    return [f"{name}={value}"] if value.startswith("-") else [name, value]
