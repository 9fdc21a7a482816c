"""Frames on their way to the library's readers, and the library's tables on their way back."""

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import InputError, warn
from ._options import is_quantlib_date

if TYPE_CHECKING:
    from ._native import _Output, _Source

Path: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = "Path | pd.DataFrame | pd.Series[Any] | Mapping[str, Any]"
"""A file, a frame, or a mapping from the names of columns to arrays."""


def sources(name: str, tables: "Table | Sequence[Table] | None") -> "list[_Source]":
    """What the readers take for no table, one, or a list of them."""
    if tables is None:
        return []
    if not isinstance(tables, list | tuple):
        return [source(name, tables)]
    if not tables:
        raise InputError(f"{name}: give at least one")
    return [source(f"{name} {place}", table) for place, table in enumerate(tables, 1)]


def source(name: str, table: object) -> "_Source":
    """A file's path, or a frame as CSV, so that the frame gets every check that a file does."""
    if isinstance(table, str | os.PathLike):
        return os.fsdecode(table), None
    frame = as_frame(name, table)
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, levels)) for levels in frame.columns], axis="columns")
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("Date")
    # An index of whole numbers without a name only counts the rows.
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[level or "" for level in frame.index.names], allow_duplicates=True)
    frame = frame.copy(deep=False)
    for place, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_object_dtype(dtype):
            cells = [cell.ISO() if is_quantlib_date(cell) else cell for cell in frame.iloc[:, place]]
            frame.isetitem(place, np.array(cells, dtype=object))
    return f"<{name}>", frame.to_csv(index=False, lineterminator="\n")


def as_frame(name: str, table: object) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, pd.Series):
        return table.to_frame()
    if not isinstance(table, Mapping):
        raise TypeError(f"{name}: expected a path, a frame or a dict of columns, not {type(table).__name__}")
    try:
        return pd.DataFrame(dict(table))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def array(kind: str, cells: Any) -> NDArray[Any]:
    """One column of the compiled part's output."""
    if kind == "floats":
        return np.frombuffer(cells, dtype=np.float64)
    if kind == "integers":
        return np.array(cells, dtype=np.int64)
    if kind == "decimals":
        cells = [cell and Decimal(cell) for cell in cells]
    return np.array(cells, dtype=object)


def frame(output: "_Output") -> pd.DataFrame:
    """A table of the library as a frame. Its warnings are given first."""
    columns, warnings = output
    warn(warnings)
    return pd.DataFrame({name: array(*column) for name, column in columns}, copy=False)
