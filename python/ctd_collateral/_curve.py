"""The discount curve with the choice of collateral."""

import datetime
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from . import _native
from ._errors import UnsupportedError, warn
from ._frames import array, frame
from ._model import Model, unwrap
from ._options import Number, Pricing, Time, Times, encode, is_several, texts


class Curve:
    """One estimator's curve, which `curve` makes.

    Its methods take years, tenors or dates. One time gives one number, a series gives a series with the same
    index, and any other collection gives an array of the same shape. A time past the curve's end is refused.
    Left sums and the references have no end, since they price each time when it is asked for.
    """

    def __init__(self, model: Model, options: dict[str, list[str]], has_default_end: bool = False) -> None:
        self._model, self._options, self._has_default_end = model, options, has_default_end
        self._native, warnings = _native.curve(unwrap(model), options)
        warn(warnings)

    @property
    def model(self) -> Model:
        """The model that the curve is of."""
        return self._model

    def table(self, times: Times | None = None) -> pd.DataFrame:
        """The columns of `ctd curve` at `times`, or else at the steps that the curve was made with."""
        return frame(self._native.read(None if times is None else texts("times", times), None))

    def factor(self, times: Times) -> Any:
        """The factor by which the choice of collateral multiplies the base curve."""
        return self._column("factor", times)

    def discount_factor(self, times: Times) -> Any:
        """The base curve's discount factor times the factor."""
        return self._column("discount_factor", times, _NO_BASE_CURVE)

    def zero_rate(self, times: Times) -> Any:
        """The zero rate of the discount factor, compounded continuously with a year of 365 days."""
        return self._column("zero_rate", times, _NO_BASE_CURVE)

    def forward_spread_bp(self, times: Times) -> Any:
        """The forward spread -d/dT ln(factor), in basis points."""
        return self._column("forward_spread_bp", times, "left sums and the references give none")

    def to_quantlib(self) -> Any:
        """A `QuantLib.DiscountCurve` from the valuation date to the curve's end, on ACT/365F.

        It has a node on every day, so QuantLib's discount factor on any date is this curve's. Under left sums
        or a reference it has the nodes of `table()`, and is log-linear between them. If the curve was made
        without `to`, it runs on for a month, so that it serves a 30-year swap that starts at the spot date.
        """
        today = self._model.valuation_date
        if today is None:
            raise UnsupportedError("a QuantLib curve needs dates; give the model a valuation_date")
        end = datetime.date.fromisoformat(self._native.end)
        later = [end + datetime.timedelta(day) for day in range(1, 32) if self._has_default_end]
        last = max([end, *later])
        if today.year < 1901 or last.year > 2199:
            raise UnsupportedError(
                f"QuantLib has only the dates from 1901 to 2199, and this curve runs from {today} to {last}; "
                'make it with an earlier end, as in to="2199-12-31", or use discount_factor'
            )
        import QuantLib

        if self._native.is_continuous:
            dates = [today + datetime.timedelta(day) for day in range((end - today).days + 1)]
        else:
            dates, later = [datetime.date.fromisoformat(date) for date in self.table()["date"]], later[-1:]
        factors = self.discount_factor(dates).astype(float).tolist()
        if later:
            # The user asked for no end, and has had this curve's warnings.
            longer, _ = _native.curve(unwrap(self._model), {**self._options, "to": [str(last)]})
            [(_, column)], _ = longer.read([str(date) for date in later], "discount_factor")
            dates, factors = dates + later, factors + array(*column).astype(float).tolist()
        nodes = [QuantLib.Date(date.day, date.month, date.year) for date in dates]
        return QuantLib.DiscountCurve(nodes, factors, QuantLib.Actual365Fixed())

    def to_ore(self) -> str:
        """The discount factors of `table()` as market data for Open Source Risk Engine."""
        return self._native.ore()

    def _column(self, name: str, times: Any, if_empty: str = "it is not a number") -> Any:
        is_grid = isinstance(times, np.ndarray) and times.ndim > 1
        [(_, column)], warnings = self._native.read(texts("times", times.ravel() if is_grid else times), name)
        warn(warnings)
        values = array(*column)
        if pd.isna(values).any():
            raise UnsupportedError(f"the curve has no {name}: {if_empty}")
        if isinstance(times, pd.Series):
            return pd.Series(values, index=times.index, name=name)
        if is_grid:
            return values.reshape(times.shape)
        return values if is_several(times) else values.item()

    def __repr__(self) -> str:
        end = self._native.end + (" years" if self._model.valuation_date is None else "")
        return f"<Curve: {self._model.base} by {self._native.estimator}, to {end}>"

    def __reduce__(self) -> tuple[Callable[..., "Curve"], tuple[object, ...]]:
        return Curve, (self._model, self._options, self._has_default_end)


_NO_BASE_CURVE = "the model has no base curve; give it curves, or ask for the factor"


def curve(
    model: Model,
    *,
    to: Time | None = None,
    every: Number = "6M",
    estimator: str = "cumulant",
    step: Number | None = None,
    **options: Unpack[Pricing],
) -> Curve:
    """The curve of one estimator, to be read at any time from today to its end.

    Args:
        to: The curve's end, as years, a tenor or a date. The default is 30 years.
        every: The time between the rows of `Curve.table` and `Curve.to_ore`. It has no bearing on accuracy.
        options: As for `price`.
    """
    known = Pricing.__optional_keys__
    encoded = encode(
        options, known, to="30Y" if to is None else to, every=every, estimator=estimator, step=step
    )
    return Curve(model, encoded, has_default_end=to is None)
