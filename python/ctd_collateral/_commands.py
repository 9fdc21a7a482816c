"""Prices, moments, risk and values."""

from collections.abc import Iterable, Mapping
from typing import Unpack

import pandas as pd

from . import _native
from ._errors import InputError
from ._frames import Table, frame, source
from ._model import Model, unwrap
from ._options import Method, Number, Pricing, Selection, Times, encode, text, texts


def price(
    model: Model,
    maturities: Times | None = None,
    *,
    estimator: str | Iterable[str] | None = None,
    step: Number | None = None,
    **options: Unpack[Pricing],
) -> pd.DataFrame:
    """The factor E[exp(-∫max(0, q) dt)] and the option's value, with a row for each maturity and estimator.

    Args:
        maturities: Years, tenors such as "18M", or dates. The default is ten from 1 to 30 years.
        estimator: Any of intrinsic, cf1, cf2-diffusion, cf2-mean-reverting, cumulant, tilted, monte-carlo and
            pde, or "all" for those that apply. The default is intrinsic and cumulant.
        step: The step in years of the paper's left sums, in place of continuous time.
        options: For the method, `factors`, `fit_tolerance`, `engine`, `scheme` and `delta`. For the accuracy,
            `tolerance`, and `digits`, which gives `Decimal`s. For Monte Carlo, `seed`, `paths`,
            `standard_error` and `sampling`. For what may be posted, `agreement` or `eligible`.
            Results do not depend on `threads`.
    """
    encoded = encode(
        options, Pricing.__optional_keys__, maturities=maturities, estimator=estimator, step=step
    )
    return frame(_native.tabulate("price", unwrap(model), encoded))


def moments(
    model: Model, times: Times | None = None, *, order: int = 2, **options: Unpack[Method]
) -> pd.DataFrame:
    """The moments of the largest spread, and each currency's probability of being the cheapest, at each time.

    Args:
        times: Years, tenors or dates. The default is six from 1 to 30 years.
        order: The highest moment. Skewness comes with 3, and kurtosis with 4.
        options: Those of `price` for the method and the accuracy.
    """
    encoded = encode(options, Method.__optional_keys__, times=times, order=order)
    return frame(_native.tabulate("moments", unwrap(model), encoded))


def risk(
    model: Model,
    maturities: Times | None = None,
    *,
    estimator: str | Iterable[str] | None = None,
    step: Number | None = None,
    **options: Unpack[Method],
) -> pd.DataFrame:
    """The factor's derivatives, with a row for each maturity, estimator and parameter.

    The arguments are those of `price`, without the references. The default estimator is cumulant.
    """
    encoded = encode(options, Method.__optional_keys__, maturities=maturities, estimator=estimator, step=step)
    return frame(_native.tabulate("risk", unwrap(model), encoded))


class Valuing(Pricing, Selection, total=False):
    pass


def value(
    model: Model,
    cash_flows: Table,
    *,
    risk: bool = False,
    estimator: str = "cumulant",
    step: Number | None = None,
    **options: Unpack[Valuing],
) -> pd.DataFrame:
    """The value of a book with the choice of collateral, with a row for each trade and then the totals.

    Args:
        cash_flows: A file or a frame with a time (`Date`, `Years` or `Tenor`) and an `Amount`, and perhaps a
            `Trade`, a `Currency`, an `Agreement`, or a floating coupon's `Index`, `Notional`, `Start` and `End`.
        risk: Whether to give the total's derivative to every parameter and pillar in place of the values.
        options: Those of `price`, and what settles the reading: the `sheet` of a workbook, `columns` such as
            {"time": "PAY_dt", "amount": 3}, `where` such as {"Scenario": "Base"}, and `date_order`.
    """
    encoded = encode(options, Valuing.__optional_keys__, estimator=estimator, step=step)
    return frame(
        _native.value("risk" if risk else "value", unwrap(model), source("cash flows", cash_flows), encoded)
    )


def compare(
    model: Model,
    cash_flows: Table,
    *,
    with_agreement: str | Iterable[str] | None = None,
    drop: str | Iterable[str] | None = None,
    add: str | Iterable[str] | None = None,
    shift: str | Iterable[str] | Mapping[str, Number] | None = None,
    attribute: bool = False,
    estimator: str = "cumulant",
    step: Number | None = None,
    **options: Unpack[Valuing],
) -> pd.DataFrame:
    """The value of a book under one agreement, and then a row for each change. With none, each currency is
    dropped or added in turn.

    Args:
        with_agreement: Other agreements of the model, each to take the place of the book's.
        drop: Currencies that cease to be eligible together.
        add: Currencies that become eligible together.
        shift: One scenario, such as `{"EUR.mean": "50bp"}`, or a row for each text such as "EUR.mean=50bp".
        attribute: Whether to give each eligible currency's share of the adjustment in place of changes.
        options: As for `value`. `agreement` is needed if the book has several.
    """
    if isinstance(shift, Mapping):
        shift = ",".join(f"{name}={text('shift', size)}" for name, size in shift.items())
    lists = {"drop": drop, "add": add}
    changes: dict[str, object] = {
        name: ",".join(texts(name, own)) for name, own in lists.items() if own is not None
    }
    changes |= {name: own for name, own in [("with", with_agreement), ("shift", shift)] if own is not None}
    if attribute and changes:
        raise InputError("give attribute or changes, not both")
    encoded = encode(options, Valuing.__optional_keys__, estimator=estimator, step=step, **changes)
    command = "attribute" if attribute else "compare"
    return frame(_native.value(command, unwrap(model), source("cash flows", cash_flows), encoded))
