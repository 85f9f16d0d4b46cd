"""Reading vehicle routing, and its command line."""

from __future__ import annotations

from typing import Any

from bpframe import Flag, InputError
from bpframe.plugins import Reader, Tables, TextFormat, numerics
from bpframe.problems.vrp.generator import generate
from bpframe.problems.vrp.instance import VrpInstance
from bpframe.problems.vrp.load_columns import read_capacities
from bpframe.problems.vrp.pickup_layouts import is_lilim, is_ropke, parse_lilim, parse_ropke
from bpframe.problems.vrp.solomon import is_solomon, parse_solomon
from bpframe.problems.vrp.tables import from_tables
from bpframe.problems.vrp.tsplib import is_tsplib, parse_tsplib

ROUNDINGS = "none", "down", "nearest", "tenths"


def _text_format(name: str, fits: Any, parse: Any) -> TextFormat:
    return TextFormat(name, fits, lambda text, given: VrpInstance(**parse(text, given)))


def _changes(instance: VrpInstance, tables: Tables, given: dict[str, Any]) -> dict[str, Any]:
    """Distances that a file lists are rounded as well as those from coordinates."""
    changes: dict[str, Any] = {}
    if "capacity" in given:
        amounts = read_capacities(tables, given["capacity"], instance.named_loads())
        changes["capacities"] = [amounts] * len(instance.capacities)
    for measure, keyword in ("distance", "max_distance"), ("time", "max_duration"):
        if keyword in given:
            flag = f"--{keyword.replace('_', '-')}"
            changes[f"{keyword}s"] = tables.amount(given[keyword], measure, flag)
    if (rounding := given.get("rounding", "none")) not in ROUNDINGS:
        raise InputError(f"--rounding must be one of {', '.join(ROUNDINGS)}, not {rounding!r}")
    if rounding == "none":
        return changes
    scale, shift = 10 if rounding == "tenths" else 1, 0.5 * (rounding == "nearest")
    return changes | {"distances": numerics.floor(scale * instance.distances + shift) / scale}


read = Reader(
    VrpInstance,
    [],
    from_tables,
    table_flags=[
        Flag("--fleet", metavar="TABLE", help="the kinds of vehicle"),
        Flag("--distances", metavar="TABLE", help="between places, in place of coordinates"),
        Flag("--times", metavar="TABLE", help="travel times; by default the distances"),
        Flag("--speed", metavar="V", help="such as 50km/h, or the distance per unit of time"),
    ],
    flags=[Flag("--rounding", choices=ROUNDINGS, help="of distances; tenths cuts to one decimal")],
    changes=_changes,
    texts=[
        _text_format("tsplib", is_tsplib, parse_tsplib),
        _text_format("solomon", is_solomon, parse_solomon),
        _text_format("lilim", is_lilim, parse_lilim),
        _text_format("ropke", is_ropke, parse_ropke),
    ],
)
VRP = read.plugin(
    example="places.csv --capacity 100 --vehicles 5",
    generate=generate,
    generator_flags=[
        Flag("--customers", type=int, metavar="N", help="default 25"),
        Flag("--stops", type=int, metavar="K", help="about how many fit a vehicle; default 6"),
        Flag("--depots", type=int, metavar="D", help="default 1"),
        Flag("--kinds", type=int, metavar="K", help="sizes of vehicle; default 1"),
        Flag("--windows", action="store_true", help="add time windows"),
        Flag("--asymmetric", action="store_true", help="add a random detour to each distance"),
        Flag("--optional", action="store_true", help="give half of the customers a penalty"),
        Flag("--requests", type=int, metavar="R", help="pairs of a pickup and its delivery"),
        Flag("--loads", type=int, metavar="L", help="kinds of load; default 1"),
        Flag("--shifts", action="store_true", help="add a short shift for each kind of vehicle"),
        Flag("--limits", action="store_true", help="limit each route's distance and duration"),
        Flag("--open-routes", action="store_true", help="routes end at their last customers"),
    ],
)
