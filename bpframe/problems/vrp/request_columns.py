"""Requests in a table of places: two rows share an id, or name each other."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from bpframe.plugins import Field, Table, Tables
from bpframe.problems.vrp.data import Floats

PICKUP = re.compile(r"(?i)pick[- _]?up|collect(ion)?|p|pu")
_DELIVERY = re.compile(r"(?i)deliver[y]?|drop([- _]?off)?|d|do")
_OF_ROLES = re.compile(r"(?i)type|role|kind|action|activity|task|operation")
_OF_NAMES = re.compile(r"(?i)name|id|customer|place|address|notes?|remarks?|comments?")
_OF_REQUESTS = re.compile(r"(?i)(request|pair|shipment)[ _]?(id|no\.?|nr|number)?")
_LINK = r"(?i){}[ _]?(id|index|node|stop|place|customer|sibling)?"
_OF_LINKS = {
    "pickup": re.compile(_LINK.format(r"pick(ed)?[ _]?up([ _]?(at|from))?")),
    "delivery": re.compile(_LINK.format(r"(deliver(y|s|ed)?|drop[ _]?off)([ _]?(at|to))?")),
}
_TEXT: dict[str, Any] = {"text": True, "optional": True, "dimension": "category"}
_REQUEST = Field("request pair shipment | order job booking trip ride reference", **_TEXT)
_ACTION = Field("action", **_TEXT)


class RequestColumns:
    """Looks for requests before a table is loaded, since elsewhere an `order_id` means nothing.

    Attributes
    ----------
    fields, found
        The further fields of the table, and the columns that some of them have.
    """

    def __init__(self, tables: Tables, sheet: Any) -> None:
        choices, self.fields, self.found = tables.choices, list[Field](), dict[str, int]()
        ignored = choices.ignored(sheet.labels)
        columns = {c: [row[c] for row in sheet.rows] for c in range(len(sheet.labels))}
        columns = {c: cells for c, cells in columns.items() if c not in ignored}
        for column, cells in columns.items():
            if _tells_roles(sheet.labels[column], cells):
                self.found.setdefault("action", column)
        self.found |= _links(sheet.labels, columns)
        for name in "request", "action", *_OF_LINKS:
            if (chosen := choices.column("places", name, sheet.labels)) is not None:
                self.found[name] = chosen
        has_pairs = not choices.as_written and any(
            _OF_REQUESTS.fullmatch(sheet.labels[column])
            and 2 in Counter(filter(None, cells)).values()
            for column, cells in columns.items()
        )
        if links := [Field(name, **_TEXT) for name in _OF_LINKS if name in self.found]:
            self.fields = [*links, *[_ACTION] * ("action" in self.found)]
        elif self.found or has_pairs:
            self.fields = [_REQUEST, *[_ACTION] * ("action" in self.found)]
        if "depot" in map(str.lower, columns.get(self.found.get("action", -1), ())):
            self.found["type"] = self.found["action"]

    def demand(self, field: Field) -> Field:
        """A delivery's demand may be negative."""
        return replace(field, signed=bool(self.fields))


def read_requests(table: Table, demands: Floats, is_depot: Any) -> list[tuple[int, int]]:
    """The rows of each pickup and its delivery."""
    roles = np.zeros(len(table), int)  # 1 for a pickup, and -1 for a delivery
    if "action" in table:
        words = table.cells("action")
        roles += [bool(PICKUP.fullmatch(w)) - bool(_DELIVERY.fullmatch(w)) for w in words]
        roles[is_depot] = 0
    elif "type" in table and any(name in table for name in ("request", *_OF_LINKS)):
        roles += [bool(word[2:] and PICKUP.fullmatch(word)) for word in table.cells("type")]
    is_linked = "pickup" in table or "delivery" in table
    if not is_linked and "request" not in table:
        if "action" not in table or table.choices.as_written:
            return []
        table.require("request", "each pickup needs the id that it shares with its delivery")
    pairs = _by_links(table) if is_linked else _by_ids(table, roles, demands, is_depot)
    sides = np.zeros(len(table), int)
    for pickup, delivery in pairs:
        for row, side in (pickup, 1), (delivery, -1):
            if is_depot[row] or sides[row]:
                what = "a depot" if is_depot[row] else "in another request as well"
                table.fail(f"this row is {what}: each end of a request needs its own row", row)
            sides[row] = side
    for row in np.flatnonzero((roles != 0) & (roles != sides)).tolist():
        if sides[row]:
            table.fail("this row's type contradicts its place in its request", row)
        if roles[row] > 0:
            table.fail("this pickup has no delivery", row)
        table.fail("this delivery has no pickup. One from the depot has the type 'customer'", row)
    return pairs


