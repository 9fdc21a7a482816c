"""The base rate, agreements and comparisons, and QuantLib's swaps as cash flows."""

import pickle

import pytest
import QuantLib as ql
from support import CURVES, EUR, MODELS, ROOT, assert_is_programs, run_python

import ctd_collateral as ctd

DESK, SWAPS = MODELS / "desk.toml", MODELS / "swaps.csv"
TODAY = ql.Date(15, 1, 2025)
RATE = {"mean_reversion": 0.03, "volatility": "80bp", "correlation": {"EUR": -0.3}}


@pytest.fixture(scope="module")
def desk():
    return ctd.read_model(DESK)


@pytest.fixture(scope="module")
def small():
    terms = {"A": {"eligible": ["USD"], "floor": 0}}
    return ctd.Model("USD", {"EUR": EUR}, curves=CURVES, base_rate=RATE, agreement=terms)


def test_the_frames_are_the_programs(desk):
    assert_is_programs(ctd.value(desk, SWAPS), "value", DESK, SWAPS)
    assert_is_programs(ctd.price(desk, 5, eligible=["EUR"]), "price", DESK, maturities=5, eligible="EUR")
    ours = ctd.compare(desk, SWAPS, agreement="South", add=["USD"], shift={"EUR.mean": "5bp"})
    assert_is_programs(ours, "compare", DESK, SWAPS, agreement="South", add="USD", shift="EUR.mean=5bp")
    ours = ctd.compare(desk, SWAPS, agreement="South", attribute=True)
    assert_is_programs(ours, "compare", DESK, SWAPS, "--attribute", agreement="South")


def test_the_tables_of_a_model_are_keywords_and_survive_pickling(small):
    assert small.base_rate == {"mean_reversion": 0.03, "volatility": 0.008, "correlation": {"EUR": -0.3}}
    assert small.agreements == ["A"] and pickle.loads(pickle.dumps(small)) == small
    with pytest.raises(ctd.InputError, match="no agreement `B`"):
        ctd.curve(small, agreement="B")


@pytest.mark.parametrize("receives_fixed", [True, False])
def test_a_swap_has_quantlibs_base_value_however_it_is_projected(small, receives_fixed):
    ql.Settings.instance().evaluationDate = TODAY
    curve = ql.YieldTermStructureHandle(ctd.curve(small, to="11Y", eligible="USD").to_quantlib())
    terms = {"nominal": 1e8, "receiveFixed": receives_fixed, "overnightLegSpread": 0.001}
    swaps = [ql.MakeOIS(ql.Period("10Y"), index, 0.035, **terms) for index in (ql.Sofr(curve), ql.Sofr())]
    swaps[0].setPricingEngine(ql.DiscountingSwapEngine(curve))
    flows = ctd.from_quantlib({"theirs": swaps[0], "ours": swaps[1]})
    values = ctd.value(small, flows, eligible=["USD", "EUR"])
    assert values["base_value"][:2].tolist() == pytest.approx([swaps[0].NPV()] * 2, rel=0, abs=1e-3)
    assert values["value"][0] == pytest.approx(values["value"][1], rel=0, abs=1e-3)
    frozen = ctd.value(small, flows[flows["Trade"] == "theirs"][["Date", "Amount"]], eligible=["USD", "EUR"])
    assert abs(frozen["value"][0] - values["value"][0]) > 1e4


def test_a_leg_is_received_and_anything_else_is_refused():
    ql.Settings.instance().evaluationDate = TODAY
    leg = ql.MakeOIS(ql.Period("2Y"), ql.Estr(), 0.03, nominal=1e6).leg(1)
    assert ctd.from_quantlib(leg)[["Currency", "Notional"]].to_numpy().tolist() == [["EUR", 1e6]] * 2
    with pytest.raises(TypeError, match="swap or a leg"):
        ctd.from_quantlib("swap")


def test_the_example_shows_that_the_correlation_matters(tmp_path):
    lines = run_python(ROOT / "python" / "examples" / "swap.py", tmp_path / "swap.svg").stdout.splitlines()
    adjustments = [float(line.split()[1].replace(",", "")) for line in lines]
    assert adjustments == sorted(adjustments) and adjustments[-1] - adjustments[0] > 5e5
