"""QuantLib's swaps and legs as cash flows, so that schedules and calendars stay QuantLib's job."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ._errors import InputError, warn

_COLUMNS = ["Trade", "Date", "Amount", "Currency", "Index", "Notional", "Start", "End", "Rate"]


def from_quantlib(trades: Any, *, currencies: str | Sequence[str] | None = None) -> pd.DataFrame:
    """The cash flows of QuantLib's swaps or legs after its evaluation date, as a frame for `value` and `compare`.

    A floating coupon has QuantLib's projection as its amount. If its index has no curve, it is left to be
    projected from the model's, and its margin gets a row of its own.

    Args:
        trades: A swap, a leg, which counts as received, or a dict of those by the trades' names.
        currencies: The currency of all the legs, or that of each. The default is that of the trade's indices,
            and without any the model's base.
    """
    named = trades if isinstance(trades, Mapping) else {"trade": trades}
    rows = [
        {"Trade": name, **row} for name, trade in named.items() for row in _trade(name, trade, currencies)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _trade(name: str, trade: Any, currencies: str | Sequence[str] | None) -> Iterator[dict[str, Any]]:
    import QuantLib

    if hasattr(trade, "numberOfLegs"):
        legs = [(trade.leg(k), -1.0 if trade.payer(k) else 1.0) for k in range(trade.numberOfLegs())]
    elif isinstance(trade, Sequence | QuantLib.Leg) and all(
        isinstance(flow, QuantLib.CashFlow) for flow in trade
    ):
        legs = [(trade, 1.0)]
    else:
        raise TypeError(f"{name}: expected a swap or a leg of QuantLib, not {type(trade).__name__}")
    if currencies is None:
        coupons = (QuantLib.as_floating_rate_coupon(flow) for leg, _ in legs for flow in leg)
        codes = {coupon.index().currency().code() for coupon in coupons if coupon is not None}
        if len(codes) > 1:
            raise InputError(
                f"{name}: its indices are in several currencies; give currencies, one for each leg"
            )
        currencies = codes.pop() if codes else ""
    by_leg = [currencies] * len(legs) if isinstance(currencies, str) else currencies
    if len(by_leg) != len(legs):
        raise InputError(f"currencies: {name} has {len(legs)} legs; give one currency, or one for each")
    for (leg, sign), currency in zip(legs, by_leg, strict=True):
        for flow in (flow for flow in leg if not flow.hasOccurred()):
            yield from (
                {"Date": flow.date().ISO(), "Currency": currency or None, **row} for row in _flow(flow, sign)
            )


def _flow(flow: Any, sign: float) -> list[dict[str, Any]]:
    import QuantLib

    coupon = QuantLib.as_floating_rate_coupon(flow)
    if coupon is None:
        return [{"Amount": sign * flow.amount()}]
    index, accrual = coupon.index(), coupon.accrualPeriod()
    is_overnight = index.tenor() == QuantLib.Period(1, QuantLib.Days)
    if not is_overnight and coupon.fixingDate() < QuantLib.Settings.instance().evaluationDate:
        return [{"Amount": sign * flow.amount()}]
    if index.tenor() > QuantLib.Period(1, QuantLib.Years):
        warn(
            [
                f"coupons on {index.name()} are taken as fixed amounts, since it is no rate for their own period"
            ]
        )
        return [{"Amount": sign * flow.amount()}]
    notional = sign * coupon.gearing() * coupon.nominal()
    start, end = coupon.accrualStartDate().ISO(), coupon.accrualEndDate().ISO()
    terms = {"Index": index.name(), "Notional": notional, "Start": start, "End": end}
    try:
        amount = sign * flow.amount()
    except RuntimeError as error:
        if "null term structure" not in str(error):
            raise
        return [
            terms,
            *([{"Amount": sign * coupon.nominal() * coupon.spread() * accrual}] if coupon.spread() else []),
        ]
    return [
        {**terms, "Amount": amount, "Rate": amount / (notional * accrual) if notional * accrual else None}
    ]
