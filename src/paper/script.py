"""The moments of M(t) = max(0, q_1(t), ..., q_N(t)), and each currency's probability of being the largest.

`ctd moments --sympy` wrote this script. It needs SymPy and mpmath alone, and prints CSV. It fits one common factor,
q_i = C + A_i, as in Wolf, Grzelak and Deelstra, "Cheapest-to-Deliver Collateral: A Common Factor Approach".
"""

import bisect
import csv
import functools
import sys
from collections.abc import Callable
from typing import Any

import mpmath as mp
import sympy as sp
from sympy import erfc, exp, pi, sqrt

t, h, s = sp.Symbol("t", nonnegative=True), sp.Symbol("h", real=True), sp.Symbol("s", positive=True)

DIGITS = 30
TIMES = ["1"]
BASE = "USD"
# The spreads, with the keys of a model file. Every number is exact.
SPREADS = [{"name": "EUR", "mean_reversion": "0", "volatility": "0.002", "mean": [["0", "0"]]}]
CORRELATION = [["1"]]
# The base rate's mean reversion, its volatility and its correlation with each spread. Only means from curves feel it.
BASE_RATE = ["0", "0", "0"]
# What the base collateral earns over that rate. If it is not eligible, this is too low to win.
BASE_SPREAD = "0"
# b_k = E[max(0, h + C)^k] for C ~ N(0, s^2), from k = 0 on. E[M^k] is its mean over h = max A_i.
KERNELS = [erfc(-h / (sqrt(2) * s)) / 2, s * exp(-(h**2) / (2 * s**2)) / sqrt(2 * pi)]

mp.mp.dps = DIGITS + 15


def exact(text: str) -> sp.Expr:
    return sp.sympify(text, rational=True)


def number(expression: sp.Expr) -> mp.mpf:
    return mp.mpf(sp.N(expression, mp.mp.dps, maxn=20 * mp.mp.dps))


def decay(kappa: sp.Expr, time: sp.Expr) -> sp.Expr:
    return time if kappa == 0 else (1 - exp(-kappa * time)) / kappa


KAPPA, XI = ([exact(spread[key]) for spread in SPREADS] for key in ("mean_reversion", "volatility"))
N = len(SPREADS)
SIGMA = sp.Matrix(N, N, lambda i, j: exact(CORRELATION[i][j]) * XI[i] * XI[j] * decay(KAPPA[i] + KAPPA[j], t))


