"""Reads pandas objects by their indexes, without importing pandas."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

from bpframe.model.errors import InputError

#: By argument, what each of its axes counts. A number is a length, and has no labels.
Axes = Mapping[str, Sequence[str | int]]
Labels = tuple[str, ...]
FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

#: An axis that labels the last entries of another, and the argument with the names of that.
TAIL_OF = {"customers": ("places", "place_names")}
#: Other arguments refer to these by number, so an index of numbers says which is meant.
NUMBERED = {"vertices"}
#: Where an object keeps its orders. Checkpoints skip an attribute of such a name.
ORDERS = "__orders__"


def is_pandas(value: object) -> bool:
    """Whether it is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def aligned(arguments: Mapping[str, Any], axes: Axes) -> tuple[dict[str, Any], dict[str, Labels]]:
    """The arguments with pandas objects as arrays in one order, and the labels of each axis.

    The first index on an axis sets its order, unless an argument that ends in `names` shares labels
    with it. One that ends in `_names` takes the labels where it is None.
    """
    given, orders = dict(arguments), dict[str, Labels]()
    tables = [name for name, value in given.items() if name in axes and is_pandas(value)]
    named = {
        str(axes[name][0]): tuple(map(str, value))
        for name, value in given.items()
        if name.endswith("_names") and axes.get(name) and _depth(value) == 1
    }
    for name in tables:
        for axis, index in zip(axes[name], given[name].axes, strict=False):
            check_axis(name, str(axis), tuple(map(str, index)), named)
    used = dict.fromkeys(axis for name in tables for axis in axes[name] if isinstance(axis, str))
    for axis in sorted(used, key=TAIL_OF.__contains__):
        places = [
            (name, at)
            for name in tables
            for at, each in enumerate(axes[name][: given[name].ndim])
            if each == axis
        ]
        indexes = [(name, tuple(map(str, given[name].axes[at]))) for name, at in places]
        plain = {
            name: value
            for name, value in given.items()
            if axes.get(name) and name not in tables and _runs_along(value, axes[name], axis)
        }
        longer, names = TAIL_OF.get(axis, ("", ""))
        whole = orders.get(longer, given.get(names))
        if longer and whole is None:
            _check_tail(axis, indexes)
        if (order := _order(axis, indexes, plain, whole)) is None:
            continue
        for (name, at), (_, labels) in zip(places, indexes, strict=True):
            if labels != order and (not _are_positions(labels) or _are_shuffled(order)):
                given[name] = given[name].take(_places(name, axis, labels, order), axis=at)
        if not _are_positions(order):
            orders[axis] = order
    for name in tables:
        given[name] = _values(name, given[name])
    for name in axes:
        if name.endswith("_names") and axes[name] and given.get(name) is None:
            labels = orders.get(str(axes[name][0]), ())
            if labels and len(set(labels)) == len(labels):
                given[name] = labels
    return given, orders


def by_index(axes: Axes | Callable[[Mapping[str, Any]], Axes]) -> Callable[[FunctionT], FunctionT]:
    """Aligns a function's pandas arguments. A constructor's object keeps the orders.

    As in broadcasting, an argument with fewer axes than stated has the last ones.
    """

    def decorate(function: FunctionT) -> FunctionT:
        @wraps(function)
        def call(*values: Any, **named: Any) -> Any:
            if isinstance(named.get("resources"), Iterator):
                named["resources"] = list(named["resources"])
            if not any(map(is_pandas, [*values, *named.values(), *_paired(named)])):
                return function(*values, **named)
            arguments = dict(inspect.signature(function).bind(*values, **named).arguments)
            stated = dict(axes(arguments) if callable(axes) else axes)
            parts = {f"resources[{at // 2}][{at % 2}]": e for at, e in enumerate(_paired(named))}
            for at, name in enumerate(parts):
                stated[name] = stated["capacities" if at % 2 else "weights"]
            arguments |= parts
            fitted = {
                n: e[-_depth(arguments.get(n)) :] for n, e in stated.items() if n in arguments
            }
            arguments, orders = aligned(arguments, fitted)
            if flat := [arguments.pop(name) for name in parts]:
                arguments["resources"] = list(zip(flat[::2], flat[1::2], strict=True))
            if orders and "self" in arguments:
                vars(arguments["self"])[ORDERS] = orders
            return function(**arguments)

        return cast(FunctionT, call)

    return decorate


def in_order(name: str, value: Any, axes: Sequence[str], orders: Mapping[str, Labels]) -> Any:
    """One value as `aligned` gives it, and the orders with any that it adds."""
    known = {f"{axis}_names": orders.get(axis) for axis in axes}
    stated = {name: axes[-value.ndim :]} | {f"{axis}_names": (axis,) for axis in axes}
    given, found = aligned(known | {name: value}, stated)
    return given[name], {**orders, **found}


