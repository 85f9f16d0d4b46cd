"""What a column of a table may hold."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from bpframe.io.spelling import heading_key
from bpframe.model.errors import InputError

_DIMENSIONS = ("moment", "duration", "length", "money", "money/length", "count")


@dataclass(frozen=True)
class Field:
    """A column that a problem looks for. By default it holds finite numbers from zero up.

    Attributes
    ----------
    headings
        The words that mean it, from the most to the least telling. The first is its `name`. Those
        after a `|` count only if none before it is there.
    text
        It holds names.
    optional
        A table may lack it, but not while it has an unread column of numbers that could be it.
    on_request
        Only `--column` gives it a column. One with its heading stops the reading, to ask.
    signed, whole, infinite
        Its numbers may be negative, must be whole, or may be `inf`.
    additive
        Its numbers are amounts, which a row of totals would sum; not positions or ranks.
    exact
        It is weighed exactly against a capacity, so endless decimals are rounded up.
    measure
        Fields of one measure, such as `load`, are brought into the unit of the first one read.
    dimension
        Of numbers: `moment`, `duration`, `length`, `money`, `money/length` or `count`. Of text:
        `category` for names that repeat, `switch` for yes and no, or `window`. It tells which
        headings, units and spellings fit.
    looks
        A regular expression for its usual cells. An unread column of such cells stops the reading.
    """

    headings: str
    _: KW_ONLY
    text: bool = False
    optional: bool = False
    on_request: bool = False
    signed: bool = False
    whole: bool = False
    infinite: bool = False
    additive: bool = True
    exact: bool = False
    measure: str = ""
    dimension: str = ""
    looks: str = ""

    def __post_init__(self) -> None:
        known = ("category", "switch", "window") if self.text else _DIMENSIONS
        if self.dimension not in ("", *known):
            raise InputError(f"dimension must be one of {', '.join(known)}, not {self.dimension!r}")

    @property
    def is_name(self) -> bool:
        """Whether it names the rows of some table."""
        return self.text and not self.dimension

    @property
    def is_label(self) -> bool:
        """Whether any text may be it."""
        return self.text and self.dimension in ("", "category")

    @property
    def is_time(self) -> bool:
        """Whether its numbers are times."""
        return self.dimension in ("moment", "duration")

    @property
    def takes_times(self) -> bool:
        """Whether 1:30 may be an hour and a half: a load or a cost may be a time as well."""
        return self.is_time or (not self.dimension and self.measure in ("load", "cost", "distance"))

    @cached_property
    def name(self) -> str:
        """What code and messages call it."""
        return self.headings.split()[0]

    @cached_property
    def tiers(self) -> list[list[str]]:
        """Its headings before and after the bar, as `heading_key` spells them."""
        return [list(map(heading_key, tier.split())) for tier in self.headings.split("|")]

    @cached_property
    def keys(self) -> list[str]:
        """All its headings, as `heading_key` spells them."""
        return [key for tier in self.tiers for key in tier]
