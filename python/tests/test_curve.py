"""The curve object."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

import ctd_collateral as ctd


@pytest.fixture(scope="module")
def curve(dated):
    return ctd.curve(dated, to=5)


def test_it_agrees_with_prices_between_its_rows(dated, curve):
    years = np.array([0, 0.37, 4.91])
    prices = ctd.price(dated, years, estimator="cumulant")
    np.testing.assert_allclose(curve.factor(years), prices["factor"], rtol=0, atol=2e-13)
    np.testing.assert_allclose(curve.discount_factor(years), prices["discount_factor"], rtol=0, atol=2e-13)
    for name in ("zero_rate", "forward_spread_bp"):
        assert getattr(curve, name)(years).tolist() == curve.table(years)[name].tolist()


def test_every_form_of_a_time_gives_the_same_number(curve):
    dates = [datetime.date(2027, 1, 15), pd.Timestamp("2027-01-15 17:00"), np.datetime64("2027-01-15", "ns")]
    for time in [2, np.float32(2), np.array(2.0), "24M", "2027-01-15", *dates]:
        assert curve.factor(time) == curve.factor(2.0) and type(curve.factor(time)) is float


def test_results_have_the_shape_of_the_times(curve):
    expected = [curve.factor(1), curve.factor(2)]
    dates = pd.to_datetime(["2026-01-15", "2027-01-15"])
    for times in (dates, dates.to_numpy(), range(1, 3), (year for year in (1, 2))):
        assert curve.factor(times).tolist() == expected
    assert curve.factor(pd.Series(dates, index=["a", "b"])).to_dict() == dict(
        zip("ab", expected, strict=True)
    )
    assert curve.factor(np.array([[1.0], [2.0]])).tolist() == [[factor] for factor in expected]
    assert curve.factor([]).shape == (0,)


@pytest.mark.parametrize(
    "time", [5.1, -1, np.nan, pd.NaT, np.datetime64("NaT"), "2025-01-14", "soon"], ids=str
)
def test_a_time_off_the_curve_is_refused(curve, time):
    with pytest.raises(ctd.InputError):
        curve.factor([1, time])


def test_what_a_model_lacks_is_refused(paper):
    curve = ctd.curve(paper, to=1)
    with pytest.raises(ctd.UnsupportedError, match="no base curve"):
        curve.discount_factor(1)
    with pytest.raises(ctd.UnsupportedError, match="valuation_date"):
        curve.to_quantlib()


def test_left_sums_price_each_time(paper):
    curve = ctd.curve(paper, to=1, estimator="cf1", step=0.5)
    assert curve.factor(3) == ctd.price(paper, 3, estimator="cf1", step=0.5)["factor"][0]
    with pytest.raises(ctd.UnsupportedError, match="left sums"):
        curve.forward_spread_bp(1)


def test_it_pickles_and_describes_itself(curve):
    assert pickle.loads(pickle.dumps(curve)).table().equals(curve.table())
    assert repr(curve) == "<Curve: USD by cumulant, to 2030-01-15>"
