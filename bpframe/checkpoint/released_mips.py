"""The attributes that decomposed models and MIP pricers had when format 1 was current.

A digest does not tell an object from the list of its class, its attributes and its pickled state,
nor a method from that of its defaults and its owner. Such lists stand in for what is gone.
"""

from __future__ import annotations

from typing import Any

PROBLEM = (
    "allowed block_sums blocks column_cost cost_step maximize model pricer rows variables "
    "worst_objective"
)
KEPT = {
    "ColumnMap": "constant costs entries integer names positions rows variables",
    "DecomposedProblem": PROBLEM + " _structure",
    "Family": "columns members model",
    "KnapsackBlock": "_knapsack _limiting columns",
    "KnapsackProblem": PROBLEM + " _costs",
    "LinearBlock": "columns",
    "LinearModel": "constant maximize rows variables",
    "MipPricer": "enforces",
    "ModelPricer": "blocks",
    "PathBlock": "columns",
    "Structure": "entries families free model origins rows variables",
}


def released_attributes(value: Any) -> dict[str, Any] | None:
    """Those of one of bpframe's objects, or None if it is of another kind."""
    kind = type(value).__name__
    if kind not in KEPT:
        return None
    if kind == "KnapsackBlock" and len(value.model.rows) > 1:
        kind = "LinearBlock"
    found = {name: getattr(value, name) for name in KEPT[kind].split()}
    if kind.endswith("Block"):
        found |= {"_build": [[None, None], value.model], "_working": None}
    elif kind == "KnapsackProblem":
        found |= {"_variables": value._given.variables[..., 0], "_switches": value._given.switches}
    elif kind == "MipPricer":
        newer = "VariableLimit", "AssignmentSum"
        found["enforces"] = [each for each in value.enforces if each.__name__ not in newer]
        if "enforces" not in vars(value):
            del found["enforces"]
        snapshot = _object({"_model": _object({})})
        blocks = [{"columns": each.columns, "_build": snapshot} for each in value.blocks]
        found["blocks"] = [_object(each | {"_working": None}) for each in blocks]
    return found


def _object(attributes: dict[str, Any]) -> list[Any]:
    return [[], attributes, None]
