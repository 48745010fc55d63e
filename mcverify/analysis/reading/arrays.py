"""Tables from data in memory: arrays, sequences, mappings and data frames."""

from __future__ import annotations

import math
from numbers import Number
from typing import Any

import numpy as np

from mcverify.analysis.reading.cells import fault, is_number, number
from mcverify.analysis.table import Column, Fault, Table, column_title
from mcverify.errors import InputError, Place

MOST_COLUMNS = 100
"""An array with more columns than this, and than rows, is taken to be the wrong way round."""


def from_memory(data: Any, skip: int, file: str | None = None) -> Table:
    """The table whose rows are the measurements in `data`, without the first `skip`."""
    named = [(name, _as_array(values)) for name, values in _named_columns(data)]
    for name, values in named:
        if values.ndim != 1:
            raise InputError(f"column {name!r} has the shape {values.shape}, not one value a row")
    if len(lengths := {len(values) for _, values in named}) > 1:
        listed = ", ".join(f"{name!r} has {len(values)}" for name, values in named)
        raise InputError(f"the columns differ in length: {listed}")
    rows = lengths.pop() if lengths else 0
    columns = tuple(
        _column(column_title(name, k, len(named)), values[skip:], skip, Place(file, column=k + 1))
        for k, (name, values) in enumerate(named)
    )
    wide = f"there are {len(columns)} columns of only {rows} rows; each row is one measurement"
    return Table(columns, rows, skip, file, (wide,) * (len(columns) > rows))


def _named_columns(data: Any) -> list[tuple[str, Any]]:
    if hasattr(data, "items") and getattr(data, "ndim", 2) == 2:
        return [(_name(key), values) for key, values in data.items()]
    if hasattr(data, "columns"):
        keys = getattr(data, "column_names", data.columns)
        return [(_name(key), data[key]) for key in keys]
    values = _as_array(data)
    if values.dtype.names:
        return [(name, values[name]) for name in values.dtype.names]
    if values.ndim == 1:
        return [(_name(getattr(data, "name", None)), values)]
    if values.ndim != 2:
        raise InputError(f"the data must be rows and columns, not of the shape {values.shape}")
    if values.shape[1] > max(len(values), MOST_COLUMNS):
        raise InputError(
            f"the array has {len(values)} rows and {values.shape[1]} columns; "
            "each row must be one measurement, so transpose it"
        )
    return [("", column) for column in values.T]


def _name(key: object) -> str:
    return "" if key is None or isinstance(key, int | np.integer) else str(key)


def _as_array(values: Any) -> np.ndarray[Any, Any]:
    try:
        return np.asanyarray(list(values) if hasattr(values, "__next__") else values)
    except ValueError:
        raise InputError("the rows differ in length") from None


def _column(name: str, cells: np.ndarray[Any, Any], skip: int, place: Place) -> Column:
    numeric = cells.dtype.kind in "biuf"
    if numeric:
        values = np.ma.filled(cells.astype(np.float64, copy=False), np.nan)
    elif cells.dtype.kind in "OUS":
        values = np.array([_value(cell) for cell in cells.tolist()], dtype=np.float64)
    else:
        values = np.full(len(cells), np.nan)
    finite = np.isfinite(values)
    if finite.all():
        return Column(name, np.asarray(values))
    row = int(finite.argmin())
    cell = str(cells[row])
    cause = f"{cell!r} is not a real number" if is_number(cell) or "j" in cell[-2:] else fault(cell)
    is_label = not numeric and 2 * finite.sum() < finite.size and cells.dtype.kind != "c"
    return Column(name, Fault(cause, skip + row + 1, place), bool(is_label))


def _value(cell: Any) -> float | None:
    if isinstance(cell, str | bytes):
        return number(cell if isinstance(cell, str) else cell.decode("latin-1"))
    try:
        return float(cell) if isinstance(cell, Number | np.bool_) else None  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        return math.nan
