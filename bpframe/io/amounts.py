"""The numbers of a column of text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from bpframe.io.sheet import Sheet
from bpframe.io.spelling import readings, split_unit
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.model.numerics import LAST_BITS
from bpframe.model.scaling import scale_weights

#: Endless decimals are rounded to this many, or to as many digits for numbers below 1.
KEPT_DECIMALS = 6
_PLAIN = re.compile(r"(?:(?:-?+[0-9]++(?:\.[0-9]++)?+)?+\0)*+")
_THOUSANDS = re.compile(r"(?:^|\0)-?[1-9][0-9]{0,2}\.[0-9]{3}\0")
_DECIMALS = re.compile(r"\.(?:[0-9]{1,2}\0|[0-9]{4})")


def plain_numbers(cells: Sequence[str]) -> Floats | None:
    """The quick reading, with NaN for an empty cell, of a column that leaves no doubt; or None."""
    text = "\0".join(cells) + "\0"
    if not _PLAIN.fullmatch(text) or (_THOUSANDS.search(text) and not _DECIMALS.search(text)):
        return None
    return np.array([float(cell or "nan") for cell in cells])


def proven_marks(cells: Iterable[str]) -> list[str]:
    """The decimal marks of the cells that can be read in just one way, in their order."""
    options = map(readings, dict.fromkeys(cells))
    return list(dict.fromkeys(next(iter(each)) for each in options if len(each) == 1))


def decimal_mark(
    cells: Sequence[str], sheet: Sheet, is_money: bool, elsewhere: Callable[[], set[str]]
) -> tuple[str, bool]:
    """The decimal mark of a column, and whether it is more than a guess.

    `is_money` is what its heading says, and `elsewhere` returns the marks that other columns prove.
    """
    given, delimiter = sheet.decimal, sheet.delimiter
    doubtful = [cell for cell in dict.fromkeys(cells) if len(set(readings(cell).values())) > 1]
    own = proven_marks(cells)
    if given and (doubtful or not own):
        return given, True
    if own or not doubtful:
        return (own or ["."])[0], True
    has_points = any("." in cell for cell in doubtful)
    has_commas = any("," in cell for cell in doubtful)
    marks = elsewhere()
    # Money has no three decimals, and what writes 1.200 for a fraction would write 800.000.
    is_padded = all(cell.endswith("0") for cell in doubtful)
    units = (split_unit(cell)[1] for cell in doubtful)
    is_money = (is_money and is_padded) or any(unit and unit.is_money for unit in units)
    is_odd = is_money or (is_padded and any(cell.isdigit() and int(cell[:9]) for cell in cells))
    thousands = "," if has_points else "."
    if len(marks) == 1 and (marks == {thousands} or not is_odd):
        return next(iter(marks)), True
    if is_money and not has_points and delimiter == ",":
        return ".", True
    if is_odd or has_commas:
        return thousands, False
    return (".", True) if delimiter in ("", ",", " ") else (thousands, False)


def converted(values: Floats, factor: Fraction) -> Floats:
    """Values times a factor, as the short decimals that they are."""
    if factor == 1:
        return values
    return np.array([float(f"{value * factor:.15g}") for value in values.tolist()])


def rounded_up(values: Floats) -> tuple[Floats, int | None]:
    """Values that can be weighed exactly, and their decimals if they had to be rounded."""
    finite = values[np.isfinite(values)]
    try:
        scale_weights(finite, np.zeros(0))
    except InputError:
        digits = math.floor(math.log10(finite.max())) + 1
        decimals = max(min(KEPT_DECIMALS - min(digits, 0), 12 - digits), 0)
        if decimals < 20:
            return np.ceil(values * 10.0**decimals * (1 - LAST_BITS)) / 10.0**decimals, decimals
    return values, None
