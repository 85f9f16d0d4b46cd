"""The declaration of an instance's data."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import numpy as np

from bpframe.io import fields
from bpframe.io.field import Field
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Floats

T = TypeVar("T")
REQUIRED: Any = inspect.Parameter.empty


class Data(Generic[T]):
    """One argument of a `DataInstance`, which is also its attribute and its key in JSON.

    Parameters
    ----------
    check
        `check(name, value, shape)` returns what is kept, or raises an `InputError`.
    axes
        What each axis counts, or its length. The first argument with an axis sets its length.
    default
        Makes the argument optional, and a keyword.
    field, flag
        The column of a table that holds it, and the flag that replaces a file's value.
    """

    def __init__(
        self,
        check: Callable[[str, Any, fields.Shape], T],
        *axes: str | int,
        default: Any = REQUIRED,
        field: Field | None = None,
        flag: Flag | None = None,
    ) -> None:
        self.check, self.axes, self.default = check, axes, default
        self.field, self.flag = field, flag

    def __get__(self, instance: object, owner: type) -> T:
        return cast(T, self if instance is None else self.default)  # until it has a value

    def checked(self, name: str, value: Any) -> T:
        """A value under these rules, apart from any instance."""
        return self.check(name, value, self.axes)

    def or_none(self) -> Data[T | None]:
        """The same, but optional and None where it is not given."""

        def check(name: str, value: Any, shape: fields.Shape) -> T | None:
            return None if value is None else self.check(name, value, shape)

        return Data(check, *self.axes, default=None, field=self.field, flag=self.flag)

    @staticmethod
    def numbers(
        *axes: str | int,
        column: str = "",
        flag: Flag | None = None,
        fill: Callable[[Any], Any] | None = None,
        **rules: Any,
    ) -> Data[Floats]:
        """An array, under the `rules` of a `Field` with the headings `column`.

        With a flag, one number may stand for all. With `fill`, it is `fill(length)` by default.
        """
        field = Field(column or "value", optional=fill is not None, **rules)

        def check(name: str, value: Any, shape: fields.Shape) -> Floats:
            if fill is not None and value is None:
                value = fill(shape[0])
            if (flag is not None or field.infinite) and isinstance(value, numbers.Real):
                value = np.full(shape, value)
            array = fields.floats(name, value, shape)
            finite = np.where(array == np.inf, 0, array) if field.infinite else array
            (fields.check_costs if field.signed else fields.check_amounts)(name, finite)
            if field.whole:
                fields.refuse(name, array, finite % 1 != 0, "but must be a whole number")
            return array

        default = REQUIRED if fill is None else None
        return Data(check, *axes, default=default, field=field if column else None, flag=flag)

    @staticmethod
    def positive(column: str, flag: Flag, **rules: Any) -> Data[float]:
        """One number above zero, from a flag or from a column that holds just that."""
        field = Field(column, **rules)
        return Data(lambda name, value, _: fields.positive(name, value), field=field, flag=flag)

    @staticmethod
    def names(axis: str, column: str = "") -> Data[tuple[str, ...] | None]:
        """Distinct names for messages and tables, or None."""
        field = Field(column, text=True, optional=True) if column else None
        return Data(fields.names, axis, default=None, field=field)

    @staticmethod
    def switch(flag: Flag | None = None) -> Data[bool]:
        """True, or by default False."""
        return Data(lambda name, value, _: fields.flag(name, value), default=False, flag=flag)

    @staticmethod
    def unchecked(default: Any = None, flag: Flag | None = None) -> Data[Any]:
        """An optional value that the instance's `complete` checks."""
        return Data(lambda name, value, _: value, default=default, flag=flag)


def declare_penalties(axis: str, words: str) -> Data[Floats | None]:
    """What it costs to leave out each of `axis`; infinity for one that must be in."""
    flag = Flag("--penalty", type=float, metavar="P", help=f"the cost of {words}")
    rules: dict[str, Any] = {"on_request": True, "infinite": True, "measure": "cost"}
    return Data.numbers(axis, column="penalty", flag=flag, **rules).or_none()
