"""The units that headings and cells name."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

_MEASURES = {
    "mass": "mg=1/1000000 g,gram=1/1000 kg,kgs,kilo,kilogram=1 t,tonne=1000 kt=1000000 "
    "\u043a\u0433,\u516c\u65a4,\u5343\u514b=1 tonnen,tonelada,\u0442,\u5428=1000 "
    "lb,lbs,pound=0.45359237 oz=0.028349523125",
    "length": "mm,millimetre,millimeter=1 cm,centimetre,centimeter=10 dm=100 m,metre,meter=1000 "
    "km,kilometre,kilometer=1000000 in,inch,inches,\",\u2033=25.4 ft,foot,feet,',\u2032=304.8 "
    "yd,yard=914.4 mi,mile=1609344 lf,lft=304.8 lm,lfm=1000 "
    "\u043c\u043c=1 \u0441\u043c=10 \u043c=1000",
    "time": "ms,millisecond=1/1000 s,sec,second,sekunden=1 min,minute,minuten,minuto=60 "
    "h,hr,hrs,hour,std,stunde,stunden,heure,hora=3600 h:mm,hh:mm,h:mm:ss,hh:mm:ss,hhmm,mm:ss=60",
    "volume": "ml=1/1000 l,litre,liter=1 hl=100 m3,m\xb3,cbm=1000",
    "energy": "kwh=1 mwh=1000 gwh=1000000",
    "power": "kw=1 mw=1000",
    "storage": "mb=1 gb=1000 tb=1000000",
    "piece": "pc,pcs,piece,unit,item,ea,each,stk,st\xfcck,\u0448\u0442,\u4e2a,\u4ef6=1",
}
#: Units that nothing converts for certain: a ton may be short, and a day have eight hours.
_LONE = "ton pallet box boxes case carton crate container truck gallon day week month year shift"
PERIODS = ("shift", "day", "week", "month", "year")
_CURRENCIES = (
    "aed ars aud bgn brl cad chf clp cny cop czk dkk egp eur gbp hkd huf idr ils inr jpy krw mxn "
    "myr ngn nok nzd php pkr pln ron rsd rub sar sek sgd thb try twd uah usd vnd zar"
)
_SIGNS = (
    "\u20ac,euro=eur \xa3=gbp us$=usd r$=brl \u20b9,rs=inr \u20bd=rub \u20a9=krw \u20ba=try "
    "z\u0142=pln k\u010d=czk fr=chf rmb,\u5143=cny \xa5,\uffe5=jpy,cny kr=dkk,nok,sek "
    "\u5186=jpy \uc6d0=krw \u0440\u0443\u0431=rub "
    "$,dollar=usd,cad,aud,nzd,mxn,sgd,hkd,twd,ars,clp,cop"
)
_MULTIPLIER = re.compile(
    r"(?:in )?(?:x ?)?(?:(?P<thousand>thousands?|tsd\.?|(?:1[ ,.']?|')?000s?|k)"
    r"|(?P<million>millions?|mio\.?|mn|m))(?: of)? ?(?P<rest>.*)"
)


class Unit(NamedTuple):
    """`kinds` is what it may measure, `size` its worth there, and `period` follows a `per`."""

    text: str
    kinds: frozenset[str]
    size: Fraction = Fraction(1)
    period: str = ""

    @property
    def is_money(self) -> bool:
        return not self.kinds.isdisjoint(_CURRENCIES.split())

    @property
    def is_clock(self) -> bool:
        """Whether it is a way to spell times, such as `hh:mm`."""
        return "time" in self.kinds and "mm" in self.text.lower()


NO_UNIT = Unit("no unit", frozenset())
#: What clock times and durations such as 1:30 are read in.
MINUTES = Unit("minutes", frozenset({"time"}), Fraction(60))
DAYS = Unit("days", frozenset({"time"}), Fraction(86400))
_SPEEDS = {"kph": "km/h", "kmh": "km/h", "kmph": "km/h", "mph": "mi/h"}


def _known_units() -> dict[str, Unit]:
    entries = [(name, [name], "1") for name in _CURRENCIES.split()]
    entries += [(name, [name.removesuffix("es")], "1") for name in _LONE.split()]
    for names, codes in (entry.split("=") for entry in _SIGNS.split()):
        entries.append((names, codes.split(","), "1"))
    entries.append(("cent,ct,\xa2", _CURRENCIES.split(), "1/100"))
    for kind, text in _MEASURES.items():
        entries += [(names, [kind], size) for names, size in (e.split("=") for e in text.split())]
    return {
        name: Unit(name, frozenset(kinds), Fraction(size))
        for names, kinds, size in entries
        for name in names.split(",")
    }


_UNITS = _known_units()


def parse_unit(text: str) -> Unit | None:
    """The unit that some words name, such as `kg`, `k€` or `1000 t per year`; or None."""
    words = " ".join(text.casefold().split()).rstrip(".")
    amount, *period = re.split(r" ?/ ?| ?\bper ", words, maxsplit=1)
    unit = _simple(amount) or _simple(amount.removeprefix("in "))
    # `$000` and `EUR million` are `000 $` and `million EUR`.
    turned = re.sub(r"^([^\d']+?) ?('?000s?|thousands?|millions?|mn|k)$", r"\2 \1", amount)
    if unit is None and (match := _MULTIPLIER.fullmatch(amount) or _MULTIPLIER.fullmatch(turned)):
        base = _simple(match["rest"]) if match["rest"] else NO_UNIT
        size = 1000 if match["thousand"] else 1_000_000
        unit = base and base._replace(size=base.size * size)
    each = _simple(period[0]) if period else None
    if unit is None and each and not amount:
        unit = NO_UNIT
    return unit and unit._replace(text=text.strip(), period=each.text if each else "")


def parse_per(text: str) -> Unit | None:
    """The unit after the `per` of a rate, such as `linear foot` or `100 km`."""
    match = re.fullmatch(r"(?:(10{0,3}) ?)?(?:lin(?:ea[rl])?\.? |running )?(.+)", text.strip())
    unit = match and _simple(match[2].casefold())
    return unit._replace(size=unit.size * int(match[1] or 1)) if match and unit else None


def parse_speed(text: str) -> tuple[Unit, Unit] | None:
    """The units of length and of time in `km/h` or `mph`. `/min` has no unit of length."""
    text = text.strip().casefold()
    length, _, time = _SPEEDS.get(text, text).replace("per ", "/").partition("/")
    over, under = parse_unit(length) if length.strip() else NO_UNIT, parse_unit(time)
    is_speed = over and under and over.kinds <= {"length"} and "time" in under.kinds
    return (over, under) if over and under and is_speed else None


def as_time(unit: Unit) -> Unit:
    """What a unit means where a time is due: `m` is no metre, and a day has 24 hours."""
    if unit.text.lower() == "m":
        return _UNITS["min"]
    return DAYS if "day" in unit.kinds else NO_UNIT if "piece" in unit.kinds else unit


def _simple(name: str) -> Unit | None:
    return _UNITS.get(name) or (
        _UNITS.get(name[:-1]) if len(name) > 3 and name[-1] == "s" else None
    )


def _is_time(period: str) -> bool:
    return period in PERIODS or "time" in _UNITS.get(period, NO_UNIT).kinds


def conversion(source: Unit, target: Unit) -> Fraction | None:
    """What turns a number in one unit into the other, or None where that is not certain."""
    # A rent per year and a freight per tonne go together, but not a week and a year.
    is_alike = _is_time(source.period) == _is_time(target.period)
    if source.period and target.period and source.period != target.period and is_alike:
        return None
    if source.kinds and target.kinds:
        return source.size / target.size if source.kinds & target.kinds else None
    # A column that names no unit has that of the other, unless one of them counts in thousands.
    if source.kinds or target.kinds:
        named, bare = (source, target) if source.kinds else (target, source)
        is_plain = bare.size == 1 and not (named.is_money and named.size != 1)
        return Fraction(1) if is_plain else None
    return Fraction(1) if source.size == target.size else None
