"""Volatilities, mean reversions and correlations from a history of zero spreads."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, Unpack

import pandas as pd

from . import _native
from ._errors import InputError, warn
from ._frames import Path, Table, frame, source, sources
from ._model import Model, unwrap, wrap
from ._options import Selection, Threads, Times, encode, text


class Calibration(Threads, Selection, total=False):
    base: str | None
    base_rate: bool | None
    unit: Literal["bp", "%", "decimal"] | None
    horizon: str | None
    min_tenor: str | None
    tenor: str | None
    sign: Literal["keep", "flip"] | None
    currencies: str | Iterable[str] | None
    mean_reversion: float | Mapping[str, float] | None
    replicates: int | None
    seed: int | None


def calibrate(
    history: "Table | Sequence[Path]",
    *,
    model: Model | None = None,
    cash_flows: "Table | None" = None,
    show: Literal["parameters", "volatilities", "moves", "value", "adjustment"] | None = None,
    maturities: Times | None = None,
    **options: Unpack[Calibration],
) -> pd.DataFrame:
    """Estimates of the parameters, with standard errors and 90% intervals.

    Args:
        history: Files, or a frame, of zero spreads over the base by date. It has columns such as `EUR 5Y`, or
            the columns `Currency`, `Tenor` and `Spread`.
        model: A model that gives the base and the currencies.
        cash_flows: A book to value under `model`.
        show: The estimates, the observed and fitted volatility of each tenor, the largest moves, the range of
            the option's value under `model`, or that of the book's adjustment. The default is the last if there
            is a book, and otherwise the first.
        maturities: The maturities of that range. The default is 10 and 30 years.
        options: `base` is needed without a model, and `unit` unless the history states it. `horizon` ("1M")
            is the length of the changes, `min_tenor` ("1Y") the shortest tenor to use, and `tenor` that of
            a history that names none. `mean_reversion` fixes it for all currencies, or for those in a dict.
            `replicates` (500) and `seed` are the bootstrap's. `sheet`, `columns`, `where`, `date_order` and
            `currencies` settle what is read. `sign="flip"` turns a quoted cross-currency basis into spreads.
            With `base_rate=True` the series of the base are its zero rates, and give the base rate.
    """
    part = str(show or ("parameters" if cash_flows is None else "adjustment")).strip().lower()
    if part not in ("parameters", "volatilities", "moves", "value", "adjustment"):
        raise InputError(f"show: `{show}` is not one of parameters, volatilities, moves, value, adjustment")
    if part in ("value", "adjustment") and model is None:
        raise InputError(f'show="{part}" needs a model to price; give model=')
    if part == "adjustment" and cash_flows is None:
        raise InputError('show="adjustment" needs a book to value; give cash_flows=')
    book = None if cash_flows is None else source("cash flows", cash_flows)
    if maturities is not None and part != "value":
        warn(['maturities has no effect: it is a setting of show="value"'])
    encoded = _encode(options, maturities=(10, 30) if maturities is None else maturities)
    native = None if model is None else unwrap(model)
    return frame(_native.calibrate(sources("history", history), native, part, book, encoded))


def calibrated_model(
    history: "Table | Sequence[Path]", *, model: Model | None = None, **options: Unpack[Calibration]
) -> Model:
    """A model with the estimates of `calibrate`, which takes the same arguments.

    It has the means and the curves of `model`. Without one, its means reprice the history's last quotes.
    """
    native = None if model is None else unwrap(model)
    return wrap(*_native.calibrated_model(sources("history", history), native, _encode(options)))


def _encode(options: Mapping[str, object], **own: object) -> dict[str, list[str]]:
    rates = options.get("mean_reversion")
    if isinstance(rates, Mapping | pd.Series):
        by_name = [f"{name}={text('mean_reversion', rate)}" for name, rate in rates.items()]
        options = {**options, "mean_reversion": by_name}
    options = {**options, "base_rate": "true" if options.get("base_rate") else None}
    return encode(options, Calibration.__optional_keys__, **own)
