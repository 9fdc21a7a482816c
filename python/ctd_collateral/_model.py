"""Models, from files and from keywords."""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from . import _native, _toml
from ._errors import warn
from ._frames import Path, Table, sources
from ._options import Number


class Model:
    """The base currency, and the spread of each other collateral over it. A model never changes.

        Model(
            "USD",
            {
                "EUR": {"mean_reversion": 0.0078, "volatility": "18bp", "mean": "8.45bp"},
                "GBP": {"mean_reversion": 0.0076, "volatility": "23bp", "mean": "15.14bp"},
            },
            correlation=0.3,
        )

    Args:
        base: The base currency's name.
        spreads: The keys of a model file's `[[spread]]` tables: a dict of dicts by name, a list of dicts, or
            a frame or a dict of columns with a row for each spread. Knots are rows of a time and a value, or a
            series whose index is the time.
        correlation: One number for all pairs, a matrix in the order of the spreads, a frame with their names
            as labels, a `pathlib.Path`, or a dict with the keys of `[correlation]`.
        curves: Files or frames with the curves of the spreads that have no mean of their own.
        settings: The other keys at the top of a model file, such as `valuation_date` and `curve_values`. The
            tables `base_rate`, `agreement` and `fx` are dicts.
    """

    __slots__ = ("_native",)
    _native: _native.Model

    def __init__(
        self,
        base: str,
        spreads: Mapping[str, Any] | Iterable[Mapping[str, Any]] | pd.DataFrame,
        correlation: Number | ArrayLike | os.PathLike[str] | Mapping[Any, Any] | None = None,
        *,
        curves: "Table | Sequence[Table] | None" = None,
        **settings: object,
    ) -> None:
        text = _toml.model_file(base, spreads, correlation, settings)
        self._native, warnings = _native.parse_model(text, sources("curves", curves))
        warn(warnings)

    @property
    def base(self) -> str:
        """The base currency's name."""
        return self._native.base()

    @property
    def valuation_date(self) -> datetime.date | None:
        """The date that other dates are counted from, if the model has one."""
        date = self._native.valuation_date()
        return None if date is None else datetime.date.fromisoformat(date)

    @property
    def spreads(self) -> pd.DataFrame:
        """Each spread's mean reversion, volatility and group, by its name."""
        keys = ["name", "mean_reversion", "volatility", "group"]
        return pd.DataFrame(self._native.spreads(), columns=keys).set_index("name")

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlations of the spreads, with their names as labels."""
        names = self._names()
        return pd.DataFrame(self._native.correlation(), index=names, columns=names)

    @property
    def base_rate(self) -> dict[str, Any] | None:
        """The keys of `[base_rate]`, with the correlations by the spreads' names, if the model has one."""
        rate = self._native.base_rate()
        if rate is None:
            return None
        correlation = dict(zip(self._names(), rate[2], strict=True))
        return {"mean_reversion": rate[0], "volatility": rate[1], "correlation": correlation}

    @property
    def agreements(self) -> list[str]:
        """The names of the model's agreements."""
        return self._native.agreements()

    def law_at(self, time: float) -> tuple[pd.Series, pd.DataFrame]:
        """The means and the covariance of the spreads at a time in years, as `max_moments` takes them."""
        means = pd.Series(self._native.means(time), index=self._names(), dtype=float)
        return means, self.covariance_between(time, time)

    def covariance_between(self, s: float, t: float) -> pd.DataFrame:
        """The covariance of each row's spread at `s` years with each column's at `t` years."""
        names = self._names()
        return pd.DataFrame(self._native.covariance(s, t), index=names, columns=names)

    def to_toml(self) -> str:
        """The text of a model file that reads back as an equal model. It holds the curves too."""
        return self._native.to_toml()

    def _names(self) -> list[str]:
        return [name for name, *_ in self._native.spreads()]

    def __repr__(self) -> str:
        date = "" if self.valuation_date is None else f", as of {self.valuation_date}"
        return f"<Model: {self.base} with {', '.join(self._names()) or 'no other collateral'}{date}>"

    def __eq__(self, other: object) -> bool:
        return self.to_toml() == other.to_toml() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_toml())

    def __reduce__(self) -> tuple[Callable[[str], "Model"], tuple[str]]:
        return _unpickle, (self.to_toml(),)


def read_model(path: Path, *, curves: "Table | Sequence[Table] | None" = None) -> Model:
    """Reads a model file. `curves` are files or frames to use in place of those that it names."""
    return wrap(*_native.read_model(os.fsdecode(path), sources("curves", curves)))


def wrap(native: _native.Model, warnings: Iterable[str]) -> Model:
    warn(warnings)
    model = Model.__new__(Model)
    model._native = native
    return model


def unwrap(model: Model) -> _native.Model:
    if not isinstance(model, Model):
        raise TypeError(
            f"model: expected a Model, not {type(model).__name__}; read_model reads one from a file"
        )
    return model._native


def _unpickle(text: str) -> Model:
    # The warnings were given when the model was first made.
    return wrap(_native.parse_model(text, [])[0], [])
