"""Which attributes of an object identify it, whatever bpframe's own classes have gained since."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from bpframe.checkpoint.classes import attributes, is_ours
from bpframe.checkpoint.released_mips import released_attributes
from bpframe.model.structure import Named

#: Digests of format 1 cover exactly these attributes of classes that users do not extend. A class
#: that drops one must offer it as a property, or the files of that format stop resuming.
FORMAT_1_ATTRIBUTES = {
    "GapInstance": "agent_names allowed capacities costs integer_capacities integer_weights "
    "maximize task_names weights",
    "MgapInstance": "agent_names allowed capacities costs integer_capacities integer_weights "
    "level_names maximize task_names weights",
    "LocationInstance": "allowed capacities concentrators costs customer_names customer_points "
    "demands fixed_costs geographic integer_capacities integer_demands max_sites min_sites "
    "own_customer regions site_names site_points",
}
#: They also cover the attributes of these names at their defaults.
FORMAT_1_DEFAULTS = {"enforces", "exact", "integer", "lower", "maximize", "upper", "weights"}

_NO_DEFAULT = object()


def telling_attributes(value: object, version: int) -> dict[str, Any]:
    """An object's attributes, less those at a default that a class of bpframe declares.

    So a class may gain an attribute, if it states the default in its body as dataclasses do. The
    name of a row, block or variable changes no search, and does not count.
    """
    kind = type(value)
    if is_ours(kind.__module__) and hasattr(value, "_checkpoint_attributes"):
        return dict(value._checkpoint_attributes())
    if version == 1 and is_ours(kind.__module__) and kind.__name__ in FORMAT_1_ATTRIBUTES:
        names = FORMAT_1_ATTRIBUTES[kind.__name__].split()
        return {name: getattr(value, name, None) for name in names}
    if version == 1 and is_ours(kind.__module__) and (found := released_attributes(value)):
        return found
    always = FORMAT_1_DEFAULTS if version == 1 else ()
    return {
        name: each
        for name, each in attributes(value).items()
        if (name in always or not _is_default(kind, name, each))
        and not (name == "name" and isinstance(value, Named))
    }


def _is_default(kind: type, name: str, value: object) -> bool:
    for parent in kind.__mro__:
        if is_ours(parent.__module__):
            field = vars(parent).get("__dataclass_fields__", {}).get(name)
            default = field.default if field else vars(parent).get(name, _NO_DEFAULT)
            is_equal: Any = np.array_equal if isinstance(value, np.ndarray) else operator.eq
            if type(value) is type(default) and is_equal(value, default):
                return True
    return False
