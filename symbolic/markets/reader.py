"""The tables of a market file -> a validated `Graph`."""

import math
import operator
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from symbolic.errors import InputError, shorten, suggest
from symbolic.kernel.language import check_keys, exact_number
from symbolic.locks import importing
from symbolic.markets.graph import Graph, Type
from symbolic.markets.means import checked_mean
from symbolic.markets.patience import Continuous, Exponential, Fixed, Patience

TYPES = 200
MAGNITUDE = 10**50  # a number other than 0 lies between this and its reciprocal
_SIDES = ("supply", "demand")
_INFINITE = ("inf", "+inf", "infinity", "oo", "∞")
_UNLIMITED = (
    "unlimited patience is not supported, since the queue might grow for ever. Give a small reneging rate; "
    "or, for the N-system, use the catalogue's model: `symbolic show no-reneging`."
)


def _lognormal(stats: Any, mean: float, sd: float) -> Any:
    variance = math.log1p((sd / mean) ** 2)
    return stats.lognorm, (math.sqrt(variance),), mean * math.exp(-variance / 2)


# For each name in a file: its keys, and from their values SciPy's family, shapes and scale.
_FAMILIES: dict[str, tuple[tuple[str, ...], Callable[..., Any]]] = {
    "exponential": (("mean",), lambda stats, mean: (stats.expon, (), mean)),
    "gamma": (("shape", "scale"), lambda stats, shape, scale: (stats.gamma, (shape,), scale)),
    "lognormal": (("mean", "sd"), _lognormal),
    "lomax": (("shape", "scale"), lambda stats, shape, scale: (stats.lomax, (shape,), scale)),
    "weibull": (("shape", "scale"), lambda stats, shape, scale: (stats.weibull_min, (shape,), scale)),
}
_KEYS = {"fixed": ("time",), "uniform": ("low", "high")} | {name: f[0] for name, f in _FAMILIES.items()}


def read(document: Mapping[str, Any], origin: str) -> Graph:
    """Validate `document`; errors name `origin`."""
    if str(document.get("format", 1)) not in ("1", "1.0"):
        version = shorten(str(document["format"]))
        raise InputError(
            f"format {version} is unknown here. Write format = 1, or upgrade symbolic-queues.", origin
        )
    if "states" in document or "transition" in document:
        raise InputError(
            "this is a model file, not a market. Run `symbolic prove` or `symbolic eval` on it.", origin
        )
    _check(document, ("format", "title", *_SIDES), (), origin)
    if not isinstance(title := document.get("title", ""), str):
        raise InputError("must be text. Put it in quotation marks.", origin, "title")
    entries = _entries(document, origin)
    supply = [name for name, (side, _, _) in entries.items() if side == "supply"]
    accepts = {
        name: _accepts(table["accepts"], supply, f"{place}, accepts")
        for name, (side, table, place) in entries.items()
        if side == "demand"
    }
    partners = accepts | {name: tuple(d for d in accepts if name in accepts[d]) for name in supply}
    types = (
        Type(name, side, _number(table["rate"], f"{place}, rate"), _patience(table, place), partners[name])
        for name, (side, table, place) in entries.items()
    )
    return Graph(origin, title, tuple(types))


