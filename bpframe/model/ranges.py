"""The part of a domain that decisions tighten."""

from __future__ import annotations

from typing import Any, Protocol

from bpframe.model.arrays import Flags, Floats


class Ranges(Protocol):
    """The attributes of `Domain` that `Decision.apply` may change."""

    allowed: Flags
    required: Flags
    block_lower: Floats
    block_upper: Floats
    variable_lower: Floats
    variable_upper: Floats
    fixed: tuple[Any, ...]
