"""Models from keywords, arrays and frames, and the frames that stand for files."""

import datetime
import decimal
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from support import BOOK, CURVES, EUR, FIVE, GBP, HISTORY, needs_mpfr, read_frame

import ctd_collateral as ctd

SPREADS = {"EUR": {**EUR, "mean": 0.000845}, "GBP": {**GBP, "mean": "15.14bp"}}
FRAME = pd.DataFrame.from_dict(SPREADS, orient="index")


@pytest.mark.parametrize(
    ("spreads", "correlation"),
    [
        (SPREADS, 0.3),
        ({"name": list(SPREADS), **{key: FRAME[key].to_numpy() for key in FRAME}}, "0.3"),
        ([{"name": name, **keys} for name, keys in SPREADS.items()], np.array([[1, 0.3], [0.3, 1]])),
        (FRAME, {("GBP", "EUR"): Decimal("0.3")}),
        (FRAME.reset_index(names="name").assign(group=np.nan), {"matrix": [[1], [0.3, 1]], "repair": True}),
    ],
)
def test_keywords_give_the_files_model(paper, spreads, correlation):
    assert ctd.Model("USD", spreads, correlation) == paper


def test_a_frame_of_correlations_is_read_by_its_labels(five):
    reversed_order = five.correlation.iloc[::-1, ::-1]
    for correlation in (reversed_order, reversed_order.reset_index(drop=True), five.correlation.iloc[::-1]):
        assert ctd.Model("USD", five.spreads, correlation, curves=CURVES) == five
    assert ctd.Model("USD", five.spreads, reversed_order.to_numpy(), curves=CURVES) != five
    with pytest.raises(ctd.InputError, match="a row and a column named CHF"):
        ctd.Model("USD", five.spreads, reversed_order.drop("CHF"), curves=CURVES)


def test_knots_may_be_rows_or_a_series():
    rows = [[0, 0.001], [10, 0.002]]
    frame = pd.DataFrame(rows, columns=["years", "mean"])
    for mean in [
        rows,
        np.array(rows),
        frame,
        frame.set_index("years"),
        pd.Series({0: "10bp", "10Y": "20bp"}),
    ]:
        prices = ctd.price(ctd.Model("USD", {"EUR": {**EUR, "mean": mean}}), 10, estimator="intrinsic")
        assert prices["spread_bp"][0] == pytest.approx(15, abs=1e-11)


def test_frames_of_curves_give_the_files_model(five):
    wide = read_frame(CURVES)
    indexed = wide.set_index("Date").rename_axis(None)
    columns = {name: wide[name].to_numpy() for name in wide}
    for curves in (
        wide,
        indexed,
        columns,
        wide.melt("Date", var_name="Curve"),
        [indexed[c] for c in indexed],
    ):
        assert ctd.read_model(FIVE, curves=curves) == five


def test_settings_say_what_curves_hold():
    curves = pd.DataFrame({"EUR": [12.0, 14.5]}, index=pd.Index(["1Y", "5Y"], name="Tenor"))
    settings = {
        "curve_values": "zero_spreads",
        "curve_unit": "bp",
        "valuation_date": datetime.date(2025, 3, 3),
    }
    model = ctd.Model("USD", {"EUR": {**EUR, "volatility": 0}}, curves=curves, **settings)
    assert ctd.price(model, [1, 5], estimator="intrinsic")["spread_bp"].tolist() == pytest.approx([12, 14.5])
    assert model.valuation_date == datetime.date(2025, 3, 3)


@pytest.mark.filterwarnings("ignore:the curves end")
def test_a_frame_of_cash_flows_is_valued_as_its_file(dated):
    flows, expected = read_frame(BOOK), ctd.value(dated, BOOK, estimator="intrinsic")
    for frame in (flows, flows.set_index(["Trade", "Date"]), flows.set_axis(flows.index * 2 + 5)):
        before = frame.copy()
        pd.testing.assert_frame_equal(
            ctd.value(dated, frame, estimator="intrinsic"), expected, check_exact=True
        )
        pd.testing.assert_frame_equal(frame, before)


def test_a_frame_of_history_is_calibrated_as_its_file():
    options = {"base": "USD", "unit": "bp", "replicates": 100, "currencies": "EUR"}
    flat, expected = read_frame(HISTORY).set_index("Date"), ctd.calibrate([HISTORY], **options)
    for history in (flat, flat.set_axis(flat.columns.str.split(expand=True), axis="columns")):
        pd.testing.assert_frame_equal(ctd.calibrate(history, **options), expected, check_exact=True)


def test_rows_line_up_with_the_maturities(paper):
    factors = ctd.price(paper, np.array([3, 1, 3]), estimator="cumulant")["factor"]
    assert factors[0] == factors[2] < factors[1]


def test_a_model_pickles_and_describes_itself(five, paper):
    copy = pickle.loads(pickle.dumps(five))
    assert copy == five != paper and hash(copy) == hash(five)
    assert ctd.price(copy, "2026-01-15").equals(ctd.price(five, "2026-01-15"))
    assert repr(copy) == "<Model: USD with EUR, GBP, JPY, CHF, as of 2025-01-15>"


def test_a_name_may_hold_any_mark():
    name = 'é"\\ = 💶'
    assert ctd.Model("USD", {name: SPREADS["EUR"]}).spreads.index.tolist() == [name]


@needs_mpfr
def test_strings_and_decimals_stay_exact():
    mean, years = "0.00123456789012345678901234567890123456789", Decimal("7.00000000000000000000000000001")
    model = pickle.loads(pickle.dumps(ctd.Model("USD", {"EUR": {**EUR, "mean": mean}})))
    priced = ctd.price(model, years, estimator="intrinsic", digits=50)["factor"][0]
    read = ctd.curve(model, to=8, every=8, estimator="intrinsic", digits=50).factor(years)
    with decimal.localcontext(prec=70):
        exact = (-Decimal(mean) * years).exp()
        assert abs(priced - exact) < Decimal("1e-50") and abs(read - exact) < Decimal("1e-50")
