"""The `Column.variables` of a path, which are only worked out if something reads them."""

from __future__ import annotations

from collections import Counter, UserDict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any


class ArcCounts(UserDict[Hashable, float]):
    """How often a path takes each arc. A copy, or what is derived from it, is a plain dict."""

    def __init__(self, keys_of: Callable[[Any], Iterable[Hashable]], path: Any) -> None:
        self._keys_of, self._path = keys_of, path

    @cached_property
    def data(self) -> dict[Hashable, float]:  # type: ignore[override]
        return dict(Counter(self._keys_of(self._path)))

    def __bool__(self) -> bool:
        return True

    def __or__(self, other: Any) -> Any:
        return self.data | dict(other)

    def __ror__(self, other: Any) -> Any:
        return dict(other) | self.data

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.data,)

    def copy(self) -> Any:
        return self.data.copy()

    __copy__ = copy

    def values(self) -> Any:
        # Each arc has a key of its own, so the keys can wait.
        return Counter(self._path.arcs).values()

    def items(self) -> Any:
        return self.data.items()
