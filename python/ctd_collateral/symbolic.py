"""Exact closed forms for a normal variable, and a script that computes a model's moments with SymPy.

from ctd_collateral.symbolic import Expression, h, s

form = (h**2 - s**2) * Expression.partial_moment(1)
form.antiderivative().evaluate(-20, 1)
"""

import pandas as pd

from . import _native
from ._model import Model, unwrap
from ._native import Expectation, Expression, Polynomial
from ._options import Times, encode

__all__ = ["Expectation", "Expression", "Polynomial", "h", "integrands", "moments_script", "s"]

h = Polynomial(1, h=1)
"""The mean of the normal variable h + C."""
s = Polynomial(1, s=1)
"""Its standard deviation."""


def integrands(order: int = 2) -> pd.DataFrame:
    """The integrals of `ctd moments --formulas`, as text and as LaTeX, by their quantity."""
    return pd.DataFrame(_native.integrands(order), columns=["quantity", "text", "latex"]).set_index(
        "quantity"
    )


def moments_script(
    model: Model, times: Times | None = None, *, order: int = 2, digits: int = 30, factors: str | None = None
) -> str:
    """The text of a script that prints the table of `moments` as CSV, with SymPy and mpmath alone.

    It has only the paper's common factor, so a model with groups needs `factors="common"`.
    """
    encoded = encode({}, frozenset(), times=times, order=order, digits=digits, factors=factors)
    return _native.moments_script(unwrap(model), encoded)
