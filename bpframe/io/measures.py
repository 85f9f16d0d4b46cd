"""The one unit that each measure has in all tables of a reading."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from bpframe.io.doubts import choose, doubt
from bpframe.io.spelling import heading_key
from bpframe.io.text import FileError
from bpframe.io.units import MINUTES, NO_UNIT, Unit, conversion, parse_unit
from bpframe.model.errors import InputError

_logger = logging.getLogger("bpframe")


class Measures:
    """A measure takes the unit of its first column that names one. Others are converted to it.

    A column without a unit has that of the others, if they leave no doubt. `stated` pairs the
    names in `--unit` with their units.
    """

    def __init__(self, stated: Sequence[tuple[str, str]], as_written: bool) -> None:
        self._as_written = as_written
        self._stated = {name: _stated_unit(name, text) for name, text in stated}
        self._used: set[str] = set()
        self._units: dict[str, tuple[Unit, str]] = {}
        self._named: dict[str, dict[Fraction, str]] = defaultdict(dict)
        self._clocks: dict[str, str] = {}
        self._bare: list[tuple[str, str, str, Unit | None]] = []

    def stated(self, *names: str) -> Unit | None:
        """The unit that the user gave to the first of some names that has one."""
        known = {heading_key(name): name for name in self._stated}
        found = [known[key] for key in map(heading_key, names) if key in known]
        self._used.update(found)
        return self._stated[found[0]] if found else None

    def unit(self, measure: str) -> Unit:
        """The unit of a measure so far."""
        return self._units.get(measure, (NO_UNIT, ""))[0]

    def has_clock(self, measure: str) -> bool:
        """Whether some column of a measure is spelt like 8:45."""
        return measure in self._clocks

    def factor(self, measure: str, unit: Unit, place: str, *, is_column: bool = True) -> Fraction:
        """What brings numbers into the unit of their measure. Only columns tell of bare ones."""
        if self._as_written:
            return Fraction(1)
        # Distances and times may stand for costs, and are then compared only with their like.
        measure += " in kind" * (measure == "cost" and bool(unit.kinds) and not unit.is_money)
        target, first = self._units.setdefault(measure, (unit, place))
        factor = conversion(unit, target)
        if factor is None:
            cause = f"{place} is in {unit.text}, but {first} in {target.text}"
            doubt(f"{cause}. Bring them into one unit, or if they are so", "--as-written")
        if unit.kinds and not target.kinds:
            self._units[measure] = unit, place
        if unit is MINUTES:
            self._clocks.setdefault(measure, place)
        elif unit.kinds and (is_column or not self._named[measure]):
            self._named[measure].setdefault(unit.size, f"{place} is in {unit.text}")
        if factor != 1:
            change = f"{place} is converted from {unit.text} to {target.text}, as in {first}"
            _logger.warning("%s", change)
        return factor

    def add_bare(self, measure: str, place: str, name: str, seems: Unit | None = None) -> None:
        """Note numbers without a unit, their name for `--unit`, and any unit that they seem in."""
        self._bare.append((measure, place, name, seems))

    def refuse_unclear(self) -> None:
        """Stop at numbers without a unit, unless all that names one agrees and they fit that."""
        for name in self._stated.keys() - self._used:
            raise FileError(f"--unit {name}: no table has numbers of this name")
        for measure, place, name, seems in () if self._as_written else self._bare:
            named, clock = self._named[measure], self._clocks.get(measure)
            # A clock shows hours, minutes and seconds, so it is evidence for none of them.
            evidence = ({MINUTES.size: f"{clock} is read by the clock"} if clock else {}) | named
            is_unlike = seems is not None and (
                seems.is_clock or not seems.kinds or {*evidence} != {seems.size}
            )
            if len(evidence) > 1 or (clock and not named) or (evidence and is_unlike):
                unit = self.unit(measure)
                texts = ["h", "min", "s"] if "time" in unit.kinds else ["UNIT"]
                texts = list(
                    dict.fromkeys([seems.text, *texts] if seems and seems.kinds else texts)
                )
                choose(
                    f"{place} names no known unit, while {' and '.join(evidence.values())}. "
                    "Put one in its heading, or say which it is",
                    *(("--unit", f"{name}={text}") for text in texts),
                )
            if named and "time" in (unit := self.unit(measure)).kinds:
                _logger.warning("%s names no unit, and is taken to be in %s", place, unit.text)


def _stated_unit(name: str, text: str) -> Unit:
    if (unit := parse_unit(text)) is None:
        raise InputError(f"--unit {name}={text}: this is no known unit, such as min, km or kg")
    return unit
