"""Keeps the arrays that kernels read in shape, whatever a user assigns to them between solves."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from bpframe.model.errors import InputError
from bpframe.model.indexes import ORDERS, in_order, is_pandas

#: What the axes of a knapsack's arrays count.
AXES = {
    **dict.fromkeys(("weights", "costs"), ("blocks", "rows")),
    **dict.fromkeys(("capacities", "setup_costs", "required_rows"), ("blocks",)),
    "copies": ("rows",),
}


class Tables:
    """An array that is replaced keeps its shape and type, so lists and single numbers do too."""

    _TABLES: ClassVar[tuple[str, ...]] = ()

    def __setattr__(self, name: str, value: Any) -> None:
        old = vars(self).get(name) if name in self._TABLES else None
        if isinstance(old, np.ndarray) and self._is_constructed():
            if is_pandas(value) and name in AXES and old.ndim < 3:
                orders = vars(self).get(ORDERS, {})
                value, vars(self)[ORDERS] = in_order(name, value, AXES[name], orders)
            value = _like(old, name, value)
        super().__setattr__(name, value)

    def _is_constructed(self) -> bool:
        """Before that, an attribute of such a name is a subclass's, and simply overwritten."""
        return all(isinstance(vars(self).get(name), np.ndarray) for name in self._TABLES)


def _like(old: Any, name: str, value: Any) -> Any:
    try:
        given = np.broadcast_to(value, old.shape)
        with np.errstate(invalid="ignore"):
            new = np.array(given, old.dtype, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} must be numbers that fit the shape {old.shape}; or build a new pricer"
        ) from None
    if old.dtype.kind == "i" and (new != given).any():
        raise InputError(f"{name} holds whole numbers; for decimals, build a new pricer")
    return new
