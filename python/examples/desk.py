"""From a history of spreads and today's curves to a book's value, its risk and a plot.

    python python/examples/desk.py [FILE.png]

The history, the curves and the book are made up: none is market data. The plot needs matplotlib.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ctd_collateral as ctd

DATA = Path(__file__).parents[2] / "examples" / "models"
BP = 1e-4

# Estimate the dynamics of the spreads from their history.
history = pd.read_csv(DATA / "made-up-history.csv", comment="#", index_col="Date", parse_dates=True)
print(ctd.calibrate(history, base="USD", unit="bp").to_string(index=False), end="\n\n")
fitted = ctd.calibrated_model(history, base="USD", unit="bp")

# Join them to today's discount factors under each collateral.
curves = pd.read_csv(DATA / "five-currencies.csv", comment="#", index_col="Date", parse_dates=True)
model = ctd.Model("USD", fitted.spreads, fitted.correlation, curves=curves)

# Value a bond that we hold and an annuity that we pay.
dates = pd.date_range("2026-01-15", periods=25, freq=pd.DateOffset(years=1))
bond = pd.DataFrame({"Trade": "bond", "Date": dates[:10], "Amount": [4e5] * 9 + [10.4e6]})
annuity = pd.DataFrame({"Trade": "annuity", "Date": dates, "Amount": -1e6})
book = pd.concat([bond, annuity], ignore_index=True)
print(ctd.value(model, book).round(2).to_string(index=False), end="\n\n")

# Find what a basis point of each parameter is worth. The rows with a pillar split those of the means.
risk = ctd.value(model, book, risk=True)
moves = risk[risk["pillar_time"].isna()].set_index("parameter")["derivative"] * BP
print(moves.round(2).rename("for +1 bp").to_frame())

years = np.linspace(0, 25, 101)
figure = Figure(figsize=(14, 4), layout="constrained")
spreads, cheapest, bars = figure.subplots(1, 3)
for estimator in ("intrinsic", "cumulant"):
    spreads.plot(
        years, ctd.curve(model, to=25, estimator=estimator).forward_spread_bp(years), label=estimator
    )
spreads.set(title="Forward spread of the CTD curve", xlabel="years", ylabel="bp")
spreads.legend()
probabilities = ctd.moments(model, years[1:], factors="exact").set_index("time").filter(regex="^p_")
probabilities.plot.area(ax=cheapest, title="Probability of being the cheapest", xlabel="years", linewidth=0)
moves.plot.barh(ax=bars, title="The book's change for +1 bp, in USD", ylabel="")
figure.suptitle("Made-up data")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "desk.png")
