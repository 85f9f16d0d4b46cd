"""What the built-in problems share on the command line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from bpframe.io.layouts import Layout
from bpframe.io.plugin import Flag, Plugin
from bpframe.io.reader import format_names
from bpframe.plugins.files import solution_from_json, solution_to_json
from bpframe.plugins.instance import ArrayInstance
from bpframe.plugins.random import ASSIGNMENT_CLASSES

_DIALECT_FLAGS = (
    Flag("--encoding", metavar="NAME", help="the code page of the files, such as cp1250"),
    Flag("--delimiter", metavar="MARK", help="what separates cells: a character, or tab"),
    Flag("--decimal", metavar="{point,comma}", help="the decimal mark of tables"),
)
AGENT_FLAGS = (
    Flag("--maximize", action="store_true", help="take the costs as profits"),
    Flag("--agents", metavar="CSV", help="the agents and their capacities"),
)
AGENT_GENERATOR_FLAGS = (
    Flag("--class", dest="kind", type=str.upper, choices=ASSIGNMENT_CLASSES, help="default C"),
    Flag("--agents", type=int, metavar="N", help="default 5"),
    Flag("--tasks", type=int, metavar="N", help="default 50"),
    Flag("--forbidden", type=float, metavar="SHARE", help="of the choices; default 0"),
)
ITEM_GENERATOR_FLAGS = (
    Flag("--items", type=int, metavar="N", help="default 50"),
    Flag("--largest", type=int, metavar="SIZE", help="of an item; by default it may fill the room"),
)


def built_in(
    read: Callable[..., Any], layouts: Sequence[Layout[Any]], flags: Sequence[Flag], **details: Any
) -> Plugin:
    """The plugin of a problem whose instances are `ArrayInstance`s."""
    file_flags = (
        Flag("--format", choices=format_names(layouts), help="by default the only one that fits"),
        Flag("--instance", type=int, metavar="K", help="which of several in the file, from 1"),
    )
    return Plugin(
        read,
        flags=(*file_flags, *flags, *_DIALECT_FLAGS),
        to_json=solution_to_json,
        from_json=solution_from_json,
        to_table=ArrayInstance.table,
        read_table=ArrayInstance.read_solution,
        describe=ArrayInstance.describe,
        plot=ArrayInstance.plot,
        write=ArrayInstance.write,
        **details,
    )
