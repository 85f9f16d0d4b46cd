"""Files that are a plain run of numbers, as the public benchmark sets are."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bpframe.io.limits import MOST_ITEMS
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError


class Numbers:
    """Every token of a text as a number, with NaN for a word. `#` starts a comment."""

    def __init__(self, text: str, suffix: str, flags: Mapping[str, Any]) -> None:
        self.suffix, self.flags = suffix, flags
        # What follows a NUL or Ctrl-Z is left over from an older, longer file.
        self.lines = text.partition("\0")[0].partition("\x1a")[0].split("\n")
        values, ends = array("d"), array("q")
        for line in self.lines:
            tokens = _tokens(line)
            try:
                values.extend(list(map(float, tokens)))
            except ValueError:
                values.extend(map(_number_or_nan, tokens))
            ends.append(len(values))
        self.values = np.array(values, dtype=np.float64)
        self.line_ends = np.array(ends, dtype=np.int64)
        self.starts_line = np.zeros(len(values) + 1, dtype=bool)
        self.starts_line[0] = self.starts_line[self.line_ends] = True

    def locate(self, index: int) -> tuple[int, str]:
        """The line of a token, from 1, and the token as it is written."""
        line = int(np.searchsorted(self.line_ends, index, side="right"))
        return line + 1, _tokens(self.lines[line])[index - self.line_ends[line]][:40]

    def without_remarks(self) -> Numbers:
        """The same numbers, less the rest of any line from its first token that opens a word."""
        return Numbers("\n".join(map(_before_words, self.lines)), self.suffix, self.flags)


def _tokens(line: str) -> list[str]:
    # Python alone reads 1_0 as ten.
    return line.partition("#")[0].replace("_", "__").split()


def _number_or_nan(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        return math.nan


def _before_words(line: str) -> str:
    tokens = _tokens(line)
    words = (index for index, token in enumerate(tokens) if token[0].isalpha())
    return " ".join(tokens[: next(words, None)])


class Cursor:
    """One attempt to read numbers in a given layout.

    Wrong sizes raise at once, since they show that the layout does not fit. Wrong values are only
    noted, so that they are reported against the layout that does.

    Attributes
    ----------
    follows_lines
        Whether the line breaks speak for this layout: so far, every row began a line.
    fault
        The first wrong value.
    misfit
        By how many numbers the file is too short or too long.
    """

    def __init__(self, numbers: Numbers) -> None:
        self.numbers, self.position = numbers, 0
        self.follows_lines = True
        self.fault: str | None = None
        self.misfit = math.inf

    def header(self, *names: str, least: int = 1) -> list[int]:
        """One count for each name, expected at the start of a line."""
        start = self.position
        values = self.take(" and ".join(names), len(names), check=False).tolist()
        for index, (name, value) in enumerate(zip(names, values, strict=True), start):
            if not (value >= least and value.is_integer()):
                cause = f"must be a whole number of at least {least}"
                raise InputError(self._describe(index, f"the number of {name} {cause}"))
            if value > MOST_ITEMS:
                cause = f"must be within the limit of {MOST_ITEMS:,}"
                raise InputError(self._describe(index, f"the number of {name} {cause}"))
        return [int(value) for value in values]

    def take(
        self, what: str, *shape: int, signed: bool | Iterable[int] = False, check: bool = True
    ) -> Floats:
        """The next numbers as an array. They may be negative if `signed`, or in those columns."""
        start, size, available = self.position, math.prod(shape), len(self.numbers.values)
        step = size // shape[0] if len(shape) > 1 and size else max(size, 1)
        row_starts = self.numbers.starts_line[start : min(start + size, available) : step]
        self.follows_lines &= bool(row_starts.all())
        if start + size > available:
            self.misfit = start + size - available
            raise InputError(
                f"line {len(self.numbers.lines)}: too few numbers: the file ends after "
                f"{available - start:,} of the {size:,} for the {what}"
            )
        self.position += size
        values = self.numbers.values[start : self.position].reshape(shape)
        if check:
            self.require(values, np.isfinite(values), f"the {what} must be finite numbers")
            if signed is not True:
                is_valid = values >= 0
                is_valid[..., list(signed or ())] = True
                self.require(values, is_valid, f"the {what} must not be negative")
        return values

    def require(self, taken: Floats, is_valid: np.ndarray, rule: str) -> None:
        """Note the first value of the array just taken that breaks a rule."""
        if self.fault is None and not is_valid.all():
            self.fault = self._describe(self.position - taken.size + int(is_valid.argmin()), rule)

    def finish(self) -> None:
        """Refuse anything that is left."""
        self.misfit = len(self.numbers.values) - self.position
        if self.misfit:
            line, token = self.numbers.locate(self.position)
            raise InputError(
                f"line {line}: {self.misfit:,} stray value(s) after the data, from {token!r} on"
            )

    def _describe(self, index: int, rule: str) -> str:
        line, token = self.numbers.locate(index)
        return f"line {line}: {rule}, but found {token!r}"


def format_rows(*arrays: object) -> str:
    """Text with one line for each row of each array, which reads back exactly."""
    rows = (row for each in arrays for row in np.atleast_2d(np.asarray(each, float)).tolist())
    return "".join(" ".join(repr(value).removesuffix(".0") for value in row) + "\n" for row in rows)
