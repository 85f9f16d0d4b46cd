"""Reading a location problem in any format."""

from __future__ import annotations

from functools import partial
from typing import Any

from bpframe.io.documents import check_keys
from bpframe.io.reader import Reader
from bpframe.io.sheet import Dialect, Source
from bpframe.model.errors import InputError
from bpframe.plugins.files import stored_arguments
from bpframe.problems.location.formats import layouts
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.region import Region
from bpframe.problems.location.tables import (
    CUSTOMER_HEADINGS,
    NODE_HEADINGS,
    instance_from_tables,
    read_regions,
)


def read(
    path: Source,
    format: str | None = None,
    instance: int | None = None,
    *,
    sites: Source | None = None,
    costs: Source | None = None,
    rounding: str | None = None,
    per_unit: bool = False,
    capacity: float | None = None,
    p: int | None = None,
    min_sites: int | None = None,
    max_sites: int | None = None,
    concentrators: bool = False,
    regions: Source | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> LocationInstance:
    """Read an instance of a location problem.

    Parameters
    ----------
    path
        A file, or a table in memory: a DataFrame or a dict of columns.
    format
        `orlib`, `matrix`, `coordinates`, `graph`, `holmberg`, `diaz`, `plc`, `csv` or `json`.
        By default the only one that fits.
    instance
        Which of several in the file, from 1.
    sites, costs
        For a table of customers: the table of sites, by default one at each customer, and the
        table of costs, by default distances.
    rounding, per_unit
        For a table: as in `from_coordinates`.
    capacity
        The capacity of every site, in place of the file's.
    p, min_sites, max_sites
        The exact number of open sites, or limits on it. Any of them replaces both of the file's.
    concentrators
        An open site must serve its own customer.
    regions
        A table of regions, in place of the file's.
    encoding, delimiter, decimal
        How a table is written, where the file leaves that in doubt.
    """
    dialect = Dialect(encoding, delimiter, decimal)
    changes = _site_limits(p, min_sites, max_sites)
    from_table = partial(
        instance_from_tables, dialect=dialect, sites=sites, costs=costs, capacity=capacity,
        rounding=rounding, per_unit=per_unit,
    )  # fmt: skip
    options = {"--sites": sites, "--costs": costs, "--rounding": rounding, "--per-unit": per_unit}
    headings = NODE_HEADINGS if sites is None else CUSTOMER_HEADINGS
    reader = Reader(layouts(capacity), _from_document, headings, from_table, options)
    result = reader.read(path, format, instance, dialect)
    if capacity is not None:
        changes["capacities"] = capacity
    if concentrators:
        changes["concentrators"] = True
    if regions is not None:
        changes["regions"] = read_regions(regions, dialect, result)
    return result.replace(**changes) if changes else result


def _site_limits(p: int | None, least: int | None, most: int | None) -> dict[str, Any]:
    if least is None and most is None:
        return {} if p is None else {"min_sites": p, "max_sites": p}
    if p is not None:
        raise InputError("give either -p, or --min-sites and --max-sites")
    return {"min_sites": least or 0, "max_sites": most}


def _from_document(document: dict[str, Any]) -> LocationInstance:
    arguments = stored_arguments(LocationInstance, document)
    regions = arguments.pop("regions", [])
    if not isinstance(regions, list):
        raise InputError('"regions" must be a list')
    for index, region in enumerate(regions):
        check_keys(
            f"regions[{index}]", region, ["sites"], ["sites", "min_sites", "max_sites", "name"]
        )
    return LocationInstance(**arguments, regions=[Region(**region) for region in regions])
