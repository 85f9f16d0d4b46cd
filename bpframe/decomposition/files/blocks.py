"""From a block file of any kind to a layout."""

from __future__ import annotations

import logging
import re
from pathlib import Path

import numpy as np

from bpframe.decomposition._components import components
from bpframe.decomposition.files.dip import parse_groups
from bpframe.decomposition.files.gcg import SETTINGS, Listing, parse_listing
from bpframe.decomposition.files.names import Names, UnknownNameError
from bpframe.decomposition.layout import MASTER, SEVERAL, Layout, common_blocks
from bpframe.io.text import FilePath, naming, read_text
from bpframe.model.arrays import Flags, Integers
from bpframe.model.errors import InputError
from bpframe.pricers.mip.linear_model import LinearModel

BLOCK_SUFFIXES = (".dec", ".blk", ".block")
PRESOLVED = (
    "it is for the model as GCG presolved it. Write that model from GCG with `write transproblem` "
    "and solve it instead, or leave this file out to have the blocks detected"
)


def block_file_beside(model_path: str) -> Path | None:
    """The block file that has a model's name, if there is one."""
    path = Path(model_path.removesuffix(".gz"))
    return next(filter(Path.is_file, map(path.with_suffix, BLOCK_SUFFIXES)), None)


def read_layout(path: FilePath, model: LinearModel) -> Layout:
    """A file that opens with a number and has no keyword is Dip's. Any other is GCG's."""
    with naming(path):
        text = read_text(path)
        if re.match(r"\s*[0-9]+(\s|$)", text) and {*text.upper().split()}.isdisjoint(SETTINGS):
            return Layout.of_groups(model, parse_groups(text, [row.name for row in model.rows]))
        listing = parse_listing(text, is_blk=Path(path).suffix.lower() == ".blk")
        is_presolved = listing.settings.get("PRESOLVED") == 1
        try:
            layout = _layout(listing, model)
        except UnknownNameError as error:
            raise InputError(f"{error}: {PRESOLVED}" if is_presolved else str(error)) from None
    if is_presolved:
        logging.getLogger("bpframe").warning("%s fits the model, though %s", path, PRESOLVED)
    return layout


def _layout(listing: Listing, model: LinearModel) -> Layout:
    data, constraints = model.arrays, Names("constraint", [row.name for row in model.rows])
    numbers = sorted(listing.constraints | listing.variables)
    rows, listed = np.full(len(model.rows), MASTER), []
    for block, number in enumerate(numbers):
        group = constraints.take(listing.constraints.get(number, ()))
        rows[group] = block
        listed += group
    is_open = rows == MASTER
    is_open[constraints.take(listing.master)] = False
    by_variables = [not listing.constraints.get(number) for number in numbers]
    if listing.is_incomplete or any(by_variables):
        homes, is_static = _homes(listing, numbers, model, rows)
        is_open &= data.sums(is_static[data.variables]) == 0
        if listing.is_incomplete:
            _complete(model, rows, homes, is_open)
        else:
            found = common_blocks(data.rows, homes[data.variables], len(rows))
            is_open &= (data.sums(homes[data.variables] == MASTER) == 0) & (found >= 0)
            is_open[is_open] = np.array(by_variables)[found[is_open]]
            rows[is_open] = found[is_open]
    return Layout.of_groups(model, Layout(model, rows, listed).groups)


def _homes(
    listing: Listing, numbers: list[int], model: LinearModel, rows: Integers
) -> tuple[Integers, Flags]:
    """The block of each variable as far as it is known, and those that are the master's own."""
    names = Names("variable", [variable.name for variable in model.variables])
    listed = [
        (names.find(name), block)
        for block, number in enumerate(numbers)
        for name in listing.variables.get(number, ())
    ]
    places, blocks = np.array(listed, np.int64).reshape(-1, 2).T
    data = model.arrays
    homes = common_blocks(
        np.append(places, data.variables), np.append(blocks, rows[data.rows]), len(data.costs)
    )
    homes[list(map(names.find, listing.linking_variables))] = SEVERAL
    return homes, np.isin(np.arange(len(homes)), list(map(names.find, listing.master_variables)))


def _complete(model: LinearModel, rows: Integers, homes: Integers, is_open: Flags) -> None:
    """Give each connected part of the open rows to the one block that it touches, or to a new one.

    A row that joins two known blocks is the master's.
    """
    data = model.arrays
    is_open &= common_blocks(data.rows, homes[data.variables], len(rows)) != SEVERAL
    # Only the variables without a home connect rows. The others get a number for each entry.
    is_placed = homes[data.variables] != MASTER
    members = np.where(is_placed, len(homes) + np.arange(len(is_placed)), data.variables)
    parts = components(data.starts, members, is_open, len(homes) + len(members))[0]
    is_open, entries = parts >= 0, (parts >= 0)[data.rows]
    touched = common_blocks(parts[data.rows[entries]], homes[data.variables[entries]], len(rows))
    first_new = max(homes.max(initial=MASTER), rows.max(initial=MASTER)) + 1
    blocks = np.where(touched == MASTER, first_new + np.arange(len(rows)), touched)
    rows[is_open] = np.maximum(blocks[parts[is_open]], MASTER)