def check_order(owner: str, axis: str, labels: Labels, names: Sequence[str] | None) -> None:
    """Refuse an index that tells another order than the problem's rows or blocks have."""
    if names is None and _are_shuffled(labels):
        raise InputError(
            f"the index of {owner} has the numbers of the {axis} out of order; call sort_index(), "
            f"or name the {axis} after it"
        )
    known = set(names or ())
    for at, (label, name) in enumerate(zip(labels, names or (), strict=False)):
        if label != name and label in known:
            raise InputError(
                f"the index of {owner} has {label!r} at position {at}, where the problem's {axis} "
                f"have {name!r}; put it in their order, as with reindex"
            )


def check_axis(owner: str, axis: str, labels: Labels, names: Mapping[str, Labels]) -> None:
    """Refuse labels that name another axis and not this one, as those of a transposed table do."""
    if axis not in names or not set(labels).isdisjoint(names[axis]) or _are_numbers(labels):
        return
    for other, known in names.items():
        if set(labels) == set(known):
            raise InputError(
                f"{owner} has the names of the {other} where the {axis} belong; transpose it, or "
                f"call to_numpy() to go by position"
            )


def _check_tail(axis: str, indexes: list[tuple[str, Labels]]) -> None:
    """Where the longer axis has no names, labels such as 2, 1, 3 may be positions on it."""
    for name, labels in indexes:
        numbers = list(map(int, labels)) if _are_numbers(labels) else []
        run = list(range(first := min(numbers, default=0), first + len(numbers)))
        if first and numbers != run and sorted(numbers) == run:
            raise InputError(
                f"the index of {name} has the numbers of the {axis} out of order; call "
                f"sort_index(), or to_numpy() to go by position"
            )


def _values(name: str, table: Any) -> Any:
    """As an array or as lists. NumPy would take a gap for True, and a time for its ticks."""
    array = table.to_numpy()
    if name == "allowed" and (table.isna().to_numpy().any() or not set(array.flat) <= {0, 1}):
        raise InputError("allowed must be True or False in every cell; fill gaps with fillna")
    if array.dtype.kind in "mM" and not name.endswith(("names", "labels")):
        raise InputError(f"{name} must be numbers, not times; divide by a unit such as one minute")
    return array.tolist() if array.dtype == object else array


def _order(
    axis: str, indexes: list[tuple[str, Labels]], plain: Mapping[str, Any], whole: Any
) -> Labels | None:
    """That of an axis, or None where no index says more than the positions."""
    telling = [each for each in indexes if not _are_positions(each[1])]
    lists = [tuple(map(str, value)) for name, value in plain.items() if name.endswith("names")]
    if not telling:
        return next(filter(_are_shuffled, lists), None)
    owner, labels = telling[0]
    for names in *lists, tuple(map(str, () if whole is None else whole))[-len(labels) :]:
        if not set(labels).isdisjoint(names):
            return names
    if _are_shuffled(labels) and (axis in NUMBERED or len(telling) < len(indexes)):
        return tuple(map(str, range(len(labels))))
    if _are_shuffled(labels) and plain:
        raise InputError(
            f"the index of {owner} has the numbers of the {axis} out of order, and {min(plain)} "
            f"has none to match it with; call sort_index(), or to_numpy() to go by position"
        )
    return labels


def _places(name: str, axis: str, labels: Labels, order: Labels) -> list[int]:
    places = {label: at for at, label in enumerate(labels)}
    if strays := places.keys() ^ set(order):
        fault = f"{'has' if min(strays) in places else 'lacks'} the label {min(strays)!r}"
    elif len(places) < max(len(labels), len(order)):
        fault = "repeats labels in another order"
    else:
        return [places[label] for label in order]
    raise InputError(
        f"{name} {fault}, unlike the other data on the {axis}; give all the same labels, or call "
        f"to_numpy() to go by position"
    )


def _are_positions(labels: Labels) -> bool:
    return all(label == str(at) for at, label in enumerate(labels))


def _are_numbers(labels: Labels) -> bool:
    return all(map(str.isdecimal, labels))


def _are_shuffled(labels: Labels) -> bool:
    return not _are_positions(labels) and set(labels) == set(map(str, range(len(labels))))


def _runs_along(value: object, axes: Sequence[str | int], axis: str) -> bool:
    return axis in axes[: _depth(value)]


def _depth(value: Any) -> int:
    """How many axes it has, going by the first entry of a list."""
    if isinstance(value, list | tuple | range):
        return 1 + (_depth(value[0]) if len(value) else 0)
    return int(getattr(value, "ndim", 0))


def _paired(named: Mapping[str, Any]) -> list[Any]:
    """The weights and capacities in a knapsack's further `resources`, in turn."""
    pairs = named.get("resources", ())
    is_listed = isinstance(pairs, list | tuple)
    if not is_listed or not all(isinstance(e, list | tuple) and len(e) == 2 for e in pairs):
        return []
    return [each for pair in pairs for each in pair]
