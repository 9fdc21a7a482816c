"""Exceptions and warnings."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import CURVES, EUR, GBP, HISTORY

import ctd_collateral as ctd


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"maturities": []}, ctd.InputError, "at least one"),
        ({"maturities": [1, np.inf]}, ctd.InputError, "`inf` is not years"),
        ({"maturities": np.ones((2, 2))}, ctd.InputError, "one dimension"),
        ({"maturities": "2030-01-15"}, ctd.InputError, "valuation_date"),
        ({"maturities": True}, TypeError, "not bool"),
        ({"maturities": np.timedelta64(5, "D")}, TypeError, "not timedelta64"),
        ({"estimator": "cf3"}, ctd.InputError, "cumulant"),
        ({"step": -1}, ctd.InputError, "step: `-1` is not a positive number"),
        ({"step": [1, 2]}, ctd.InputError, "one value"),
        ({"step": 1e-9}, ctd.LimitError, "limit"),
        ({"threads": 0}, ctd.InputError, "from 1 to 1024"),
        ({"engine": "fast"}, ctd.InputError, "direct, fft, adaptive"),
        ({"delta": 1e-4}, ctd.InputError, 'add engine="fft"'),
        ({"paths": 100, "standard_error": 1}, ctd.InputError, "not both"),
        ({"tolerence": 1e-6}, TypeError, "did you mean 'tolerance'"),
    ],
    ids=str,
)
def test_bad_options(paper, options, kind, words):
    with pytest.raises(kind, match=words):
        ctd.price(paper, **options)


def test_a_path_is_no_model():
    with pytest.raises(TypeError, match="read_model"):
        ctd.price("model.toml")


def test_a_method_that_does_not_apply(five):
    with pytest.raises(ctd.UnsupportedError, match="monte-carlo"):
        ctd.price(five, 1, estimator="pde")


def test_a_method_that_gives_up_has_its_best_estimate(paper):
    with pytest.raises(ctd.ConvergenceError) as raised:
        ctd.price(paper, 2, estimator="cf1", step=1, tolerance=1e-30)
    assert 0 < raised.value.best < 1 and 1e-30 < raised.value.error < 1e-13


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"volatility": -1}, "^EUR: volatility"),
        ({"volatility": np.nan}, "^EUR: volatility"),
        ({"mean": [0.001, 0.002]}, "^EUR: mean"),
        ({"sigma": 1}, "^EUR: unknown key `sigma`; did you mean `volatility`"),
        ({"mean": None}, "^EUR: mean is missing.* or `curves`$"),
        ({"mean": pd.Series([0.001, 0.002])}, "may hold years or count the rows"),
        ({"mean": pd.DataFrame([[0.9, 0.001], [0.95, 0.002]], index=[1, 5])}, "may hold years"),
    ],
    ids=str,
)
def test_bad_keywords_of_a_model(keys, words):
    with pytest.raises(ctd.InputError, match=words):
        ctd.Model("USD", {"EUR": {**EUR, "mean": 0, **keys}})


def test_correlations_have_no_default():
    with pytest.raises(ctd.InputError, match="correlation is missing"):
        ctd.Model("USD", {"EUR": EUR, "GBP": GBP}, curves=CURVES)


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(OSError, match="cannot be read") as raised:
        ctd.read_model(tmp_path / "none.toml")
    assert isinstance(raised.value, ctd.UnreadableError) and raised.value.file == str(tmp_path / "none.toml")


def test_a_fault_in_a_frame_has_a_place_that_survives_pickling(dated):
    with pytest.raises(ctd.FileError) as raised:
        ctd.value(dated, pd.DataFrame({"Years": [1, 2], "Amount": [1, np.nan]}))
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line, error.column) == ("<cash flows>", 3, "Amount")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"unit": "bp"}, "give base"),
        ({"base": "USD", "unit": "bp", "horizon": 21}, "with its unit"),
        ({"base": "USD", "unit": "bp", "mean_reversion": [0.1, 0.2]}, "one value"),
    ],
    ids=str,
)
def test_bad_options_of_a_calibration(options, words):
    with pytest.raises(ctd.InputError, match=words):
        ctd.calibrate(HISTORY, **options)


@pytest.mark.parametrize(
    "options", [{"seed": 1}, {"fit_tolerance": 1}, {"engine": "fft", "factors": "exact"}], ids=str
)
def test_an_option_without_effect_warns_at_the_callers_line(paper, options):
    with pytest.warns(ctd.CtdWarning, match=f"{next(iter(options))} has no effect") as caught:
        ctd.price(paper, 1, **options)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_librarys_warnings_are_given(dated):
    with pytest.warns(ctd.CtdWarning, match="the curves end at 30"):
        ctd.price(dated, 60, estimator="intrinsic")


def test_a_model_warns_once_when_it_is_made():
    with pytest.warns(ctd.CtdWarning, match="^there is no"):
        model = ctd.Model("USD", [])
    # Any other warning would be an error here.
    assert ctd.price(model, 1, estimator="intrinsic")["factor"].tolist() == [1]
