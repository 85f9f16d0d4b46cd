"""Sorts the constraints into classes, which depend on no order of rows or variables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from bpframe.model.arrays import Flags, Integers
from bpframe.pricers.mip.linear_model import Arrays, LinearModel

#: Indices in a name: whatever follows an opening bracket, and digits.
INDICES = re.compile(r"[(\[].*|\d+")


def classifications(model: LinearModel) -> Iterator[tuple[str, Integers]]:
    """Ways to classify: what each goes by, and the class of each constraint."""
    data = model.arrays
    forms = _forms(data)
    yield "form", forms
    yield "form and variables", _refined(data, forms)
    yield "size", _ranks(forms * (len(data.costs) + 1) + np.diff(data.starts))
    yield "name", _ranks([INDICES.sub("", row.name) for row in model.rows])


def item_masters(model: LinearModel) -> Iterator[Flags]:
    """Masters of the rows that demand or offer an item, and of those that count switches.

    A switch is the one variable on its side of a row with no constant, as y in `sum(x) <= 9 y`.
    """
    data = model.arrays
    signs, sides = data.one_sided()
    entries, is_equation = signs[data.rows] * data.entries, data.row_lower == data.row_upper
    negatives = data.sums(entries < 0)
    is_switching = (negatives == 1) & (sides == 0) & ~is_equation
    is_switch = np.zeros(len(data.costs), bool)
    is_switch[data.variables[is_switching[data.rows] & (entries < 0)]] = True
    is_count = data.sums(~is_switch[data.variables]) == 0
    is_count &= (np.diff(data.starts) > 1) | (sides != 0)
    is_balance = (sides == 0) & (negatives > 1) & (data.sums(entries) == 0)
    is_unit = data.sums(data.entries != 1) == 0
    demands, offers = is_unit & (data.row_lower > 0), is_unit & (data.row_upper == 1)
    is_no_conflict = offers & (np.diff(data.starts) != 2)
    tried = np.zeros(len(sides), bool)
    for items in demands, demands | offers, demands | is_no_conflict, is_unit & (sides != 0):
        if items.any() and (items != tried).any():
            tried = items
            yield items | is_count | is_balance


def _forms(data: Arrays) -> Integers:
    """The kinds of side, of coefficient and of variable."""
    signs, sides = data.one_sided()
    entries, kinds = signs[data.rows] * data.entries, _kinds(data)[data.variables]
    is_equation = data.row_lower == data.row_upper
    positive, negative = data.sums(entries > 0) > 0, data.sums(entries < 0) > 0
    is_unit = data.sums(np.abs(entries) != 1) == 0
    traits = [
        is_equation,
        ~is_equation & np.isfinite(data.row_lower) & np.isfinite(data.row_upper),
        positive & negative,
        positive & ~is_equation,
        is_unit,
        is_unit & (positive != negative) & (np.abs(sides) == 1),
        (sides == 0) & ~is_equation,
        *(data.sums(kinds == kind) > 0 for kind in range(3)),
    ]
    return _ranks(2 ** np.arange(len(traits)) @ np.array(traits))


def _refined(data: Arrays, forms: Integers) -> Integers:
    """Tells rows of one form apart by the forms of the other rows that their variables are in."""
    roles = np.zeros(len(data.costs), np.int64)
    np.bitwise_or.at(roles, data.variables, 1 << forms[data.rows] % 56)
    roles = _ranks(4 * roles + _kinds(data))
    met = np.zeros(len(forms), np.int64)
    np.bitwise_or.at(met, data.rows, 1 << roles[data.variables] % 62)
    return _ranks(_ranks(met) * len(forms) + forms)


def _kinds(data: Arrays) -> Integers:
    """0 for continuous variables, 1 for binary ones and 2 for other integers."""
    return np.where(data.integer, np.where((data.lower >= 0) & (data.upper <= 1), 1, 2), 0)


def _ranks(values: Any) -> Integers:
    return np.unique(values, return_inverse=True)[1]
