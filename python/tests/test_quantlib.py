"""QuantLib values a swap on our curve."""

import warnings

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


@pytest.mark.parametrize("options", [{}, {"step": 1}])
def test_the_default_curve_serves_a_thirty_year_swap_from_the_spot_date(five, options):
    ql.Settings.instance().evaluationDate = TODAY
    curve = ctd.curve(five, **options).to_quantlib()
    index = ql.Sofr(ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.04, ql.Actual365Fixed())))
    last = ql.MakeOIS(ql.Period("30Y"), index, 0.03, paymentLag=2).leg(0)[-1].date()
    assert last > TODAY + ql.Period("30Y")
    with warnings.catch_warnings(action="ignore", category=ctd.CtdWarning):
        expected = ctd.curve(five, to="31Y", **options).discount_factor(last)
    assert curve.discount(last) == pytest.approx(expected, rel=1e-5 if options else 1e-9)


def test_a_curve_past_quantlibs_calendar_is_refused():
    spreads = {"EUR": {"mean_reversion": 0.1, "volatility": 0, "discount_factors": [[190, 0.5, 0.4]]}}
    model = ctd.Model("USD", spreads, valuation_date="2025-01-15")
    with pytest.raises(ctd.UnsupportedError, match=r"2199.*to="):
        ctd.curve(model, to="180Y").to_quantlib()
    assert ctd.curve(model, to="2199-12-31", step=1).to_quantlib().maxDate().year() == 2199
