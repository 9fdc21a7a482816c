"""Keywords as the text of a model file, so that they get every check that a file does."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError
from ._frames import as_frame
from ._options import is_several, text

# A quote, a backslash, or anything but printable ASCII.
_SPECIAL = re.compile(r'["\\]|[^ -~]')


def model_file(base: str, spreads: object, correlation: object, settings: Mapping[str, object]) -> str:
    entries = _spreads(spreads)
    names = [entry.get("name") for entry in entries]
    if "spread" in settings:
        raise TypeError("unexpected keyword argument 'spread'; did you mean 'spreads'?")
    keys = {"base": base, **settings, "spread": entries, "correlation": _correlation(correlation, names)}
    return "\n".join(_assignments(keys))


def _spreads(spreads: Any) -> list[Mapping[Any, Any]]:
    if isinstance(spreads, Mapping) and is_several(spreads.get("name")):
        spreads = as_frame("spreads", spreads)
    if isinstance(spreads, pd.DataFrame):
        if not spreads.columns.is_unique:
            raise InputError("spreads: two columns have the same name")
        if "name" not in spreads and not pd.api.types.is_integer_dtype(spreads.index):
            spreads = spreads.assign(name=spreads.index)
        rows = spreads.to_dict("records")
        return [{key: cell for key, cell in row.items() if pd.isna(cell) is not True} for row in rows]
    if isinstance(spreads, Mapping) and all(isinstance(keys, Mapping) for keys in spreads.values()):
        return [{**keys, "name": name} for name, keys in spreads.items()]
    entries: list[Any] = list(spreads) if is_several(spreads) else [None]
    if not all(isinstance(entry, Mapping) for entry in entries):
        raise TypeError("spreads: expected a dict of dicts by name, a list of dicts, or a frame")
    return entries


def _correlation(correlation: object, names: list[Any]) -> Mapping[Any, object] | None:
    if correlation is None:
        return None
    if isinstance(correlation, os.PathLike):
        return {"file": correlation}
    if not isinstance(correlation, Mapping):
        correlation = {"matrix" if is_several(correlation) else "all": correlation}
    keys = {".".join(key) if isinstance(key, tuple) else key: given for key, given in correlation.items()}
    if isinstance(matrix := keys.get("matrix"), pd.DataFrame):
        keys["matrix"] = _in_order(matrix, names)
    return keys


def _in_order(matrix: pd.DataFrame, names: list[Any]) -> object:
    """A frame's entries in the order of the spreads. Rows without labels are in the order of the columns."""
    if matrix.index.equals(pd.RangeIndex(matrix.shape[1])):
        if matrix.columns.equals(matrix.index):
            return matrix.to_numpy()
        matrix = matrix.set_axis(matrix.columns, axis="index")
    for name in names:
        if name not in matrix.index or name not in matrix.columns:
            raise InputError(f"correlation: the frame needs a row and a column named {name}")
    return matrix.loc[names, names].to_numpy()


def _assignments(keys: Mapping[Any, object]) -> list[str]:
    return [f"{_quoted(str(key))} = {_value(key, given)}" for key, given in keys.items() if given is not None]


def _value(key: str, given: Any) -> str:
    if isinstance(given, bool | np.bool_):
        return "true" if given else "false"
    if isinstance(given, os.PathLike):
        return _quoted(os.fsdecode(given))
    if isinstance(given, Mapping):
        return "{" + ", ".join(_assignments(given)) + "}"
    if isinstance(given, pd.Series | pd.DataFrame):
        given = _rows(key, given)
    if is_several(given):
        return "[" + ", ".join(_value(key, item) for item in given) + "]"
    written = text(key, given)
    # A frame turns a column of whole numbers into floats when a cell is empty.
    is_number = isinstance(given, int | float | np.number)
    return written.removesuffix(".0") if is_number else _quoted(written)


def _rows(key: str, table: "pd.Series[Any] | pd.DataFrame") -> object:
    """Knots or pillars, each with its time first. The index holds the times unless it only counts the rows."""
    frame = pd.DataFrame(table)
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        return list(frame.itertuples(name=None))
    if frame.shape[1] > 1 and frame.index.equals(pd.RangeIndex(len(frame))):
        return list(frame.itertuples(index=False, name=None))
    raise InputError(
        f"{key}: an index of whole numbers without a name may hold years or count the rows; name it with "
        'rename_axis("years"), or give rows that start with their time'
    )


def _quoted(words: str) -> str:
    return '"' + _SPECIAL.sub(lambda mark: f"\\U{ord(mark[0]):08X}", words) + '"'
