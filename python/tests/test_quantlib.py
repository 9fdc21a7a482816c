"""QuantLib values a swap on our curve."""

import numpy as np
import pytest
import QuantLib as ql

import ctd_collateral as ctd

TODAY = ql.Date(15, 1, 2025)
NOTIONAL = 1e8


def test_a_swap_has_the_value_of_its_flows(five):
    ql.Settings.instance().evaluationDate = TODAY
    discounting = ql.YieldTermStructureHandle(ctd.curve(five, to="21Y").to_quantlib())
    index = ql.Sofr(ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.04, ql.Actual365Fixed())))
    swap = ql.MakeOIS(ql.Period("20Y"), index, 0.03, nominal=NOTIONAL, paymentLag=2)
    swap.setPricingEngine(ql.DiscountingSwapEngine(discounting))

    flows = [
        (flow.date(), flow.amount() * (-1 if swap.payer(leg) else 1))
        for leg in (0, 1)
        for flow in swap.leg(leg)
    ]
    dates, amounts = zip(*flows, strict=True)
    total = ctd.value(five, {"Date": dates, "Amount": amounts}).iloc[-1]
    assert total["cash_flows"] == 40
    assert total["value"] == pytest.approx(swap.NPV(), rel=0, abs=1e-8 * NOTIONAL)
    assert abs(total["option_value"]) > 1e-3 * NOTIONAL


@pytest.mark.parametrize(("options", "days"), [({}, [0, 1, 100, 365]), ({"step": 0.25}, [0, 181, 365])])
def test_quantlib_has_our_discount_factors_and_no_later_ones(dated, options, days):
    curve = ctd.curve(dated, to="1Y", **options)
    theirs, dates = curve.to_quantlib(), [TODAY + day for day in days]
    np.testing.assert_allclose(
        [theirs.discount(date) for date in dates], curve.discount_factor(dates), rtol=1e-15
    )
    with pytest.raises(RuntimeError, match="past max curve time"):
        theirs.discount(TODAY + 366)
