"""What a column of a table may hold."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from bpframe.io.spelling import heading_key


@dataclass(frozen=True)
class Field:
    """A column that a problem looks for. By default it holds finite numbers from zero up.

    Attributes
    ----------
    headings
        The words that mean it, from the most to the least telling. The first is its `name`.
    text
        It holds names.
    optional
        A table may lack it.
    signed, whole, infinite
        Its numbers may be negative, must be whole, or may be `inf`.
    """

    headings: str
    _: KW_ONLY
    text: bool = False
    optional: bool = False
    signed: bool = False
    whole: bool = False
    infinite: bool = False

    @cached_property
    def name(self) -> str:
        """What code and messages call it."""
        return self.headings.split()[0]

    @cached_property
    def keys(self) -> list[str]:
        """Its headings as `heading_key` spells them."""
        return list(map(heading_key, self.headings.split()))