def line(knots: list[list[str]], time: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The level and the slope just after a time, of knots that are joined by lines and flat outside."""
    after = bisect.bisect(knots, time, key=lambda knot: exact(knot[0]))
    (start, level), (end, to) = (
        map(exact, knots[k]) for k in (max(after - 1, 0), min(after, len(knots) - 1))
    )
    slope = 0 if start == end else (to - level) / (end - start)
    return level + slope * (time - start), slope


def mean(i: int, time: sp.Expr) -> sp.Expr:
    """The risk-neutral mean of a spread."""
    spread, kappa = SPREADS[i], KAPPA[i]
    if "mean" in spread:
        return line(spread["mean"], time)[0]
    if "theta" in spread:
        level, start = exact(spread["initial"]), 0
        for end in [*(end for end in (exact(knot[0]) for knot in spread["theta"]) if end < time), time]:
            (theta, slope), span = line(spread["theta"], start), end - start
            level = theta + slope * (span - decay(kappa, span)) + (level - theta) * exp(-kappa * span)
            level, start = sp.Rational(sp.N(level, 2 * mp.mp.dps)), end
        return level
    pillars = spread.get("forward_spreads") or spread["discount_factors"]
    after = min(bisect.bisect(pillars, time, key=lambda pillar: exact(pillar[0])), len(pillars) - 1)
    first, last = ([exact(text) for text in pillars[k]] for k in (after - 1, after))
    if "forward_spreads" in spread:
        forward = last[-1]
    else:
        forward = sp.log(first[2] / first[1] * last[1] / last[2]) / (last[0] - first[0])
    reversion, volatility, correlation = (exact(BASE_RATE[k]) for k in (0, 1, 2 + i))
    own = XI[i] * decay(kappa, time)
    return forward + own**2 / 2 + correlation * volatility * decay(reversion, time) * own


def common_variance(sigma: list[list[mp.mpf]]) -> mp.mpf:
    """The variance of C that fits the correlations best, between 0 and the least variance of a spread."""
    pairs = [(sigma[i][j], 1 / (sigma[i][i] * sigma[j][j])) for i in range(len(sigma)) for j in range(i)]
    best = mp.fdot(pairs) / mp.fsum(weight for _, weight in pairs) if pairs else 0
    return min(max(best, 0), *(row[i] for i, row in enumerate(sigma)))


def shares(means: list[mp.mpf], deviations: list[mp.mpf], common: mp.mpf) -> Callable[..., list[mp.mpf]]:
    """A function that gives E[f(A_i); A_i is the largest] for each part A_i. One without variance is an atom."""
    parts, reach = list(zip(means, deviations, strict=True)), mp.sqrt(5 * mp.mp.dps + 6 * len(KERNELS))
    atom = max((centre for centre, width in parts if not width), default=-mp.inf)

    @functools.cache
    def leaders(x: mp.mpf) -> list[mp.mpf]:
        """g_i(x) = f_i(x) times the other parts' cdfs, for each part that has a density; then all the cdfs' product."""
        cdfs = [mp.ncdf(x, centre, width) if width else 1 for centre, width in parts]
        densities = [mp.npdf(x, centre, width) if width else 0 for centre, width in parts]
        return [*(f * mp.fprod(cdfs[:i] + cdfs[i + 1 :]) for i, f in enumerate(densities)), mp.fprod(cdfs)]

    # No panel is wider than three deviations of any part that varies on it, C included.
    edges, ranges = (
        [max(c - reach * w for c, w in parts)],
        [(c - reach * w, c + reach * w, w) for c, w in parts],
    )
    while (x := edges[-1]) < max(high for _, high, _ in ranges):
        ahead = [*ranges, (-reach * common, reach * common, common)]
        edges.append(min(max(low, x + 3 * w * (x >= low)) for low, high, w in ahead if x < high))

    def share(f: Callable[[mp.mpf], mp.mpf], i: int) -> mp.mpf:
        if not deviations[i]:
            return f(atom) * leaders(atom)[-1] / parts.count((atom, 0)) if means[i] == atom else 0
        value, error = mp.quad(lambda x: f(x) * leaders(x)[i], edges, method="gauss-legendre", error=True)
        if error > (1 + abs(value)) * mp.eps * 10**5:
            sys.exit("An integral did not converge.")
        return value

    return lambda f: [share(f, i) if len(edges) > 1 or not deviations[i] else 0 for i in range(len(parts))]


def moments(time: sp.Expr) -> dict[str, Any]:
    """One row of the table."""
    means = [number(mean(i, time)) for i in range(N)]
    sigma = [[number(entry) for entry in row] for row in SIGMA.subs(t, time).tolist()]
    # Spreads without variance only raise the floor, and share its probability if they tie on it.
    moving = [i for i in range(N) if sigma[i][i]]
    base = number(exact(BASE_SPREAD))
    floor = max([base, *(means[i] for i in range(N) if i not in moving)])
    on_floor = [floor == base, *(i not in moving and means[i] == floor for i in range(N))]
    unit = max([mp.sqrt(sigma[i][i]) for i in moving], default=0)
    above, wins, at_floor = [0] * len(KERNELS), {}, 1
    if moving:
        c = common_variance([[sigma[i][j] for j in moving] for i in moving])
        own = [mp.sqrt(mp.chop(1 - c / sigma[i][i], 100 * mp.eps) * sigma[i][i]) / unit for i in moving]
        common = mp.sqrt(c) / unit
        split = shares([(means[i] - floor) / unit for i in moving], own, common)
        b = [functools.cache(functools.partial(kernel(k), common=common)) for k in range(len(KERNELS))]
        wins, at_floor = dict(zip(moving, split(b[0]), strict=True)), mp.fsum(split(lambda x: 1 - b[0](x)))
        above = [mp.fsum(split(f)) * unit**k for k, f in enumerate(b)]

    def about(point: mp.mpf, k: int) -> str:
        terms = [
            mp.binomial(k, j) * (above[j] if j else 1) * (floor - point) ** (k - j) for j in range(k + 1)
        ]
        return shown(mp.fsum(terms), mp.fsum(terms, absolute=True) + unit**k)

    average = floor + above[1]
    row = {"time": f"{float(time):.16g}", "mean": about(0, 1), "variance": about(average, 2)}
    for k in range(3, len(KERNELS)):
        row |= {f"moment_{k}": about(0, k), f"central_{k}": about(average, k)}
    for i, name in enumerate([BASE, *(spread["name"] for spread in SPREADS)]):
        row[f"p_{name}"] = shown(wins.get(i - 1, 0) + mp.mpf(at_floor) * on_floor[i] / sum(on_floor), 1)
    return row


def kernel(k: int) -> Callable[..., mp.mpf]:
    """b_k as a function of numbers, with its limit where there is no common factor."""
    formula = sp.lambdify((h, s), KERNELS[k], "mpmath")
    return lambda x, common: formula(x, common) if common else x**k * (x > 0)


def shown(value: mp.mpf, size: mp.mpf) -> str:
    """The digits of a value that are right, if it was summed from terms of this size."""
    right = int(mp.log10(abs(value) / size)) + DIGITS + 8 if value else 0
    return mp.nstr(value, min(right, DIGITS)) if right > 0 else "0"


if __name__ == "__main__":
    rows = [moments(exact(time)) for time in TIMES]
    csv.writer(sys.stdout, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
