"""The mark that leads from a node to the list of its subtree."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain


class ListMark(Decision):
    """Restricts nothing. Its `cache` is empty in another process and after a checkpoint."""

    needs_pricer: ClassVar[bool] = False

    @cached_property
    def cache(self) -> list[Any]:
        """What the master knows of the node at which it left the mark."""
        return []

    def __getstate__(self) -> None:
        return None


def is_listed(domain: Domain) -> bool:
    """Whether a node was bounded on a list."""
    return any(isinstance(each, ListMark) and each.cache for each in domain.decisions)
