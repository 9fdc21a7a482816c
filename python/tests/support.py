"""The example files, and the program whose numbers the package must give."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ctd_collateral as ctd

ROOT = Path(__file__).parents[2]
MODELS = ROOT / "examples" / "models"
PAPER = MODELS / "paper.toml"
ONE_SPREAD = MODELS / "shadow-rate.toml"
FIVE = MODELS / "five-currencies.toml"
CURVES = MODELS / "five-currencies.csv"
BOOK = MODELS / "book.csv"
HISTORY = MODELS / "made-up-history.csv"
PROGRAM = os.environ.get("CTD_PROGRAM", ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "ctd")

EUR = {"mean_reversion": 0.0078, "volatility": 0.0018}
GBP = {"mean_reversion": 0.0076, "volatility": 0.0023}

needs_mpfr = pytest.mark.skipif(not ctd.HAS_MPFR, reason="the package was built without MPFR")


def run_program(*arguments, **options):
    for name, given in options.items():
        text = ",".join(map(str, given)) if isinstance(given, list) else str(given)
        arguments += ("--" + name.replace("_", "-"), text)
    return subprocess.run([PROGRAM, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def assert_is_programs(frame, *arguments, **options):
    """The frame has the program's columns and numbers to the bit, apart from the times on the clock."""
    text = run_program(*arguments, format="csv", **options)
    expected = pd.read_csv(io.StringIO(text))
    assert list(frame) == list(expected) and len(frame) > 0
    frame, expected = (table.drop(columns="seconds", errors="ignore") for table in (frame, expected))
    pd.testing.assert_frame_equal(frame, expected, check_exact=True, check_dtype=False)


def read_frame(path):
    return pd.read_csv(path, comment="#", parse_dates=["Date"])


def run_python(*arguments):
    """Runs another interpreter. The limit on its time only turns a hang into a failure."""
    environment = {**os.environ, "PYTHONPATH": str(Path(ctd.__file__).parents[1])}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, check=True, capture_output=True, text=True, timeout=300)
