"""SymPy confirms the closed forms, and the script of `--sympy` gives the program's digits."""

import csv
import io
import re
from decimal import Decimal
from fractions import Fraction

import mpmath as mp
import pytest
import sympy as sp
from support import EUR, FIVE, GBP, PAPER, ROOT, needs_mpfr, run_program, run_python

import ctd_collateral as ctd
from ctd_collateral.symbolic import Expression, Polynomial, h, s

H, S, M, V = sp.symbols("h s m v")
b = Expression.partial_moment
FORMS = [
    b(0),
    b(4),
    (h**2 - Fraction(1, 3)) * b(1) - Polynomial("2/7", h=3, s=-2) * Expression.density(),
    Expression.cdf() * (1 - h * s) * Fraction(-5, 2),
]
# A mean that reverts, a negative and a zero mean reversion, a fit at its upper bound, and a spread without volatility.
AWKWARD = """
base = "USD"
correlation = { all = 0.95 }
spread = [
  { name = "EUR", mean_reversion = 0.3, volatility = "9bp", initial = 0.002, theta = [[1, 0.001], ["30M", -0.001]] },
  { name = 'G"B\\P', mean_reversion = -0.02, volatility = "25bp", mean = [[2, -0.001], [8, 0.002]] },
  { name = "JPY", mean_reversion = 0, volatility = "20bp", forward_spreads = [[1, 0.003], [4, 0.0005]] },
  { name = "CHF", mean_reversion = 0.1, volatility = 0, mean = "4bp" },
]
"""
# A base rate moves the means from curves. The agreement has a margin on the base, and a floor.
FLOORED = """
base = "USD"
base_rate = { mean_reversion = 0.03, volatility = "80bp", correlation = -0.3 }
agreement.bank = { eligible = ["USD", "EUR"], margin = { USD = "-5bp", EUR = "2bp" }, floor = 0 }
spread = [{ name = "EUR", mean_reversion = 0.1, volatility = "20bp", discount_factors = [[9, 0.9, 0.89]] }]
"""


def theirs(form):
    return sp.sympify(form.to_sympy())


@pytest.mark.parametrize("form", FORMS, ids=range(len(FORMS)))
def test_sympy_confirms_derivatives_and_antiderivatives(form):
    for name, symbol in [("h", H), ("s", S)]:
        assert sp.expand(theirs(form).diff(symbol) - theirs(form.derivative(name))) == 0
    integral = theirs(form.antiderivative())
    assert sp.expand(integral.diff(H) - theirs(form)) == 0
    assert abs(integral.subs({H: -40, S: 1}).n(50)) < 1e-300


@pytest.mark.parametrize("form", FORMS, ids=range(len(FORMS)))
def test_sympy_confirms_expectations(form):
    # A normal average is the solution of the heat equation that starts from the form.
    mean = theirs(form.expectation())
    point = {M: sp.Rational(-3, 7), V: sp.Rational(5, 4), S: sp.Rational(2, 3)}
    assert abs((mean.diff(V) - V * mean.diff(M, 2)).subs(point).n(30, chop=True)) < 1e-25
    assert abs((mean.subs(V, 0) - theirs(form).subs(H, M)).subs(point).n(30, chop=True)) < 1e-25
    assert form.expectation().evaluate(-3 / 7, 1.25, 2 / 3) == pytest.approx(
        mean.subs(point).n(30), rel=1e-13
    )


@pytest.mark.parametrize("digits", [None, pytest.param(40, marks=needs_mpfr)])
def test_the_left_tail_keeps_its_digits(digits):
    with mp.workdps(60):
        expected = mp.factorial(12) * mp.exp(-100) * mp.pcfd(-13, 20) / mp.sqrt(2 * mp.pi)
        found = b(12).evaluate(-20, "1", digits=digits)
        assert abs(mp.mpf(str(found)) / expected - 1) < 10.0 ** (1 - (digits or 15))
    assert isinstance(found, Decimal if digits else float)


def test_bad_arguments_are_refused():
    for call in [
        lambda: b(1) * 0.5,
        lambda: b(1).evaluate(0, 0),
        lambda: b(1).evaluate("x", 1),
        lambda: b(5000),
    ]:
        with pytest.raises(ctd.InputError):
            call()
    grouped = ctd.Model("USD", {"EUR": {**EUR, "mean": 0, "group": "a"}, "GBP": {**GBP, "mean": 0}}, 0.3)
    with pytest.raises(ctd.UnsupportedError, match='factors="common"'):
        ctd.symbolic.moments_script(grouped, 1)


def test_the_package_gives_the_programs_script_and_integrands(paper):
    assert ctd.symbolic.moments_script(paper, [1, 20]) == run_program(
        "moments", PAPER, "--sympy", times=[1, 20]
    )
    assert str(b(3)) in ctd.symbolic.integrands(3)["text"]["E[M^3]"]


@needs_mpfr
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (PAPER, {"times": [0, 20], "order": 4}),
        (FIVE, {"times": "2032-03-01"}),
        (AWKWARD, {"times": 5}),
    ],
    ids=range(3),
)
def test_the_script_agrees_with_thirty_digits(model, options, tmp_path):
    if isinstance(model, str):
        (tmp_path / "model.toml").write_text(model)
        model = tmp_path / "model.toml"
    script = tmp_path / "moments.py"
    script.write_text(run_program("moments", model, "--sympy", **options))
    assert "import ctd" not in script.read_text()
    ours = run_program("moments", model, digits=30, format="csv", **options)
    tables = [list(csv.DictReader(io.StringIO(text))) for text in (run_python(script).stdout, ours)]
    for found, expected in zip(*tables, strict=True):
        assert {name for name in expected if name.startswith("p_")} | {"mean", "variance"} < set(found)
        for name in set(found) - {"time"}:
            assert (
                abs(Fraction(found[name]) - Fraction(expected[name]))
                <= abs(Fraction(expected[name])) / 10**28
            ), name


def test_the_manuals_example_runs():
    [block] = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "symbolic.md").read_text("utf-8"), re.DOTALL
    )
    exec(block, {})


@pytest.mark.parametrize("terms", [{}, {"agreement": "bank"}, {"eligible": "EUR"}], ids=range(3))
def test_the_script_has_the_base_rate_and_the_agreement(terms, tmp_path):
    model, script = tmp_path / "model.toml", tmp_path / "moments.py"
    model.write_text(FLOORED)
    script.write_text(run_program("moments", model, "--sympy", times=7, digits=16, **terms))
    ours = run_program("moments", model, times=7, format="csv", **terms)
    [found], [expected] = (csv.DictReader(io.StringIO(text)) for text in (run_python(script).stdout, ours))
    for name in set(found) & set(expected) | {"mean", "variance", "p_EUR"}:
        assert float(found[name]) == pytest.approx(float(expected[name]), rel=1e-11, abs=1e-18), name
