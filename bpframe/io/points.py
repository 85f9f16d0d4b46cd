"""Coordinates in tables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.io.doubts import choose, doubt, flag
from bpframe.io.field import Field
from bpframe.io.headings import mentions
from bpframe.io.spelling import readings
from bpframe.io.table import Table
from bpframe.model.arrays import Floats

POINT_FIELDS = (
    Field("x xcoordinate xcoord easting", signed=True, additive=False, measure="position"),
    Field("y ycoordinate ycoord northing", signed=True, additive=False, measure="position"),
    Field("longitude lon lng long longitud l\xe4ngengrad", signed=True, additive=False),
    Field("latitude lat latitud breitengrad", signed=True, additive=False),
)
_DEGREES, _PLANE = ("longitude", "latitude"), ("x", "y")
#: Exchanged axes are blamed where undoing that brings places this many times nearer, from at
#: least this many degrees away.
NEARER, LEAST_DEGREES = 4.0, 1.0


def read_points(tables: Sequence[Table], *, required: bool = True) -> tuple[list[Floats], bool]:
    """The points of each table with `POINT_FIELDS`, and whether they are degrees.

    They are `(x, y)` or `(longitude, latitude)`. Unless `required`, the list may be empty.
    """
    counts = {
        axes: sum(axis in table for axis in axes for table in tables) for axes in (_PLANE, _DEGREES)
    }
    shared = [axes for axes in (_DEGREES, _PLANE) if counts[axes] == 2 * len(tables)]
    certain = [axes for axes in shared if all(_is_certain(t, a) for t in tables for a in axes)]
    if not certain and not required:  # a guess that only serves a map must stop nothing
        shared = [axes for axes in shared if all(_is_numbers(t, a) for t in tables for a in axes)]
    shared = certain or shared
    if not shared and not required:
        return [], False
    if required and len(shared) > 1:
        first = tables[0]
        choose(
            f"{first.place()}: both x and y and latitude and longitude are given. Drop one pair",
            *(
                [each for axis in axes for each in flag("--ignore", first.heading(axis))]
                for axes in (_PLANE, _DEGREES)
            ),
        )
    axes = shared[0] if shared else max(counts, key=counts.__getitem__)
    advice = "without costs, places need the columns x and y, or latitude and longitude"
    for table in tables:
        for axis in axes:
            table.require(axis, advice)
        if required and axes == _PLANE and not table.choices.as_written:
            _refuse_degrees_as_plane(table)
    points = [np.column_stack([table.numbers(axis) for axis in axes]) for table in tables]
    if axes == _DEGREES:
        if required and not tables[0].choices.as_written:
            _refuse_exchanged(tables, points)
        for table, each in zip(tables, points, strict=True):
            for axis, values, limit in zip(axes, each.T, (360, 90), strict=True):
                table.refuse(axis, np.abs(values) > limit, f"is beyond {limit} degrees")
    return points, axes == _DEGREES


def _is_certain(table: Table, axis: str) -> bool:
    return table.matching.is_certain(table.fields[axis], table.matching.columns[axis])


def _is_numbers(table: Table, axis: str) -> bool:
    return all(map(readings, table.cells(axis)))


def _refuse_degrees_as_plane(table: Table) -> None:
    """Maps export degrees under headings such as `X (longitude)`."""
    flags = [
        each
        for axis in _DEGREES
        for heading in map(table.heading, _PLANE)
        if mentions(heading.replace("(", " ").replace("[", " "), table.fields[axis])
        for each in flag("--column", f"{axis}={heading}")
    ]
    if len(flags) == 4:
        cause = f"{table.place()}: x and y seem to be degrees. For distances on the globe"
        doubt(cause, *flags, otherwise="; for a plane, --as-written")


def _refuse_exchanged(tables: Sequence[Table], points: list[Floats]) -> None:
    for table, each in zip(tables, points, strict=True):
        if (np.abs(each[:, 1]) > 90).mean() > 0.5 and (np.abs(each[:, 0]) <= 90).all():
            _ask(table, "most latitudes are beyond 90 degrees")
    for table, each in zip(tables[1:], points[1:], strict=True):
        given, exchanged = (np.median(_distances(p, points[0])) for p in (each, each[:, ::-1]))
        if given > max(NEARER * exchanged, LEAST_DEGREES, _extent(points[0]) / 2):
            cause = (
                f"its places lie far from those of {tables[0].place()}, but would lie among them"
            )
            if (np.abs(each[:, 0]) > 90).any():
                _ask(tables[0], f"its places lie far from those of {table.place()}")
            choose(
                f"{table.place()}: latitude and longitude seem exchanged: {cause}. "
                "To exchange them in either table",
                _exchanging(table),
                _exchanging(tables[0]),
                otherwise="; if they are right, --as-written",
            )
    everything = np.concatenate(points)
    if len(everything) < 5:
        return
    middle = np.median(everything, axis=0)
    reach = np.quantile(np.linalg.norm(everything - middle, axis=1), 0.75, method="lower")
    for table, each in zip(tables, points, strict=True):
        given, exchanged = (np.linalg.norm(p - middle, axis=1) for p in (each, each[:, ::-1]))
        is_lost = (given > max(NEARER**2 / 2 * reach, LEAST_DEGREES)) & (exchanged <= 2 * reach)
        for row in np.flatnonzero(is_lost).tolist():
            cause = "this place lies far from all others, and latitude and longitude seem exchanged"
            doubt(f"{table.place(row)}: {cause}. Mend the row, or if it is right", "--as-written")


def _ask(table: Table, cause: str) -> None:
    doubt(
        f"{table.place()}: latitude and longitude seem exchanged: {cause}. To exchange them",
        *_exchanging(table),
        otherwise="; if they are right, --as-written",
    )


def _exchanging(table: Table) -> list[str]:
    pairs = zip(_DEGREES, map(table.heading, reversed(_DEGREES)), strict=True)
    flags = (("--column", f"{table.matching.role}.{axis}={heading}") for axis, heading in pairs)
    return [each for pair in flags for each in pair]


def _distances(points: Floats, others: Floats) -> Floats:
    """From some of the points to the nearest of some of the others, in degrees."""
    points, others = (each[:: len(each) // 300 + 1] for each in (points, others))
    return np.asarray(np.linalg.norm(points[:, None] - others, axis=2).min(axis=1))


def _extent(points: Floats) -> float:
    return float(np.linalg.norm(np.subtract(*np.quantile(points, [0.75, 0.25], axis=0))))
