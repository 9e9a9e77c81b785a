"""Python's values as the text of input files and options."""

from __future__ import annotations

import datetime
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from typing import Any, Protocol, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError


class Columns(Protocol):
    """A table as its columns by name, such as a dict or a DataFrame."""

    def items(self) -> Iterable[tuple[Hashable, Iterable[object]]]: ...


FilePath = Union[str, "os.PathLike[str]"]
Table = Union[Columns, FilePath]
Duration = Union[str, datetime.timedelta]

# The binary drops these at both ends of a field.
SPACES = " \t\n\f\r"


def numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    """An array of a type that the binary reads, and no copy if `values` is one. Masked cells are NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype.kind in "bO" or array.dtype.char == "g":
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from None
    return np.where(values.mask, np.nan, array) if isinstance(values, np.ma.MaskedArray) else array


def _is_missing(value: object) -> bool:
    # NaN and NaT differ from themselves, and pandas' NA and a masked cell do not say.
    same: object = value == value
    return value is None or not (isinstance(same, (bool, np.bool_)) and same)


def text(value: object) -> str:
    """A value as the binary reads it. Visum and pandas hold ids as floats, so 101.0 is 101."""
    if isinstance(value, str):
        return str(value)
    if _is_missing(value):
        return ""
    if isinstance(value, (datetime.timedelta, np.timedelta64)):
        seconds = value.total_seconds() if isinstance(value, datetime.timedelta) else value / np.timedelta64(1, "s")
        minutes, second = divmod(abs(round(seconds)), 60)
        return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{second:02}"
    if isinstance(value, (float, np.floating)) and float(value).is_integer() and abs(float(value)) < 2**63:
        return str(int(value))
    return value.decode(errors="surrogateescape") if isinstance(value, bytes) else str(value)


def day(date: str | datetime.date | None) -> str | datetime.date | None:
    """Without its time, if it has one."""
    return date.date() if isinstance(date, datetime.datetime) else date


def column(name: str, values: object, are_labels: bool) -> list[str]:
    if isinstance(values, (str, bytes, Mapping, Set)) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list or an array, not {type(values).__name__}")
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must have one dimension")
    fields = [text(value) for value in values]
    for field in fields if are_labels else ():
        if field != field.strip(SPACES):
            raise InputError(f"{name}: {field!r} begins or ends with a space, which a label cannot")
    return fields


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def table_lines(name: str, table: Columns) -> Iterator[str]:
    if not hasattr(table, "items"):
        raise InputError(f"{name} must be a path, a dict of columns or a DataFrame, not {type(table).__name__}")
    columns = [
        [str(key), *column(f"{name}[{key!r}]", values, str(key).lower().endswith(("id", "stop")))]
        for key, values in table.items()
    ]
    if len({len(fields) for fields in columns}) > 1:
        lengths = ", ".join(f"{fields[0]} has {len(fields) - 1}" for fields in columns)
        raise InputError(f"the columns of {name} differ in length: {lengths}")
    return (",".join(map(_quoted, row)) + "\n" for row in zip(*columns))


def matrix_lines(matrix: NDArray[Any], labels: list[str], unit: str) -> Iterator[str]:
    """A row for each pair. In a square table, a zone named `destination` would change what the header means."""
    zones = [_quoted(label) for label in labels]
    yield f"origin,destination,{unit}\n"
    for origin, row in zip(zones, matrix):
        # Widened, a float32 of 0.1 would be a little more than 0.1.
        cells = (row.astype(str) if row.dtype.char == "f" else row).tolist()
        yield "".join([f"{origin},{destination},{cell}\n" for destination, cell in zip(zones, cells)])
