"""How files and frames are understood."""

import os
from collections.abc import Sequence
from typing import Literal, Unpack

import pandas as pd

from . import _native
from ._errors import InputError
from ._frames import Path, Table, frame, source, sources
from ._model import Model, read_model, unwrap
from ._options import Selection, encode


class Reading(Selection, total=False):
    base: str | None
    unit: Literal["bp", "%", "decimal"] | None
    tenor: str | None
    sign: Literal["keep", "flip"] | None


def inspect(
    model: Model | Path | None = None,
    cash_flows: "Table | None" = None,
    *,
    curves: "Table | Sequence[Table] | None" = None,
    history: "Table | None" = None,
    **options: Unpack[Reading],
) -> pd.DataFrame:
    """Each column's role or why it has none, the rows left out, and the first rows as they were understood.

    A table that is refused gives its findings all the same, with the refusal as a warning.

    Args:
        model: A model file, whose curves and correlations are inspected unless `cash_flows` are given.
            Then it may be a `Model` too.
        cash_flows: A file or a frame, as for `value`.
        curves: Files or frames in place of the curves that the model file names.
        history: A file or a frame as for `calibrate`, in place of a model. `base` is "USD" by default.
        options: Those of `value` or `calibrate` that settle the reading.
    """
    encoded = encode(options, Reading.__optional_keys__)
    if history is not None and model is None and cash_flows is None:
        return frame(_native.inspect_table(source("history", history), None, {"base": ["USD"], **encoded}))
    if history is not None or model is None:
        raise InputError("give a model, perhaps with cash flows, or else a history")
    if cash_flows is not None:
        known = model if isinstance(model, Model) else read_model(model, curves=curves)
        return frame(_native.inspect_table(source("cash flows", cash_flows), unwrap(known), encoded))
    if isinstance(model, Model) or encoded:
        raise InputError("to inspect curves, give the path of a model file, with the settings as its keys")
    return frame(_native.inspect_model(os.fsdecode(model), sources("curves", curves)))
