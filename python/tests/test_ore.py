"""Open Source Risk Engine loads our curve."""

from pathlib import Path

import numpy as np
from support import run_program, run_python

import ctd_collateral as ctd


def test_the_engine_returns_the_programs_discount_factors(dated, dated_file, tmp_path):
    curve, quotes = ctd.curve(dated), tmp_path / "market.txt"
    quotes.write_text(run_program("curve", dated_file, format="ore"))
    assert curve.to_ore() == quotes.read_text()

    table = curve.table()
    loaded = run_python(Path(__file__).with_name("load_in_ore.py"), quotes, *table["date"]).stdout.split()
    assert len(loaded) == 61
    np.testing.assert_allclose(np.array(loaded, dtype=float), table["discount_factor"], rtol=1e-15)