def numbered(accepts: Iterable[Iterable[int]]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The supply and demand tables of a bare graph: types s1, s2, ... and d1, d2, ..., with every rate 1."""
    try:
        rows = [[operator.index(number) for number in row] for row in accepts]
    except TypeError:
        rows = []
    numbers = [number for row in rows for number in row]
    if not numbers or min(numbers) < 1 or max(numbers) > TYPES:
        raise InputError(
            f"needs the supply types that each demand type accepts, as whole numbers from 1 to {TYPES}. "
            "Write a list such as [{1, 3}, {2, 3}].",
            "Market.from_graph",
        )
    supply = {f"s{c}": {"rate": 1, "reneging": 1} for c in range(1, max(numbers) + 1)}
    demand = {
        f"d{d}": {"rate": 1, "reneging": math.inf, "accepts": [f"s{c}" for c in row]}
        for d, row in enumerate(rows, 1)
    }
    return supply, demand


def _check(table: object, known: tuple[str, ...], needed: tuple[str, ...], place: str) -> dict[str, Any]:
    if isinstance(table, Mapping):
        table = {str(key): value for key, value in table.items()}
    return check_keys(table, known, needed, place)


def _entries(document: Mapping[str, Any], origin: str) -> dict[str, tuple[str, dict[str, Any], str]]:
    """The side, table and place of each type."""
    entries: dict[str, tuple[str, dict[str, Any], str]] = {}
    for side in _SIDES:
        types = document.get(side)
        if not isinstance(types, Mapping) or not types:
            accepts = ', accepts = ["..."]' if side == "demand" else ""
            example = f"name = {{ rate = 2, reneging = 1{accepts} }}"
            raise InputError(f"must be a table of one type or more. Write {example}.", f"{origin}: [{side}]")
        if len(entries) + len(types) > TYPES:
            raise InputError(f"the market passes the limit of {TYPES} types. Merge similar ones.", origin)
        for key, table in types.items():
            place = f"{origin}: [{side}] {shorten(str(key))}"
            if key in ("format", "title") and not isinstance(table, Mapping):
                raise InputError("belongs to the whole market. Move it above the first [table].", place)
            if (name := _name(key, place)) in entries:
                raise InputError(f"[{entries[name][0]}] already has a type of this name. Rename one.", place)
            if side == "supply" and isinstance(table, Mapping) and "accepts" in table:
                raise InputError(
                    "only demand has `accepts`. List this type in the demand that takes it.", place
                )
            needed = ("rate", "accepts") if side == "demand" else ("rate",)
            entries[name] = side, _check(table, (*needed, "reneging", "patience"), needed, place), place
    return entries


def _name(value: object, place: str) -> str:
    """A type's name. The key 1 is the text "1" in TOML, so a whole number serves too."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError(f"'{shorten(str(value))}' cannot name a type. Use a word in quotation marks.", place)
    return unicodedata.normalize("NFC", " ".join(str(value).split()))


def _accepts(value: object, supply: list[str], place: str) -> tuple[str, ...]:
    names: set[str] = set()
    for item in value if isinstance(value, list | tuple | set | frozenset) else [value]:
        name = _name(item, place)
        if name not in supply:
            raise InputError(f"'{shorten(name)}' is not a supply type. {suggest(name, supply)}", place)
        if name in names:
            raise InputError(f"'{shorten(name)}' is listed twice. Keep one.", place)
        names.add(name)
    return tuple(name for name in supply if name in names)


def _is_infinite(value: object) -> bool:
    return isinstance(value, str | Real | Decimal) and (value == math.inf or _word(value) in _INFINITE)


def _word(value: object) -> str:
    return value.strip().lower() if isinstance(value, str) else ""


def _number(value: object, place: str) -> Fraction:
    """A finite number, 0 or more."""
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        raise InputError('must be a number. Write one, such as 2.5 or "5/2".', place)
    if isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    else:
        number = exact_number(value if isinstance(value, str) else Decimal(str(value)), place)
    if number and not Fraction(1, MAGNITUDE) <= abs(number) <= MAGNITUDE:
        raise InputError(f"lies outside {1 / MAGNITUDE:g} to {MAGNITUDE:g}. Use another unit of time.", place)
    if number < 0:
        raise InputError(f"cannot be negative ({float(number):g}). Give 0 or more.", place)
    return number


def _patience(table: Mapping[str, Any], place: str) -> Patience | None:
    if ("reneging" in table) == ("patience" in table):
        raise InputError(
            "needs exactly one of `reneging` and `patience`. Write reneging = 1 for a rate, "
            'reneging = inf for a type that never waits, or patience = { distribution = "fixed", time = 2 }.',
            place,
        )
    if "reneging" in table:
        if _is_infinite(table["reneging"]):
            return None
        if rate := _number(table["reneging"], f"{place}, reneging"):
            return Exponential(rate)
        raise InputError(_UNLIMITED, f"{place}, reneging")
    value, place = table["patience"], f"{place}, patience"
    if isinstance(value, Mapping):
        return _named(value, place)
    if _is_infinite(value):
        raise InputError(_UNLIMITED, place)
    if not isinstance(value, str | Real | Decimal | list):
        return _continuous(value, place)
    if value == 0 and not isinstance(value, bool):
        return None
    raise InputError(
        'must name a distribution. Write { distribution = "fixed", time = 2 }, '
        f'{{ distribution = "exponential", mean = 2 }}, or one of: {", ".join(sorted(_KEYS))}.',
        place,
    )


def _named(table: Mapping[str, Any], place: str) -> Patience | None:
    """The patience `{ distribution = "name", ... }`."""
    if "distribution" not in table:
        raise InputError(f"the key 'distribution' is missing. Add one of: {', '.join(sorted(_KEYS))}.", place)
    if (name := _word(table["distribution"])) not in _KEYS:
        written = shorten(str(table["distribution"]))
        raise InputError(f"unknown distribution '{written}'. {suggest(written, _KEYS)}", place)
    keys = _KEYS[name]
    _check(table, ("distribution", *keys, *(["shift"] if name in _FAMILIES else [])), keys, place)
    if any(_is_infinite(table.get(key)) for key in ("time", "mean", "high", "scale", "shift")):
        raise InputError(_UNLIMITED, place)
    values = [_number(table[key], f"{place}, {key}") for key in keys]
    shift = _number(table.get("shift", 0), f"{place}, shift")
    if name == "fixed":
        return Fixed(float(values[0])) if values[0] else None
    if name == "uniform" and values[0] >= values[1]:
        raise InputError('`low` must be below `high`. For a single time, use distribution = "fixed".', place)
    if name != "uniform" and 0 in values:
        key = keys[values.index(Fraction(0))]
        raise InputError("cannot be 0. Give a positive number.", f"{place}, {key}")
    if name == "exponential" and not shift:
        return Exponential(1 / values[0])
    with importing:
        from scipy import stats

    if name == "uniform":
        return _continuous(stats.uniform(float(values[0]), float(values[1] - values[0])), place)
    family, shapes, scale = _FAMILIES[name][1](stats, *map(float, values))
    return _continuous(family(*shapes, loc=float(shift), scale=scale), place)


def _continuous(frozen: Any, place: str) -> Patience:
    with importing:
        from scipy import stats

    if isinstance(frozen, stats.rv_histogram):
        frozen = frozen.freeze()
    # SciPy does not export the base class of its newer distributions.
    is_newer = {kind.__name__ for kind in type(frozen).__mro__} & {"ContinuousDistribution", "Mixture"}
    if not (is_newer or isinstance(getattr(frozen, "dist", None), stats.rv_continuous)):
        raise InputError(
            "must be a continuous distribution of scipy.stats with its parameters given, "
            "such as scipy.stats.gamma(2, scale=0.5), or a table that names a distribution.",
            place,
        )
    if any(getattr(end, "size", 1) != 1 for end in frozen.support()):
        raise InputError("has arrays for parameters. Give single numbers.", place)
    patience = Continuous(frozen)
    low, high = patience.support
    if math.isnan(low) or math.isnan(high):
        raise InputError("has parameters that SciPy rejects. Check its shape and scale.", place)
    if low < 0:
        raise InputError(f"can be negative, down to {low:g}. Truncate it at 0, or choose another.", place)
    if not 1 / MAGNITUDE <= patience.median <= MAGNITUDE:
        raise InputError(
            f"has a median outside {1 / MAGNITUDE:g} to {MAGNITUDE:g}. Check its parameters.", place
        )
    if low == high:
        return Fixed(low)
    patience.mean = checked_mean(patience, place)
    return patience
