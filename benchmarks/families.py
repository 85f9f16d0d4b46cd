"""The instances of the built-in problems, in the order from which samples are taken.

`benchmarks.against` runs this module under older releases, so it imports only what they have.
"""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.generated import heavy_fixed_costs, random_open_end
from bpframe.problems import gap, location, mgap, openend, strip

ROOT = Path(__file__).resolve().parents[1]
INSTANCES = Path(os.environ.get("BPFRAME_INSTANCES", ROOT.parent / "shared" / "instances"))
READERS = {"gap": gap, "cpmp": location, "sscflp": location, "strip": strip, "openend": openend}
T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    """An instance, and the published bounds on its optimum."""

    name: str
    load: Callable[[], Any]
    published: tuple[float, float] | None = None


@dataclass(frozen=True)
class Family:
    """Instances that are reported together."""

    title: str
    entries: Callable[[], list[Entry]]


def evenly_spaced(population: Sequence[T], count: int | None) -> list[T]:
    """The middle one of each of so many equal stretches; all for None. Every sample's rule."""
    size = len(population)
    count = size if count is None else min(count, size)
    return [population[(2 * index + 1) * size // (2 * count)] for index in range(count)]


@cache
def published() -> dict[str, tuple[float, float]]:
    """The bounds of optima.csv for the files that hold one instance."""
    with (INSTANCES / "optima.csv").open(newline="") as table:
        rows = [row for row in csv.DictReader(table) if row["upper"] and not row["instance"]]
    return {row["file"]: (float(row["lower"] or "-inf"), float(row["upper"])) for row in rows}


def files(
    folder: str,
    pattern: str = ".*",
    format: str | None = None,
    *,
    read: Callable[[Path], Any] | None = None,
    prefix: str = "",
) -> list[Entry]:
    """The files below a folder whose paths from there match a pattern, in the order of these."""
    base, entries = INSTANCES / folder, []
    for path in sorted(base.rglob("*"), key=_with_numbers_by_value):
        if path.is_file() and re.fullmatch(pattern, path.relative_to(base).as_posix()):
            name = re.sub(r"(\.(txt|TXT|ins|dat|vrp|lp|mps|gz))+$", "", path.name)
            bounds = published().get(path.relative_to(INSTANCES).as_posix())
            reader = read or partial(_read, folder.split("/")[0], format)
            entries.append(Entry(prefix + name, partial(reader, path), bounds))
    return entries


def _read(problem: str, format: str | None, path: Path) -> Any:
    """A worker process can be sent this, but not every reader itself."""
    return READERS[problem].read(path, format)


def _with_numbers_by_value(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.as_posix())


def multilevel(kinds: str) -> list[Entry]:
    """Of each of these classes, one instance of each size in table 5.2 of Ceselli (2005)."""
    entries = []
    for kind in kinds:
        sizes = [(m, 100, k, 0.0) for m in (10, 20, 30) for k in (3, 4, 5)]
        shares = (0.2, 0.0) if kind == "E" else (0.0,)
        sizes += [(m, 200, k, share) for share in shares for m in (15, 30) for k in (4, 5)]
        entries += [
            Entry(
                f"{kind} {m}x{n}x{k}" + (" p=0.8" if share else ""),
                partial(mgap.generate, kind, m, n, k, forbidden=share, seed=seed),
            )
            for seed, (m, n, k, share) in enumerate(sizes)
        ]
    return entries


def _wide_multilevel() -> list[Entry]:
    return [Entry("D 40x1000x5", partial(mgap.generate, "D", 40, 1000, 5, seed=0))]


def _twenty(generate: Callable[[int], Any]) -> list[Entry]:
    return [Entry(f"seed {number}", partial(generate, number)) for number in range(20)]


def of(*arguments: Any, **options: Any) -> Callable[[], list[Entry]]:
    """`files`, later."""
    return partial(files, *arguments, **options)


HOLMBERG = of("sscflp/holmberg", format="holmberg", prefix="Holmberg ")
DIAZ = of("sscflp/diaz", format="diaz", prefix="Díaz ")
YANG = of("sscflp/yang", format="holmberg", prefix="Yang ")
HUNDRED_ITEMS = r"CLASS/cl_\d\d_100_.*"

FAMILIES = {
    "gap": Family("GAP, Yagiura c, d, e up to 400 tasks", of("gap/yagiura", "[cde]..[124]00")),
    "gap-long": Family("GAP", of("gap/yagiura", "d20200")),
    "mgap": Family("MGAP, classes C, D, E", partial(multilevel, "CDE")),
    "mgap-c": Family("MGAP, class C", partial(multilevel, "C")),
    "mgap-d": Family("MGAP, class D", partial(multilevel, "D")),
    "mgap-e": Family("MGAP, class E", partial(multilevel, "E")),
    "mgap-wide": Family("MGAP, D 40x1000x5", _wide_multilevel),
    "sscflp": Family("Location, Holmberg, Díaz, Yang", lambda: HOLMBERG() + DIAZ() + YANG()),
    "holmberg": Family("Location, Holmberg", HOLMBERG),
    "diaz": Family("Location, Díaz", DIAZ),
    "yang": Family("Location, Yang", YANG),
    "fixed-costs": Family("Location, heavy fixed costs", partial(_twenty, heavy_fixed_costs)),
    "cpmp": Family("p-median, 50 to 200 nodes", of("cpmp/ceselli")),
    "cpmp-50": Family("p-median, 50 nodes", of("cpmp/ceselli", r"p\d\d?50-.*")),
    "cpmp-100": Family("p-median, 100 nodes", of("cpmp/ceselli", r"p\d\d100-.*")),
    "cpmp-long": Family("p-median", of("cpmp/ceselli", r"p50200-32\.txt")),
    "strip": Family("Strip packing, CLASS", of("strip/whd/CLASS")),
    "strip-100": Family("Strip packing, 100 items", of("strip/whd", HUNDRED_ITEMS)),
    "openend-100": Family("Open-end packing, 100 items", of("openend", f"{HUNDRED_ITEMS}|R100/.*")),
    "openend-r100": Family("Open-end packing, R100", of("openend/R100")),
    "openend-200": Family("Open-end packing, 200 random items", partial(_twenty, random_open_end)),
}
