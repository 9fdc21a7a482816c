"""Studies of accuracy, with the columns of `ctd study`."""

from collections.abc import Iterable
from typing import Unpack

import pandas as pd

from . import _native
from ._frames import frame
from ._model import Model, unwrap
from ._options import MonteCarlo, Number, Pricing, Threads, Time, encode

__all__ = ["budget", "engines", "groups", "precision"]


def budget(
    model: Model,
    maturity: Time = 20,
    *,
    estimator: str | Iterable[str] | None = None,
    step: Number | None = None,
    most_evaluations: float | None = None,
    **options: Unpack[Pricing],
) -> pd.DataFrame:
    """Each estimator's distance from the true factor, split into its causes.

    Args:
        estimator: By default, each one that applies but intrinsic and the references.
        most_evaluations: Round-off is measured only for prices of up to this many evaluations of the cdf.
        options: As for `price`.
    """
    own = {"maturity": maturity, "estimator": estimator, "step": step, "most_evaluations": most_evaluations}
    return frame(_native.tabulate("budget", unwrap(model), encode(options, Pricing.__optional_keys__, **own)))


def engines(
    model: Model,
    time: Time = 20,
    *,
    digits: int | None = None,
    delta: Number | Iterable[Number] | None = None,
    **options: Unpack[Threads],
) -> pd.DataFrame:
    """Each engine's true and claimed error in E[M(time)] against its work.

    Args:
        digits: The right digits to work to, in MPFR.
        delta: The steps of the fft grids.
    """
    encoded = encode(options, Threads.__optional_keys__, time=time, digits=digits, delta=delta)
    return frame(_native.tabulate("engines", unwrap(model), encoded))


def groups(
    model: Model,
    maturity: Time = 20,
    *,
    most_groups: int = 4,
    step: Number | None = None,
    **options: Unpack[MonteCarlo],
) -> pd.DataFrame:
    """The common factor, the model's groups, suggested groups and free factors, against exact moments.

    Args:
        most_groups: The most groups to suggest.
        options: Those of `price` for Monte Carlo, which is the reference where exact moments do not apply.
    """
    encoded = encode(
        options, MonteCarlo.__optional_keys__, maturity=maturity, most_groups=most_groups, step=step
    )
    return frame(_native.tabulate("groups", unwrap(model), encoded))


def precision(
    model: Model,
    maturity: Time = 20,
    *,
    digits: int | Iterable[int] | None = None,
    estimator: str = "cf2-mean-reverting",
    factors: str | int | None = None,
    step: Number | None = None,
    **options: Unpack[Threads],
) -> pd.DataFrame:
    """The right digits and the time from doubles to many digits, and where doubles lose them. It needs MPFR.

    Args:
        digits: The digits to ask of MPFR. The default is five from 16 to 200, or 16 and 25 for tilted or another fit.
        factors: The factor model. The default is common, and exact for tilted.
        step: The step of the left sums. The default is a tenth of the maturity.
    """
    own = {"maturity": maturity, "digits": digits, "estimator": estimator, "factors": factors, "step": step}
    encoded = encode(options, Threads.__optional_keys__, **own)
    return frame(_native.tabulate("precision", unwrap(model), encoded))
