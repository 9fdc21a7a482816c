"""The keywords that functions share, and their text, which is how the compiled part takes them."""

import datetime
import difflib
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from ._errors import InputError

Number: TypeAlias = float | str | Decimal
"""A float stands for the shortest decimal that prints it. A string or a `Decimal` keeps all its digits."""
Time: TypeAlias = Number | datetime.date | np.datetime64
"""Years, a tenor such as "18M", or a date."""
Times: TypeAlias = Time | Iterable[Time]


class Threads(TypedDict, total=False):
    """What every function of a model takes."""

    agreement: str | None
    eligible: str | Iterable[str] | None
    threads: int | None


class Method(Threads, total=False):
    factors: str | int | None
    fit_tolerance: Number | None
    engine: Literal["direct", "fft", "adaptive"] | None
    scheme: Literal["paper", "trapezoid", "spectral"] | None
    delta: Number | None
    digits: int | None
    tolerance: Number | None


class MonteCarlo(Threads, total=False):
    seed: int | None
    paths: float | None
    standard_error: Number | None
    sampling: Literal["sobol", "pseudo-random"] | None


class Pricing(Method, MonteCarlo, total=False):
    pass


Pairs: TypeAlias = str | Iterable[str] | Mapping[str, Any]
"""A dict whose values may be lists, or texts such as "time=PAY_dt"."""


class Selection(TypedDict, total=False):
    sheet: str | None
    columns: Pairs | None
    where: Pairs | None
    date_order: Literal["dmy", "mdy", "ymd"] | None


def encode(shared: Mapping[str, object], allowed: Collection[str], **own: object) -> dict[str, list[str]]:
    """The texts of a function's `own` keywords and of its `shared` ones, which must be among `allowed`."""
    for name in shared:
        if name not in allowed:
            known = sorted([*allowed, *own])
            close = difflib.get_close_matches(name, known, n=1)
            remedy = f"did you mean {close[0]!r}?" if close else f"the options are {', '.join(known)}"
            raise TypeError(f"unexpected keyword argument {name!r}; {remedy}")
    encoded = {name: texts(name, given) for name, given in {**shared, **own}.items() if given is not None}
    for name, values in encoded.items():
        if not values:
            raise InputError(f"{name}: give at least one")
    return encoded


def is_several(given: object) -> bool:
    """Whether `given` is a list, an array or the like, and not a single value."""
    is_single = isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) == 0
    return isinstance(given, Iterable) and not is_single


def texts(name: str, given: Any) -> list[str]:
    """The text of each of the values that the keyword `name` was given."""
    if isinstance(given, Mapping) and name in ("columns", "where"):
        return [f"{key}={item}" for key, items in given.items() for item in texts(name, items)]
    if not is_several(given):
        return [text(name, given)]
    if getattr(given, "ndim", 1) > 1:
        raise InputError(f"{name}: give one dimension, not {given.ndim}")
    if type(given) is np.ndarray and given.dtype == np.float64:
        return list(map(repr, given.tolist()))
    return [text(name, item) for item in given]


def text(name: str, given: object) -> str:
    """The text of one number, name or date. A time of day is ignored, as it is in a file."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    is_plain = isinstance(given, str | int | float | Decimal | np.integer | np.floating)
    if is_plain and not isinstance(given, bool | np.timedelta64):
        return str(given)
    if given is pd.NaT or given is pd.NA:
        raise InputError(f"{name}: a value is missing")
    if isinstance(given, datetime.date):
        return given.isoformat()[:10]
    if isinstance(given, np.datetime64):
        return str(given.astype("datetime64[D]"))
    if is_quantlib_date(given):
        return str(given.ISO())  # type: ignore[attr-defined]
    raise TypeError(f"{name}: expected a number, a string or a date, not {type(given).__name__}")


def is_quantlib_date(given: object) -> bool:
    """Whether `given` is a date of QuantLib or of the risk engine, neither of which need be installed."""
    return hasattr(given, "serialNumber") and hasattr(given, "ISO")