def _tells_roles(heading: str, cells: list[str]) -> bool:
    """Whether a column marks both pickups and deliveries. Letters do so under a plain heading."""
    words = {cell for cell in set(cells) if cell[2:] or _OF_ROLES.search(heading)}
    has_both = all(any(map(role.fullmatch, words)) for role in (PICKUP, _DELIVERY))
    return has_both and not _OF_NAMES.fullmatch(heading)


def _links(labels: list[str], columns: dict[int, list[str]]) -> dict[str, int]:
    """The columns that name a row's pickup or delivery. Under such headings there may be amounts.

    So they must hold words of another column, or else two such columns must name each other.
    """
    found = {
        name: column
        for name, heading in _OF_LINKS.items()
        for column in columns
        if heading.fullmatch(labels[column])
    }
    named = {name: {*columns[column]} - {"", "0"} for name, column in found.items()}
    for ids in (cells for column, cells in columns.items() if column not in found.values()):
        words = {cell for cell in ids if re.search(r"[^\W\d]", cell)}
        if len({*ids}) < len(ids) or not found:
            continue
        if by_name := {name: found[name] for name in found if named[name] & words}:
            return by_name
        if len(found) == 2:
            ups, downs = (zip(ids, columns[found[name]], strict=True) for name in _OF_LINKS)
            there = {(other, own) for own, other in ups if other in named["pickup"]}
            back = {(own, other) for own, other in downs if other in named["delivery"]}
            if there & back and named["pickup"].isdisjoint(named["delivery"]):
                return found
    return {}


def _by_links(table: Table) -> list[tuple[int, int]]:
    pairs, keys = set(), table.keys()
    for field in (name for name in _OF_LINKS if name in table):
        # Where places are numbered, 0 stands for none.
        others = table.indices(field, [*keys, *["0"] * ("0" not in keys)], optional=True).tolist()
        for row, (other, cell) in enumerate(zip(others, table.cells(field), strict=True)):
            if cell not in ("", "0"):
                pairs.add((other, row) if field == "pickup" else (row, other))
    return sorted(pairs)


def _by_ids(table: Table, roles: Any, demands: Floats, is_depot: Any) -> list[tuple[int, int]]:
    """Without a column of roles, a delivery is told by its negative demand."""
    groups, pairs = defaultdict[str, list[int]](list), list[tuple[int, int]]()
    for row, label in enumerate(table.labels("request", optional=True)):
        if label and not is_depot[row]:
            groups[label].append(row)
    if "action" not in table:
        roles = np.where((demands < 0).any(axis=1), -1, 1)
        if (roles > 0).all():
            table.fail(
                "nothing tells a request's pickup from its delivery: add a column 'type' with "
                f"these words, or give --ignore {table.heading('request')!r}",
                field="request",
            )
        roles[[rows[0] for rows in groups.values() if not rows[1:] and roles[rows[0]] > 0]] = 0
    for label, rows in groups.items():
        ups, downs = ([row for row in rows if roles[row] == role] for role in (1, -1))
        if bool(ups) != bool(downs):
            cause = "a pickup without its delivery" if ups else "a delivery without its pickup"
            table.fail(f"request {label!r} has {cause}", (ups or downs)[0])
        if ups and len(rows) > 2:
            table.fail(f"request {label!r} has more than one pickup and one delivery", rows[2])
        pairs += zip(ups, downs, strict=True)
    return pairs
