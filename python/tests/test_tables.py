"""The keywords that settle how a table is read, and the account of its columns."""

import pathlib

import pandas as pd
import pytest

import ctd_collateral as ctd

MODEL = pathlib.Path(__file__).parents[2] / "examples/models/five-currencies.toml"
FLOWS = pd.DataFrame({"Set": ["Base", "Up"], "Paid, on": ["2026-01-15"] * 2, "Amount": [100, 104]})


def test_columns_and_rows_are_chosen_by_keywords() -> None:
    model = ctd.read_model(MODEL)
    clean = ctd.value(model, {"Years": [1], "Amount": [100]}, estimator="intrinsic")
    with pytest.raises(ctd.FileError, match='columns="time=2"'):
        ctd.value(model, FLOWS)
    for columns in ("time=2", {"time": "Paid, on", "amount": 3}):
        chosen = ctd.value(model, FLOWS, estimator="intrinsic", columns=columns, where={"Set": "Base"})
        pd.testing.assert_frame_equal(chosen, clean)


def test_a_model_takes_the_keys_of_its_file() -> None:
    spreads = {"EUR": {"mean_reversion": 0.02, "volatility": 0.002}}
    curves = {"Set": ["a", "b"], "When": ["1Y", "1Y"], "USD": [0.97, 0.5], "EUR": [0.969, 0.5]}
    chosen = ctd.Model("USD", spreads, curves=curves, columns={"time": "When"}, where={"Set": "a"})
    assert chosen == ctd.Model("USD", spreads, curves={"Tenor": ["1Y"], "USD": [0.97], "EUR": [0.969]})


def test_an_inspection_shows_each_column_even_of_a_refused_table() -> None:
    with pytest.warns(ctd.CtdWarning, match="refused: .* no column for the time"):
        assert list(ctd.inspect(MODEL, FLOWS)["contents"]) == ["labels", "dates", "numbers"]
    assert "the curve of USD" in list(ctd.inspect(MODEL)["reading"])
    history = {"Date": ["2020-01-13"], "EUBS5 Curncy": [-25]}
    found = ctd.inspect(history=history, columns={"EUR 5Y": "EUBS5 Curncy"}, sign="flip")
    assert list(found["reading"])[:2] == ["date", "EUR 5Y"]
