"""A swap from QuantLib, and its adjustment against the correlation of the base rate with the spreads.

    python python/examples/swap.py [FILE.svg]

The market and the swap are made up. This needs QuantLib and matplotlib.
"""

import sys
from pathlib import Path

import numpy as np
import QuantLib as ql
from matplotlib.figure import Figure

import ctd_collateral as ctd

DATA = Path(__file__).parents[2] / "examples" / "models"
market = ctd.read_model(DATA / "five-currencies.toml")

# QuantLib makes the schedule. Its index has no curve, so the coupons are projected from the model's.
ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2025)
swap = ql.MakeOIS(ql.Period("25Y"), ql.Sofr(), 0.036, nominal=1e8, receiveFixed=True)
flows = ctd.from_quantlib(swap)


def adjustment(correlation: float) -> float:
    rate = {"mean_reversion": 0.03, "volatility": "80bp", "correlation": correlation}
    curves = DATA / "five-currencies.csv"
    model = ctd.Model("USD", market.spreads, market.correlation, curves=curves, base_rate=rate)
    return float(ctd.value(model, flows)["adjustment"].iloc[-1])


correlations = np.linspace(-0.4, 0.4, 5).round(1)
adjustments = [adjustment(correlation) for correlation in correlations]
for correlation, value in zip(correlations, adjustments, strict=True):
    print(f"{correlation:5.1f} {value:12,.0f}")

figure = Figure(figsize=(6, 3.6), layout="constrained")
axes = figure.subplots()
axes.plot(correlations, np.divide(adjustments, 1000), marker="o")
axes.grid(alpha=0.3)
axes.set(
    title="Receiving fixed for 25 years on 100 million (made up)", ylabel="adjustment in thousands of USD"
)
axes.set(xlabel="correlation of the base rate with each spread")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "swap.svg")
