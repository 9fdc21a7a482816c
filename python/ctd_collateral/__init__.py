"""Cheapest-to-deliver collateral discount factors under stochastic spreads.

    import ctd_collateral as ctd

    model = ctd.read_model("model.toml")
    ctd.price(model, [10, 30], estimator="cumulant")["factor"]

Each function takes the options of the `ctd` program as keywords, and returns the program's columns.
"""

from . import _native, study, symbolic
from ._calibrate import calibrate, calibrated_model
from ._commands import compare, moments, price, risk, value
from ._curve import Curve, curve
from ._errors import (
    ConvergenceError,
    CtdWarning,
    Error,
    FileError,
    InputError,
    InternalError,
    LimitError,
    UnreadableError,
    UnsupportedError,
)
from ._inspect import inspect
from ._maximum import MaxMoments, max_moments
from ._model import Model, read_model
from ._quantlib import from_quantlib

__version__: str = _native.VERSION
HAS_MPFR: bool = _native.HAS_MPFR
"""Whether this build takes `digits`."""

__all__ = [
    "HAS_MPFR",
    "ConvergenceError",
    "CtdWarning",
    "Curve",
    "Error",
    "FileError",
    "InputError",
    "InternalError",
    "LimitError",
    "MaxMoments",
    "Model",
    "UnreadableError",
    "UnsupportedError",
    "calibrate",
    "calibrated_model",
    "compare",
    "curve",
    "from_quantlib",
    "max_moments",
    "inspect",
    "moments",
    "price",
    "read_model",
    "risk",
    "study",
    "symbolic",
    "value",
]
