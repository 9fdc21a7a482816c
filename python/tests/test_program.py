"""Each function, under each of its options, gives what the program gives."""

from decimal import Decimal

import pytest
from support import BOOK, FIVE, HISTORY, ONE_SPREAD, PAPER, assert_is_programs, needs_mpfr, run_program

import ctd_collateral as ctd


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"maturities": [10, "18M", 0], "estimator": ["cf1", "tilted"], "threads": 1},
        {"maturities": 2, "estimator": "cf1", "step": 0.5, "engine": "fft", "scheme": "paper", "delta": 1e-5},
        {"maturities": 2, "estimator": "cf1", "step": 1, "engine": "adaptive"},
        {"maturities": 2, "estimator": "cumulant", "factors": "common", "tolerance": 1e-6},
        {"maturities": 2, "estimator": "monte-carlo", "seed": 7, "paths": 4096, "sampling": "pseudo-random"},
        {"maturities": 5, "estimator": "monte-carlo", "standard_error": 1e-3},
    ],
    ids=str,
)
def test_price(paper, options):
    assert_is_programs(ctd.price(paper, **options), "price", PAPER, **options)


def test_price_by_all_estimators():
    options = {"maturities": 1, "estimator": "all", "paths": 4096, "tolerance": 1e-4}
    assert_is_programs(ctd.price(ctd.read_model(ONE_SPREAD), **options), "price", ONE_SPREAD, **options)


def test_price_on_dates_with_free_factors(five):
    options = {"maturities": ["2026-03-01"], "step": 0.5, "engine": "direct", "fit_tolerance": 50}
    assert_is_programs(ctd.price(five, **options), "price", FIVE, **options)


@pytest.mark.parametrize("options", [{}, {"times": [1, "5Y"], "order": 4}, {"factors": "exact"}], ids=str)
def test_moments(paper, options):
    assert_is_programs(ctd.moments(paper, **options), "moments", PAPER, **options)


@pytest.mark.parametrize(
    "options", [{"maturities": 2}, {"maturities": 2, "estimator": "cf1", "step": 1}], ids=str
)
def test_risk(dated, dated_file, options):
    assert_is_programs(ctd.risk(dated, **options), "risk", dated_file, **options)


@pytest.mark.parametrize(
    "options", [{}, {"every": 1, "to": "2028-06-30", "estimator": "tilted"}, {"to": 2, "step": 0.5}], ids=str
)
def test_curve(dated, dated_file, options):
    assert_is_programs(ctd.curve(dated, **options).table(), "curve", dated_file, **options)


@pytest.mark.filterwarnings("ignore:the curves end")
def test_value_and_its_risk(dated, dated_file):
    assert_is_programs(ctd.value(dated, BOOK), "value", dated_file, BOOK)
    risk = ctd.value(dated, BOOK, risk=True, estimator="intrinsic")
    assert_is_programs(risk, "value", dated_file, BOOK, "--risk", estimator="intrinsic")


@pytest.mark.filterwarnings("ignore::ctd_collateral.CtdWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"seed": 3, "horizon": "2W", "min_tenor": "5Y", "currencies": ["EUR", "JPY"]},
        {"show": "volatilities", "mean_reversion": 0.02},
        {"show": "moves"},
    ],
    ids=str,
)
def test_calibrate(options):
    options = {"base": "USD", "unit": "bp", "replicates": 100, **options}
    assert_is_programs(ctd.calibrate(HISTORY, **options), "calibrate", HISTORY, **options)


def test_calibrate_into_a_model(paper):
    options = {"unit": "bp", "replicates": 100}
    shown = {"show": "value", "maturities": 2, **options}
    values = ctd.calibrate(HISTORY, model=paper, mean_reversion={"GBP": 0.05}, **shown)
    assert_is_programs(values, "calibrate", HISTORY, model=PAPER, mean_reversion="GBP=0.05", **shown)

    model = ctd.calibrated_model(HISTORY, model=paper, mean_reversion={"GBP": 0.05}, **options)
    estimates = ctd.calibrate(HISTORY, model=paper, mean_reversion={"GBP": 0.05}, **options)
    assert model.spreads.loc["GBP", "mean_reversion"] == 0.05
    assert {*model.spreads["volatility"], model.correlation.loc["EUR", "GBP"]} < set(estimates["estimate"])


@pytest.mark.filterwarnings("ignore:the round-off")
def test_the_budget():
    options = {"maturity": 1, "estimator": "cf1", "step": 0.5, "most_evaluations": 0}
    budget = ctd.study.budget(ctd.read_model(ONE_SPREAD), **options)
    assert_is_programs(budget, "study", "budget", ONE_SPREAD, **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("engines", {"time": 5, "delta": [1e-3, 5e-4]}),
        ("groups", {"maturity": 2, "step": 1, "most_groups": 2}),
        pytest.param(
            "precision", {"maturity": 2, "digits": [16, 20], "estimator": "cf1", "step": 1}, marks=needs_mpfr
        ),
    ],
)
def test_studies(paper, name, options):
    assert_is_programs(getattr(ctd.study, name)(paper, **options), "study", name, PAPER, **options)


@needs_mpfr
def test_digits_give_the_programs_decimals(paper):
    options = {"maturities": "1.1", "estimator": "cf1", "step": "0.55", "digits": 50}
    [row] = ctd.price(paper, **options).to_dict("records")
    names, cells = (line.split(",") for line in run_program("price", PAPER, format="csv", **options).split())
    for name in ("maturity", "factor", "numerical_error", "option_value_bp"):
        assert isinstance(row[name], Decimal) and row[name] == Decimal(cells[names.index(name)])
    assert len(row["factor"].as_tuple().digits) == 50
