"""Working state that belongs to one solve, though a part that outlives the solve holds it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, wraps
from typing import Any, Self, TypeVar, cast, overload

ValueT = TypeVar("ValueT")
MethodT = TypeVar("MethodT", bound=Callable[..., Any])


class Workspace:
    """The values of all `per_solve` attributes in one solve."""

    def __init__(self) -> None:
        # Each owner is kept, so that no other object can take its id.
        self._owners: dict[int, tuple[object, dict[str, Any]]] = {}

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Make it the workspace of this thread for a while."""
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)

    def values_of(self, owner: object) -> dict[str, Any]:
        """Those of one object, by name."""
        if (entry := self._owners.get(id(owner))) is None:
            entry = self._owners[id(owner)] = owner, {}
        return entry[1]


_CURRENT: ContextVar[Workspace | None] = ContextVar("workspace", default=None)


class per_solve(cached_property[ValueT]):
    """A cached property of which each solve has its own value.

    So a part can serve two threads at once, and a solve sees what was edited before it. Outside
    any solve, the value is cached on the object.
    """

    @overload
    def __get__(self, instance: None, owner: type[Any] | None = None) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type[Any] | None = None) -> ValueT: ...

    def __get__(self, instance: object, owner: type[Any] | None = None) -> Any:
        if instance is None:
            return self
        values = _values_of(instance)
        if self.attrname not in values:
            values[str(self.attrname)] = self.func(instance)
        return values[str(self.attrname)]

    def __set__(self, owner: object, value: ValueT) -> None:
        _values_of(owner)[str(self.attrname)] = value


def in_workspace(method: MethodT) -> MethodT:
    """Run a method in its object's `_workspace`."""

    @wraps(method)
    def entering(self: Any, *arguments: Any, **options: Any) -> Any:
        with self._workspace.entered():
            return method(self, *arguments, **options)

    return cast(MethodT, entering)


def lasting_state(owner: object) -> dict[str, Any]:
    """An object's attributes without its working state, for `__getstate__`."""
    kind = type(owner)
    return {
        name: value
        for name, value in vars(owner).items()
        if not isinstance(getattr(kind, name, None), per_solve)
    }


def _values_of(owner: object) -> dict[str, Any]:
    workspace = _CURRENT.get()
    return vars(owner) if workspace is None else workspace.values_of(owner)
